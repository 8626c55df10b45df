"""The commands whose result is a table: `fit --by`, `compare` and `simulate`."""

from typing import Any

import click
import numpy as np

from jaxlife.cli import arguments
from jaxlife.cli.arguments import Options
from jaxlife.data.data import Data
from jaxlife.errors import FitError, Status
from jaxlife.families.catalogue import FAMILIES
from jaxlife.families.family import Family
from jaxlife.fitting.entry import fit_many
from jaxlife.inference.comparison import compare
from jaxlife.inference.findings import Questions
from jaxlife.inference.forecasts import expected_failures
from jaxlife.reading.reader import read, read_groups
from jaxlife.runtime.tables import Row, as_csv, as_text, show
from jaxlife.simulation.study import simulate
from jaxlife.simulation.study_file import read_study


def fit_groups(
    options: Options, reading: Options, family: Family, fixed: dict[str, Any], questions: Questions
) -> None:
    data, groups = read_groups(arguments.source(options), options["by"], **reading)
    family = arguments.for_each_cause(family, data)
    fits = fit_many(family, list(groups.values()), options["method"], fixed)
    figures = {**fits.params, "loglik": fits.loglik}
    answers = np.vstack(questions.answers(fits.dist, lambda points: np.array(points)[:, None]))
    figures |= dict(zip(questions.labels, answers, strict=True))
    for horizon in questions.horizons:
        figures[f"failures in the next {horizon:g}"] = [
            expected_failures(fits[i], horizon) if ok else np.nan for i, ok in enumerate(fits.ok)
        ]
    rows = [
        {"group": label, "units": float(group.n), "failures": float(group.failures)}
        | {"status": Status(int(fits.status[index])).name}
        | {name: float(values[index]) for name, values in figures.items()}
        | {"reason": "" if fits.ok[index] else fits.reason(index)}
        for index, (label, group) in enumerate(groups.items())
    ]
    _echo(options, data, rows, "group", {"family": family.name, "method": options["method"]})
    if not fits.ok.all():
        raise FitError(f"{(~fits.ok).sum()} of {len(fits)} groups have no fit")


def compare_families(options: Options) -> None:
    families = list(map(arguments.parse_family, options["family"])) or None
    reading = arguments.reading(options)
    reading["signed"] |= any(family.support.signed for family in families or ())
    data = read(arguments.source(options), **reading)
    if options["cause"]:
        families = [arguments.for_each_cause(one, data) for one in families or FAMILIES.values()]
    ranked = compare(data, families, options["method"] or "mle", options["criterion"])
    _echo(options, data, ranked.rows, "family", {"criterion": options["criterion"]})
    if not any(ranked.fits):
        raise FitError("none of the families could be fitted")


def run_study(options: Options) -> None:
    arguments.check_outputs([options["study"]], [options["output"], options["checkpoint"]])
    study = simulate(**read_study(options["study"]), checkpoint=options["checkpoint"])
    text = study.to_csv(options["output"])
    if options["output"]:
        click.echo(repr(study))
    else:
        arguments.echo_csv(text)


def _echo(options: Options, data: Data, rows: list[Row], key: str, header: dict[str, Any]) -> None:
    if options["as_json"]:
        return arguments.echo_json({**header, "data": arguments.summary(data), "rows": rows})
    arguments.echo_reading(data, to_stderr=options["as_csv"])
    if options["as_csv"]:
        return arguments.echo_csv(as_csv(rows))
    click.echo("\n" + as_text([{k: v for k, v in row.items() if k != "reason"} for row in rows]))
    for row in rows:
        if row["reason"]:
            click.echo(show(f"{row[key]}: {row['reason']}"))
