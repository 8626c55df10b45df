"""The commands and their options."""

import contextlib
import os
import sys
import traceback
from collections.abc import Iterable, Iterator
from typing import Any

import click

from jaxlife.cli.reading import reading_options
from jaxlife.errors import FitError, InputError, InputTypeError
from jaxlife.inference.catalogue import CRITERIA, INTERVALS, STATISTICS
from jaxlife.methods.catalogue import METHODS

NO_OPTIMUM, BAD_INPUT, INTERNAL_ERROR = 1, 2, 3


def _one_of(names: Iterable[str]) -> str:
    return f"One of: {', '.join(names)}."


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="jaxlife")
def main() -> None:
    """Fit lifetime distributions.

    Exit status: 0, 1 where no optimum was found, 2 for bad input, 3 for an internal error.
    """


@main.command()
@click.option(
    "--family",
    metavar="NAME",
    default="weibull",
    show_default=True,
    help="Such as lognormal, weibull3, or 'mixture(weibull, weibull)'.",
)
@click.option(
    "--method",
    metavar="NAME",
    default="mle",
    show_default=True,
    help=_one_of(METHODS),
)
@click.option("--fix", metavar="NAME=VALUE", multiple=True, help="Hold a parameter.")
@click.option("--level", type=float, default=0.95, show_default=True, help="The confidence level.")
@click.option("--at", metavar="TIME", type=float, multiple=True, help="Give the reliability then.")
@click.option(
    "--life",
    metavar="PERCENT",
    type=float,
    multiple=True,
    help="Give the age by which so many fail.",
)
@click.option("--age", metavar="TIME", type=float, help="Also give the life that remains then.")
@click.option(
    "--forecast",
    metavar="HORIZON",
    type=float,
    multiple=True,
    help="Give the further failures if each running unit runs so much longer.",
)
@click.option(
    "--interval",
    metavar="NAME",
    default="auto",
    show_default=True,
    type=click.Choice(["auto", *INTERVALS, "none"]),
    help=_one_of(["auto", *INTERVALS, "none"]),
)
@click.option(
    "--test",
    metavar="NAME",
    default="ad",
    show_default=True,
    type=click.Choice([*STATISTICS, "none"]),
    help=_one_of([*STATISTICS, "none"]),
)
@click.option(
    "--seed", type=click.IntRange(0), metavar="N", default=0, help="For intervals and the test."
)
@click.option("--scale", metavar="FORMULA", help="Let the scale depend on other columns.")
@click.option("--use", metavar="NAME=VALUE", multiple=True, help="A covariate's value in use.")
@click.option("--by", metavar="COLUMN", help="Fit each group, and print a row for each.")
@click.option("--plot", metavar="FILE", help="Save the probability plot: .png, .svg or .pdf.")
@click.option("--report", metavar="FILE.html", help="Save a report as one page.")
@click.option("--save", metavar="FILE.json", help="Save the fit, for jaxlife.load.")
@reading_options
def fit(**options: Any) -> None:
    """Fit the lifetimes in FILE: CSV, TSV, text, xlsx, - for standard input, or example:fans.

    A COLUMN is a heading, or a number from 1.
    """
    with _running():
        from jaxlife.cli import fitting

        fitting.run(options)


@main.command()
@click.option(
    "--family",
    metavar="NAME",
    multiple=True,
    help="Repeat for each; the default is nine built-in ones.",
)
@click.option(
    "--method", metavar="NAME", multiple=True, help="Repeat for each; the default is mle."
)
@click.option(
    "--criterion",
    type=click.Choice(CRITERIA),
    default="aic",
    show_default=True,
)
@reading_options
def compare(**options: Any) -> None:
    """Fit several families to FILE, and rank them."""
    with _running():
        from jaxlife.cli import tables

        tables.compare_families(options)


@main.command()
@click.argument("study")
@click.option("-o", "--output", metavar="FILE.csv", help="Write here, and not to standard output.")
@click.option("--checkpoint", metavar="FILE", help="Keep finished work here, and resume from it.")
def simulate(**options: Any) -> None:
    """Run the simulation study in a TOML file, and write its rows as CSV."""
    with _running():
        from jaxlife.cli import tables

        tables.run_study(options)


@contextlib.contextmanager
def _running() -> Iterator[None]:
    if hasattr(sys.stdout, "reconfigure"):  # a label must not stop a legacy console
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        yield
    except BrokenPipeError:
        raise  # click ends quietly
    except FitError as error:
        _stop(str(error), NO_OPTIMUM)
    except OSError as error:
        _stop(f"{error.filename}: {error.strerror}" if error.filename else str(error), BAD_INPUT)
    except (InputError, InputTypeError, ModuleNotFoundError, MemoryError) as error:
        _stop(str(error) or type(error).__name__, BAD_INPUT)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        _stop(
            "internal error, which is a fault in jaxlife and not in your input: "
            f"{type(error).__name__}: {error} ({os.path.basename(place.filename)}:{place.lineno})",
            INTERNAL_ERROR,
        )


def _stop(message: str, status: int) -> None:
    click.echo("Error: " + "".join(c if c.isprintable() else " " for c in message), err=True)
    sys.exit(status)
