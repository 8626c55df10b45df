"""What an engineer wants from a fit, gathered once for the terminal, JSON and the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jaxlife.families.family import Conditional, Distribution
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.inference.catalogue import STATISTICS
from jaxlife.inference.coefficients import Tabulation
from jaxlife.inference.forecasts import Forecast, forecast
from jaxlife.inference.goodness import FitTest, goodness_of_fit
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
    age: float | None = None  # from which to give the life that remains as well
    horizons: Sequence[float] = ()  # of forecasts

    @property
    def labels(self) -> tuple[str, ...]:
        """Of the `answers`."""
        lives = ["median life" if p == 50 else f"B{p:g} life" for p in self._percents]
        new = (*lives, *(f"reliability at {time:g}" for time in self._times))
        if self.age is None:
            return new
        remaining = [f"{life} remaining" for life in lives]
        remaining += [f"reliability for {time:g} more" for time in self._times]
        return *new, *(f"{label} at age {self.age:g}" for label in remaining)

    def answers(self, life: Distribution, spread: Callable[[Any], Any] = np.array) -> list[Any]:
        """Arrays of lives and of reliabilities. `spread` shapes the points for many lives."""
        shares, found = spread(np.array(self._percents) / 100), []
        for dist in (life,) if self.age is None else (life, life.given(self.age)):
            found += [
                dist.quantile(shares),
                *([dist.sf(spread(self._times))] if self.times else []),
            ]
        return found

    @property
    def _percents(self) -> list[float]:
        return sorted({10.0, 50.0, *self.percents})

    @property
    def _times(self) -> list[float]:
        return list(dict.fromkeys(self.times))


@dataclass(frozen=True)
class Findings:
    fit: Fit
    questions: Questions
    parameters: list[Row]
    predictions: list[Row]
    test: FitTest | None
    notes: list[str]
    forecast: Forecast | None

    @property
    def has_intervals(self) -> bool:
        return any(row["method"] for row in self.parameters)

    def tables(self) -> list[list[Row]]:
        """The rows as a reader sees them."""
        level = f"{100 * self.questions.level:g}%"
        names = {"lower": f"{level} lower", "upper": f"{level} upper", "method": "interval"}
        if any(row["pvalue"] is not None for row in self.parameters):
            names["pvalue"] = "p-value"
        kept = ["estimate", "stderr", *(names if self.has_intervals else ())]

        def table(heading: str, rows: list[Row], columns: Sequence[str]) -> list[Row]:
            return [
                {heading: row["name"]} | {names.get(k, k): row[k] for k in columns} for row in rows
            ]

        plain = ["estimate", "lower", "upper", "method"]
        tables = [
            table("parameter", self.parameters, kept),
            table("quantity", self.predictions, [k for k in kept if k in plain]),
            table("forecast", self.forecasts, plain),
        ]
        return [rows for rows in tables if rows]

    @property
    def forecasts(self) -> list[Row]:
        """As rows like those of the predictions."""
        if self.forecast is None:
            return []
        return [
            {"name": f"failures in the next {row['horizon']:g}", "estimate": row["expected"]}
            | {"lower": row["lower"], "upper": row["upper"], "method": self.forecast.method}
            for row in self.forecast.rows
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

    method = questions.interval if uncertain else None
    table = Tabulation(fit, questions.level, method, questions.seed, notes, with_stderr=uncertain)
    if isinstance(fit.family, Conditional) and not questions.use:
        notes.append("Lives depend on the covariates: give their values in use to get them.")
        rows = table.rows()
    else:

        def answers(dist: Distribution) -> list[Any]:
            return questions.answers(dist.at(**questions.use) if questions.use else dist)

        rows = table.rows(questions.labels, answers)
    test = ahead = None
    if questions.horizons:
        with table.attempting("forecast"):
            ahead = forecast(fit, list(questions.horizons), questions.level, questions.seed)
            notes.extend(ahead.notes)
    if questions.test and can_simulate and fit.data.y is None:
        with table.attempting("test of fit"):
            test = goodness_of_fit(fit, questions.test, replicates, questions.seed)
    return Findings(fit, questions, *rows, test, list(dict.fromkeys(notes)), ahead)
