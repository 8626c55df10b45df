"""What fitting returns."""

from __future__ import annotations

import html
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxlife.data.data import Data
from jaxlife.errors import FitError, InputError, InputTypeError, Status
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Params
from jaxlife.fitting import diagnosis
from jaxlife.fitting.estimates import Estimate
from jaxlife.fitting.information import covariance_root, loglik_of
from jaxlife.fitting.replicates import over_replicates
from jaxlife.fitting.saving import save
from jaxlife.methods.likelihood import ByLikelihood, MaximumLikelihood
from jaxlife.methods.method import Method, Problem
from jaxlife.methods.own import fingerprint
from jaxlife.runtime.host import PathLike
from jaxlife.runtime.tables import Row, as_html, as_text
from jaxlife.search.options import Options, jaxopt_solver, solver_name
from jaxlife.search.solution import Solution

_STDERR_REPLICATES = 2000


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What one fit and a batch of fits share."""

    _problem: Problem
    params: Params
    objective: Any
    status: Any
    steps: dict[str, Any]

    @property
    def family(self) -> Family:
        return self._problem.family

    @property
    def method(self) -> Method:
        return self._problem.method

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the parameters that were estimated."""
        return self._problem.free

    @property
    def ok(self) -> Any:
        return self.status <= Status.AT_BOUND

    @property
    def n(self) -> Any:
        """The number of units."""
        raise NotImplementedError

    @property
    def _estimated(self) -> Any:
        """How many parameters were."""
        return len(self.free)

    @property
    def _maximises_likelihood(self) -> bool:
        return isinstance(self.method, MaximumLikelihood)

    def _evaluated_loglik(self) -> Any:
        raise NotImplementedError

    def _information_root(self) -> np.ndarray:
        raise NotImplementedError

    @property
    def dist(self) -> Distribution:
        return self.method.distribution(self.family, self.params, self.n)

    @cached_property
    def loglik(self) -> Any:
        """The log-likelihood at the estimate, whatever the method."""
        if isinstance(self.method, ByLikelihood):
            return -self.objective
        return self._evaluated_loglik()

    @property
    def aic(self) -> Any:
        return 2 * self._estimated - 2 * self.loglik

    @property
    def aicc(self) -> Any:
        k = self._estimated
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.aic + 2 * k * (k + 1) / np.maximum(self.n - k - 1, 0.0)

    @property
    def bic(self) -> Any:
        return self._estimated * np.log(self.n) - 2 * self.loglik

    @property
    def hqc(self) -> Any:
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 * self._estimated * np.log(np.log(self.n)) - 2 * self.loglik

    @cached_property
    def _covariance_root(self) -> np.ndarray:
        """R such that R R' is the covariance."""
        if not self.free:
            return np.empty((*np.shape(self.status), 0, 0))
        return self._information_root() if self._maximises_likelihood else self._resampled_root()

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the free parameters, in the order of `free`."""
        with np.errstate(over="ignore"):
            return self._covariance_root @ self._covariance_root.mT

    def _resampled_root(self) -> np.ndarray:
        raise InputError(
            f"standard errors of {self.method.label!r} need a bootstrap of each sample: "
            "take one fit, as in fits[0].stderr"
        )

    @cached_property
    def stderr(self) -> Params:
        """Standard errors of the free parameters; NaN for one on a bound.

        For "mle" they come from the observed information, and for other methods from a seeded
        parametric bootstrap, which runs on first use.
        """
        errors = np.hypot.reduce(self._covariance_root, axis=-1, initial=0.0)
        on_bound = self._problem.on_bound(self.params)
        for _, name, _ in self.family.support.edges:  # one that is held on the data has no variance
            if name in self.free:
                on_bound[name] = errors[..., self.free.index(name)] == 0
        return {
            name: np.where(on_bound.get(name, False), np.nan, errors[..., index])[()]
            for index, name in enumerate(self.free)
        }


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A checked optimum for one sample, from `jl.fit`.

    Attributes
    ----------
    params, stderr : dict
        The estimates, and the standard errors of the `free` ones.
    covariance : array
        Of the free parameters.
    dist : Distribution
        The fitted distribution.
    objective, loglik, aic, aicc, bic, hqc : float
        The method's objective, and the log-likelihood with the criteria that follow from it.
    status : Status
        `CONVERGED` or `AT_BOUND`.
    steps : dict
        The steps that each solver took from the start that won, as in {"lbfgs": 11, "newton": 1}. A
        closed form takes none.
    notes : tuple of str
        What to know before relying on the fit.
    family, method, data, solver
        What was fitted, and how.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.exponential, [1, 2, 6])
    >>> round(float(fit.dist.mean()), 6), round(float(fit.stderr["scale"]), 3)
    (3.0, 1.732)
    """

    notes: tuple[str, ...]
    solver: str

    @property
    def data(self) -> Data:
        return self._problem.data

    @property
    def n(self) -> float:
        return float(self.data.n)

    def _evaluated_loglik(self) -> Any:
        return loglik_of(self.family, self.params, self.data)

    def _information_root(self) -> np.ndarray:
        return covariance_root(self._problem, self.params)

    def _resampled_root(self) -> np.ndarray:
        def estimates(_: Data, fits: Estimate) -> np.ndarray:
            return np.array([fits.params[name][fits.ok] for name in self.free])

        parts = over_replicates(self._problem, self.params, estimates, _STDERR_REPLICATES, seed=0)
        refits = np.concatenate(parts, axis=1).T
        if len(refits) <= len(self.free):
            raise FitError(
                f"only {len(refits)} of {_STDERR_REPLICATES} replicates could be refitted"
            )
        deviations = (refits - refits.mean(axis=0)) / np.sqrt(len(refits) - 1)
        return np.transpose(np.linalg.qr(deviations, mode="r"))

    def save(self, path: PathLike) -> None:
        """Write this fit, with its data, as versioned JSON for `jl.load`."""
        outcome = {name: getattr(self, name) for name in ("objective", "notes", "solver", "steps")}
        save(self._problem, self.params, outcome | {"status": self.status.name}, path)

    def _summary(self) -> tuple[str, list[Row], list[str]]:
        title = f"{self.family.name} by {self.method.label}: {self.data.describe()}"
        rows = [{"parameter": name, "estimate": value} for name, value in self.params.items()]
        if self._maximises_likelihood or "stderr" in vars(self):  # printing starts no bootstrap
            rows = [{**row, "stderr": self.stderr.get(row["parameter"])} for row in rows]
        if self._problem.fixed:
            rows = [{**row, "": "" if row["parameter"] in self.free else "fixed"} for row in rows]
        figures = (
            [] if isinstance(self.method, ByLikelihood) else [f"objective {self.objective:.6g}"]
        )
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


def checked_fit(problem: Problem, options: Options, found: Solution) -> Fit:
    """The fit of one sample, or the error that says why there is none."""
    if not found.ok:
        raise diagnosis.failure(problem, found)
    solver = solver_name(options.solver)
    return Fit(
        replace(problem, fingerprint=fingerprint(problem)),
        {name: float(found.params[name]) for name in problem.family.names},
        float(found.objective),
        Status(int(found.status)),
        {name: int(count) for name, count in steps_of(problem, options, found).items()},
        diagnosis.notes(problem, found, solver),
        solver,
    )


def steps_of(problem: Problem, options: Options, found: Solution) -> dict[str, Any]:
    """Where Newton's steps were to work alone, another solver shows only if it rescued them."""
    alone = options.solver == "newton"
    first = jaxopt_solver(problem.method) if alone else solver_name(options.solver)
    shown = {first: found.first_steps} if not alone or found.first_steps.any() else {}
    return shown | {"newton": found.newton_steps}


def require_fit(fit: Any, function: str) -> None:
    if not isinstance(fit, Fit):
        raise InputTypeError(
            f"{function} takes one fit, from jl.fit or fits[i], not {type(fit).__name__}"
        )
