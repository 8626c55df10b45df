"""`jaxlife fit`."""

import io
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from jaxlife import plot
from jaxlife.cli import arguments, tables
from jaxlife.cli.arguments import Options
from jaxlife.data.data import Data
from jaxlife.errors import FitError, InputError
from jaxlife.families.family import Family
from jaxlife.fitting.arguments import covariates_of
from jaxlife.fitting.entry import fit
from jaxlife.inference.findings import Findings, Questions, findings
from jaxlife.plot.canvas import detached_axes
from jaxlife.plot.page import band_options, write_report
from jaxlife.plot.samples import describe
from jaxlife.reading.reader import read
from jaxlife.runtime.host import check_level, optional, write_atomically
from jaxlife.runtime.tables import as_csv, as_text, show

_IMAGES = ("png", "svg", "pdf", "jpg", "jpeg", "eps")


def run(options: Options) -> None:
    family: Any = arguments.parse_family(options["family"])
    source, questions = arguments.source(options), _questions(options, family)
    _check_outputs(source, options)
    variables = (
        covariates_of(arguments.with_scale(family, options["scale"])) if options["scale"] else ()
    )
    fixed = arguments.assignments("--fix", options["fix"])
    reading = arguments.reading(options, variables)
    reading["signed"] |= family.support.signed
    if options["by"]:
        return tables.fit_groups(options, reading, family, fixed, questions)

    data = read(source, **reading)
    family = arguments.for_each_cause(family, data)
    if options["scale"]:
        family = arguments.with_scale(family, options["scale"])
    if not options["as_json"]:
        arguments.echo_reading(data, to_stderr=options["as_csv"])
    header = {"family": family.name, "method": options["method"], "data": arguments.summary(data)}
    try:
        fitted = fit(family, data, options["method"], fixed)
    except FitError as error:
        if options["as_json"]:
            outcome = {"status": error.status.name, "params": None, "loglik": None}
            arguments.echo_json(header | outcome | {"reason": str(error)})
        raise
    found = findings(fitted, replace(questions, use=_typed(questions.use, data)))
    if options["as_json"]:
        arguments.echo_json(header | _as_json(found))
    elif options["as_csv"]:
        columns = ["name", "estimate", "lower", "upper", "method", "stderr"]
        columns += ["pvalue"] * bool(options["scale"])
        rows = found.parameters + found.predictions + found.forecasts
        arguments.echo_csv(as_csv([{name: row.get(name) for name in columns} for row in rows]))
        click.echo("".join(f"Note: {show(note)}\n" for note in found.notes), err=True, nl=False)
    else:
        click.echo(_as_text(found))
    _write_outputs(found, options)


def _questions(options: Options, family: Family) -> Questions:
    check_level(options["level"], "--level")
    if not all(0 < percent < 100 for percent in options["life"]):
        raise InputError("--life takes a percentage between 0 and 100, as in 10 for the B10 life")
    if not all(math.isfinite(time) and time >= family.support.origin for time in options["at"]):
        raise InputError("--at takes a time of 0 or more, or any number if the family does")
    if not all(horizon >= 0 for horizon in options["forecast"]):
        raise InputError("--forecast takes a time of 0 or more")
    age = options["age"]
    if age is not None and not (math.isfinite(age) and age >= family.support.origin):
        raise InputError("--age takes a time of 0 or more, or any number if the family does")
    if options["use"] and not options["scale"]:
        raise InputError("--use goes with --scale")
    if options["scale"] and not options["use"] and (options["at"] or options["life"] or age):
        raise InputError(
            "with --scale, --at, --life and --age need the covariates' values in --use"
        )
    interval, test = (None if options[k] == "none" else options[k] for k in ("interval", "test"))
    use = arguments.assignments("--use", options["use"])
    level, percents, times = options["level"], options["life"], options["at"]
    horizons = sorted(set(options["forecast"]))
    return Questions(level, percents, times, use, interval, test, options["seed"], age, horizons)


def _typed(use: dict[str, str], data: Data) -> dict[str, Any]:
    columns = data.covariates or {}
    try:
        return {
            k: float(v) if k in columns and columns[k].dtype.kind == "f" else v
            for k, v in use.items()
        }
    except ValueError as error:
        raise InputError(f"--use needs a number for a numeric column: {error}") from None


def _check_outputs(source: Any, options: Options) -> None:
    outputs = [options[name] for name in ("plot", "report", "save")]
    if options["by"] and (any(outputs) or options["scale"]):
        raise InputError("--by prints one table, and takes no --plot, --report, --save or --scale")
    if options["plot"] and Path(options["plot"]).suffix[1:].lower() not in _IMAGES:
        raise InputError(f"the name after --plot must end in one of: {', '.join(_IMAGES)}")
    if options["plot"] or options["report"]:
        optional("matplotlib", "plot")
    arguments.check_outputs([source], outputs)


def _write_outputs(found: Findings, options: Options) -> None:
    if options["save"]:
        found.fit.save(options["save"])
    if options["plot"]:
        ax, image = (
            plot.probability(found.fit, detached_axes(), **band_options(found)),
            io.BytesIO(),
        )
        ax.figure.savefig(image, format=Path(options["plot"]).suffix[1:].lower(), dpi=150)
        write_atomically(options["plot"], image.getvalue())
    if options["report"]:
        name = "standard input" if options["file"] == "-" else Path(options["file"]).name
        write_report(found, options["report"], f"Life data in {name}")


def _as_text(found: Findings) -> str:
    fitted, use = found.fit, found.questions.use
    figures = f"log-likelihood {fitted.loglik:.6g}, AIC {fitted.aic:.6g}"
    title = f"\n{show(fitted.family.name)} by {fitted.method.label}: {figures}"
    parts = [title, *(as_text(rows) for rows in found.tables())]
    if use:
        parts[2] = f"At {show(describe(use))}:\n{parts[2]}"
    closing = [found.verdict(), *(f"Note: {show(note)}" for note in found.notes)]
    return "\n\n".join(filter(None, [*parts, "\n".join(filter(None, closing))]))


def _as_json(found: Findings) -> dict[str, Any]:
    def by_name(rows: list[dict[str, Any]]) -> dict[str, Any]:
        return {
            r["name"]: {k: r[k] for k in ("estimate", "lower", "upper", "method")} for r in rows
        }

    fitted, ahead = found.fit, found.forecast
    return {
        "status": fitted.status.name,
        "params": fitted.params,
        "stderr": {row["name"]: row["stderr"] for row in found.parameters},
        **{
            name: getattr(fitted, name)
            for name in ("loglik", "objective", "aic", "aicc", "bic", "hqc")
        },
        "level": found.questions.level,
        "intervals": by_name(found.parameters),
        "pvalues": {r["name"]: r["pvalue"] for r in found.parameters if r["pvalue"] is not None},
        "age": found.questions.age,
        "forecasts": [r | {"method": ahead.method} for r in ahead.rows] if ahead else [],
        "use": found.questions.use,
        "predictions": by_name(found.predictions),
        "test": found.test and asdict(found.test),
        "notes": found.notes,
    }
