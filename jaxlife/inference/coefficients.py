"""The table of a fit's parameters: estimates, standard errors, intervals and p-values."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import jax.numpy as jnp
import numpy as np
from scipy.special import ndtr

from jaxlife.covariates.model import Regression
from jaxlife.errors import DataError, FitError
from jaxlife.families.family import Distribution
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.fitting.targets import Target
from jaxlife.inference.intervals import Interval, chosen_method, interval_of
from jaxlife.inference.profile import roots_at_zero, simulated_roots
from jaxlife.inference.quantity import Quantity, quantity
from jaxlife.runtime.host import check_level, whole_number
from jaxlife.runtime.progress import shows_progress
from jaxlife.runtime.tables import Row, Tabular

_FEW_BEYOND = 10  # replicates, below which their share is too rough for a p-value


@dataclass(frozen=True, repr=False)
class Summary(Tabular):
    """A fit's parameters, from `jl.summary`. It has `to_frame` and `to_csv`.

    Attributes
    ----------
    rows : list of dict
        Each has `parameter`, `estimate`, `stderr`, `lower`, `upper` and `pvalue`, with NaN for what
        does not apply.
    method, level
        Of the intervals and the p-values.
    notes : tuple of str
        What to know before relying on them.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.summary(jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))).method
    'pivotal'
    """

    rows: list[Row]
    method: str
    level: float
    notes: tuple[str, ...]

    def _shown(self) -> list[Row]:
        tested = any(not math.isnan(row["pvalue"]) for row in self.rows)
        return [{k: v for k, v in row.items() if tested or k != "pvalue"} for row in self.rows]

    def _footnotes(self) -> list[str]:
        tests = "; each p-value tests a coefficient of 0" * ("pvalue" in self._shown()[0])
        how = f"{100 * self.level:g}% intervals ({self.method}){tests}"
        return [how, *(f"Note: {note}" for note in self.notes)]


@shows_progress
def summary(
    fit: Fit,
    level: float = 0.95,
    method: str = "auto",
    seed: int = 0,
    *,
    progress: bool | None = None,
) -> Summary:
    """Tabulate the estimates, standard errors and intervals, and each coefficient's p-value.

    A p-value is two-sided, for a regression coefficient of 0. It follows the interval's method: the
    likelihood ratio for "calibrated" and "profile", and otherwise Wald's z.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    level : float
        The confidence level.
    method : str
        As in `jl.interval`. "wald" gives the table that R's survreg does.
    seed : int
        The same seed gives the same result.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    Summary
        With a row for each parameter.

    Examples
    --------
    >>> import jaxlife as jl
    >>> model = jl.regression(jl.weibull, scale="arrhenius(celsius)")
    >>> table = jl.summary(jl.fit(model, jl.datasets.load("motor_insulation")), method="wald")
    >>> [row["parameter"] for row in table.rows if row["pvalue"] < 0.05]
    ['scale.intercept', 'scale.arrhenius(celsius)']
    """
    require_fit(fit, "summary")
    check_level(level)
    method = chosen_method(fit, method)
    table = Tabulation(fit, level, method, whole_number("seed", seed, least=0), list(fit.notes))
    columns = ("estimate", "stderr", "lower", "upper", "pvalue")
    rows = [
        {"parameter": row["name"]} | {k: math.nan if row[k] is None else row[k] for k in columns}
        for row in table.rows()[0]
    ]
    return Summary(rows, method, level, tuple(dict.fromkeys(table.notes)))


def coefficients_of(fit: Fit) -> list[str]:
    blocks = fit.family.blocks.values() if isinstance(fit.family, Regression) else ()
    return [name for names, _ in blocks for name in names if name in fit.free]


@dataclass(frozen=True)
class Tabulation:
    """What cannot be had for these data is None in a row, and gets a note."""

    fit: Fit
    level: float
    method: str | None  # of the intervals, if any are wanted
    seed: int
    notes: list[str] = field(default_factory=list)
    with_stderr: bool = True

    @contextlib.contextmanager
    def attempting(self, what: str) -> Iterator[None]:
        try:
            yield
        except (DataError, FitError) as error:
            self.notes.append(f"No {what}: {error}.")

    def rows(
        self,
        labels: tuple[str, ...] = (),
        predict: Callable[[Distribution], list[Any]] | None = None,
    ) -> tuple[list[Row], list[Row]]:
        """For the parameters, and for the values that `predict` gives in arrays."""
        fit, predicted = self.fit, predict or (lambda _: [])

        # Each target compiles programs of its own, so all that can go together do.
        names = [name for name in fit.free if name not in fit._problem.with_edges().bounds]

        def together(dist: Distribution) -> Any:
            return jnp.hstack([*(dist.params[name] for name in names), *predicted(dist)])

        values = np.hstack([[fit.params[name] for name in names], *predicted(fit.dist)])
        found = self._of_target(dict(zip([*names, *labels], values, strict=True)), together)
        for name in fit.family.names:
            if name not in names:
                found |= self._of_target(
                    {name: fit.params[name]}, name if name in fit.free else None
                )
        stderr = {}
        with self.attempting("standard errors"):
            stderr = {k: float(v) for k, v in fit.stderr.items()} if self.with_stderr else {}
        if fixed := [name for name in fit.family.names if name not in fit.free]:
            self.notes.append(f"Held fixed, not estimated: {', '.join(fixed)}.")
        parameters = [found[name] | {"stderr": stderr.get(name)} for name in fit.family.names]
        return parameters, [found[label] for label in labels]

    def _of_target(self, estimates: dict[str, float], target: Target | None) -> dict[str, Row]:
        blank = {"lower": None, "upper": None, "method": "", "pvalue": None}
        rows: dict[str, Row] = {
            name: {"name": name, "estimate": float(value), **blank}
            for name, value in estimates.items()
        }
        if not (rows and target and self.method and self.fit.free):
            return rows
        with self.attempting("interval"):
            method, wanted = chosen_method(self.fit, self.method), quantity(self.fit, target)
            found = interval_of(wanted, self.level, method, "both", self.seed)
            self.notes.extend(found.notes)
            ends = np.reshape([found.lower, found.upper], (2, -1)).T.tolist()
            for row, (lower, upper) in zip(rows.values(), ends, strict=True):
                row.update(lower=lower, upper=upper, method=method)
            if tested := [name for name in coefficients_of(self.fit) if name in rows]:
                index = np.array(list(map(list(rows).index, tested)))
                for name, pvalue in zip(tested, self._pvalues(wanted, index, found), strict=True):
                    rows[name]["pvalue"] = float(pvalue)
        return rows

    def _pvalues(self, target: Quantity, index: np.ndarray, found: Interval) -> np.ndarray:
        roots = -target.center[index] / target.stderr[index]
        if found.method not in ("profile", "calibrated"):
            return 2 * ndtr(-np.abs(roots))
        roots = roots_at_zero(target, index)
        if np.isnan(roots).any():
            self.notes.append("No fit was found with a coefficient of 0, so that has no p-value.")
        if found.method == "profile":
            return 2 * ndtr(-np.abs(roots))
        simulated = simulated_roots(target, found.replicates, self.seed)[:, index]
        beyond = np.minimum((simulated <= roots).sum(axis=0), (simulated >= roots).sum(axis=0))
        counted = np.minimum(2 * (beyond + 1) / (np.isfinite(simulated).sum(axis=0) + 1), 1)
        scores = (roots - np.nanmean(simulated, axis=0)) / np.nanstd(simulated, axis=0)
        smooth = 2 * ndtr(-np.abs(scores))
        return np.where(beyond >= _FEW_BEYOND, counted, np.minimum(counted, smooth))
