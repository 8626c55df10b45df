"""What an engineer wants from a fit, gathered once for the terminal, JSON and the report."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxlife.errors import DataError, FitError
from jaxlife.families.family import Conditional, Distribution
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.fitting.targets import Target
from jaxlife.inference.catalogue import STATISTICS
from jaxlife.inference.goodness import FitTest, goodness_of_fit
from jaxlife.inference.intervals import interval
from jaxlife.runtime.progress import showing
from jaxlife.runtime.tables import Row

_MOST_SIMULATED_VALUES = 20_000_000
_FEWEST_REPLICATES = 199


@dataclass(frozen=True)
class Questions:
    level: float = 0.95
    percents: Sequence[float] = ()  # lives besides the B10 and the median
    times: Sequence[float] = ()  # at which to give the reliability
    use: dict[str, Any] = field(default_factory=dict)  # a regression's covariates
    interval: str | None = "auto"
    test: str | None = "ad"
    seed: int = 0

    def lives(self) -> dict[str, float]:
        percents = sorted({10.0, 50.0, *self.percents})
        return {"median life" if p == 50 else f"B{p:g} life": p / 100 for p in percents}

    def reliabilities(self) -> dict[str, float]:
        return {f"reliability at {time:g}": time for time in self.times}


@dataclass(frozen=True)
class Findings:
    fit: Fit
    questions: Questions
    parameters: list[Row]
    predictions: list[Row]
    test: FitTest | None
    notes: list[str]

    @property
    def has_intervals(self) -> bool:
        return any(row["method"] for row in self.parameters)

    def tables(self) -> list[list[Row]]:
        """The rows as a reader sees them."""
        level = f"{100 * self.questions.level:g}%"
        names = {"lower": f"{level} lower", "upper": f"{level} upper", "method": "interval"}
        kept = [k for k in ("estimate", "stderr", *names) if self.has_intervals or k not in names]
        return [
            [
                {heading: row["name"]} | {names.get(k, k): row[k] for k in kept if k in row}
                for row in rows
            ]
            for heading, rows in (("parameter", self.parameters), ("quantity", self.predictions))
            if rows
        ]

    def verdict(self) -> str | None:
        if (test := self.test) is None:
            return None
        if test.pvalue < 0.05:
            meaning = "The data depart from this family by more than chance explains."
        else:
            meaning = "It finds no evidence against this family, which does not prove it right."
        name = STATISTICS[test.name]
        figures = f"statistic {test.statistic:.4g}, p = {test.pvalue:.3g}"
        return f"{name} test: {figures} from {test.replicates - test.failed} refits. {meaning}"


@showing("intervals and test")
def findings(fit: Fit, questions: Questions) -> Findings:
    require_fit(fit, "a report")
    notes, size = list(fit.notes), len(fit.data.times) + fit.data.failures
    replicates = int(min(9999, 2 * _MOST_SIMULATED_VALUES // size))
    can_simulate = replicates >= _FEWEST_REPLICATES
    uncertain = bool(fit.free) and (can_simulate or fit._maximises_likelihood)
    if not can_simulate:
        notes.append("The sample is too large to simulate quickly, so what needs that is left out.")

    def attempt(what: str, work: Any) -> Any:
        try:
            return work()
        except (DataError, FitError) as error:
            notes.append(f"No {what}: {error}.")
            return None

    def rows(estimates: dict[str, float], target: Target | None) -> list[Row]:
        found = None
        if target is not None and questions.interval and uncertain:
            asked = (questions.level, questions.interval, "both", questions.seed)
            found = attempt("interval", lambda: interval(fit, target, *asked))
        notes.extend(found.notes if found else ())
        ends = np.reshape([found.lower, found.upper], (2, -1)).T.tolist() if found else None
        return [
            {"name": name, "estimate": float(value), "lower": None, "upper": None, "method": ""}
            | (
                {"lower": ends[i][0], "upper": ends[i][1], "method": found.method}
                if ends and found
                else {}
            )
            for i, (name, value) in enumerate(estimates.items())
        ]

    def in_use(dist: Distribution) -> Distribution:
        return dist.at(**questions.use) if isinstance(fit.family, Conditional) else dist

    predicts = bool(questions.use) or not isinstance(fit.family, Conditional)
    lives, times = (questions.lives(), questions.reliabilities()) if predicts else ({}, {})
    if not predicts:
        notes.append("Lives depend on the covariates: give their values in use to get them.")

    # Each target compiles programs of its own, so all that can go together do.
    names = [name for name in fit.free if name not in fit._problem.with_edges().bounds]
    shares, ages = np.array(list(lives.values())), np.array(list(times.values()))

    def predicted(dist: Distribution) -> list[Any]:
        return [in_use(dist).quantile(shares), in_use(dist).sf(ages)][: bool(lives) + bool(times)]

    def together(dist: Distribution) -> Any:
        return jnp.hstack([*(dist.params[name] for name in names), *predicted(dist)])

    values = [*(fit.params[name] for name in names), *itertools.chain(*predicted(fit.dist))]
    found = (
        rows(dict(zip([*names, *lives, *times], values, strict=True)), together) if values else []
    )
    for name in fit.family.names:
        if name not in names:
            found += rows({name: fit.params[name]}, name if name in fit.free else None)
    by_name = {row["name"]: row for row in found}
    stderr = (attempt("standard errors", lambda: fit.stderr) if uncertain else None) or {}
    parameters = [{**by_name[name], "stderr": stderr.get(name)} for name in fit.family.names]
    predictions = [by_name[label] for label in (*lives, *times)]
    if fixed := [name for name in fit.family.names if name not in fit.free]:
        notes.append(f"Held fixed, not estimated: {', '.join(fixed)}.")
    test = None
    if questions.test and can_simulate and fit.data.y is None:
        asked = (questions.test, replicates, questions.seed)
        test = attempt("test of fit", lambda: goodness_of_fit(fit, *asked))
    return Findings(fit, questions, parameters, predictions, test, list(dict.fromkeys(notes)))
