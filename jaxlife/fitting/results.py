"""What fitting returns."""

from __future__ import annotations

import html
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from jaxlife.data.data import Data
from jaxlife.errors import Status
from jaxlife.families.distribution import Distribution
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.fitting.engine import evaluate
from jaxlife.fitting.information import covariance_at, loglik_at
from jaxlife.fitting.request import Request
from jaxlife.methods.method import Method
from jaxlife.runtime.host import PathLike
from jaxlife.runtime.programs import bind
from jaxlife.runtime.tables import Row, as_html, as_text

_STDERR_REPLICATES = 2000


class Estimate(NamedTuple):
    """The result of `estimate`: a pytree. Without an optimum the values are NaN."""

    params: Params
    objective: Any
    status: Any

    @property
    def ok(self) -> Any:
        return self.status <= Status.AT_BOUND


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What one fit and a batch of fits share."""

    _request: Request
    params: Params
    objective: Any
    status: Any

    @property
    def family(self) -> Family:
        return self._request.family

    @property
    def method(self) -> Method:
        return self._request.method

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that were estimated."""
        return self._request.free

    @property
    def ok(self) -> Any:
        return self.status <= Status.AT_BOUND

    @property
    def n(self) -> Any:
        """The number of units."""
        raise NotImplementedError

    def _over_samples(self, function: Any, values: Any) -> Any:
        raise NotImplementedError

    @property
    def dist(self) -> Distribution:
        return self.method.distribution(self.family, self.params, self.n)

    @cached_property
    def loglik(self) -> Any:
        """The log-likelihood at the estimate, whatever the method."""
        if self.method.reports_likelihood:
            return -self.objective
        return self._over_samples(bind(loglik_at, self.family), self.params)

    @property
    def aic(self) -> Any:
        return 2 * len(self.free) - 2 * self.loglik

    @property
    def aicc(self) -> Any:
        k = len(self.free)
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.aic + 2 * k * (k + 1) / np.maximum(self.n - k - 1, 0.0)

    @property
    def bic(self) -> Any:
        return len(self.free) * np.log(self.n) - 2 * self.loglik

    @property
    def hqc(self) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * len(self.free) * np.log(np.log(self.n)) - 2 * self.loglik

    @cached_property
    def _on_bound(self) -> Params:
        return {
            name: (self.params[name] == lower) | (self.params[name] == upper)
            for name, (lower, upper) in self._request.bounds.items()
        }

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the free parameters, in the order of `free`."""
        if not self.free:
            return np.empty((*np.shape(self.status), 0, 0))
        if self.method.name != "mle":
            return self._resampled_covariance()
        program = bind(covariance_at, self.family, self.free)
        return self._over_samples(program, (self.params, self._on_bound))

    def _resampled_covariance(self) -> np.ndarray:
        raise ValueError(
            f"standard errors of {self.method.label!r} need a bootstrap of each sample: "
            "take one fit, as in fits[0].stderr"
        )

    @cached_property
    def stderr(self) -> Params:
        """Standard errors of the free parameters; NaN for one on a bound.

        For "mle" they come from the observed information, and for other methods from a seeded
        parametric bootstrap, which runs on first use.
        """
        errors = np.sqrt(np.diagonal(self.covariance, axis1=-2, axis2=-1))
        return {
            name: np.where(self._on_bound.get(name, False), np.nan, errors[..., index])[()]
            for index, name in enumerate(self.free)
        }


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A checked optimum for one sample."""

    data: Data
    notes: tuple[str, ...]
    solver: str

    @property
    def n(self) -> float:
        return float(self.data.n)

    def _over_samples(self, function: Any, values: Any) -> Any:
        if self.data.y is not None:  # points of a curve have no likelihood
            return float("nan")
        return evaluate(function, values, self.data)[()]

    def _resampled_covariance(self) -> np.ndarray:
        from jaxlife.fitting.replicates import over_replicates  # which builds on Fit

        def estimates(_: Data, fits: Any) -> np.ndarray:
            return np.array([fits.params[name][fits.ok] for name in self.free])

        parts = list(over_replicates(self, estimates, _STDERR_REPLICATES, seed=0))
        return np.atleast_2d(np.cov(np.concatenate(parts, axis=1)))

    def save(self, path: PathLike) -> None:
        """Write this fit, with its data, as versioned JSON for `jl.load`."""
        from jaxlife.fitting.storage import save  # storage builds Fits

        save(self, path)

    def _summary(self) -> tuple[str, list[Row], list[str]]:
        title = f"{self.family.name} by {self.method.label}: {self.data.describe()}"
        rows = [{"parameter": name, "estimate": value} for name, value in self.params.items()]
        if self.method.name == "mle" or "stderr" in vars(self):  # printing starts no bootstrap
            rows = [{**row, "stderr": self.stderr.get(row["parameter"])} for row in rows]
        if self._request.fixed:
            rows = [{**row, "": "" if row["parameter"] in self.free else "fixed"} for row in rows]
        figures = [] if self.method.reports_likelihood else [f"objective {self.objective:.6g}"]
        if self.data.y is None:
            figures += [f"loglik {self.loglik:.6g}", f"AIC {self.aic:.6g}"]
        footer = ", ".join([*figures, self.status.name])
        return title, rows, [footer, *(f"Note: {note}" for note in self.notes)]

    def __repr__(self) -> str:
        title, rows, footer = self._summary()
        return "\n".join([title, as_text(rows), *footer])

    def _repr_html_(self) -> str:
        title, rows, footer = self._summary()
        lines = "<br>".join(map(html.escape, footer))
        return f"<p><b>{html.escape(title)}</b></p>{as_html(rows)}<p>{lines}</p>"


def require_fit(fit: Any, function: str) -> None:
    if not isinstance(fit, Fit):
        raise TypeError(
            f"{function} takes one fit, from jl.fit or fits[i], not {type(fit).__name__}"
        )
