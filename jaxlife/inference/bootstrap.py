"""The bootstrap, as a batch of fits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxlife.data.data import Data
from jaxlife.errors import FitError, InputError, unknown_name
from jaxlife.families.parameters import Params
from jaxlife.fitting.batch import Fits, assemble
from jaxlife.fitting.replicates import (
    Block,
    for_replicates,
    refitted,
    resampled_blocks,
    simulated_blocks,
)
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.methods.method import Problem
from jaxlife.runtime.progress import FITS, counting, shows_progress
from jaxlife.runtime.tables import as_text
from jaxlife.runtime.threads import in_parallel
from jaxlife.search.options import Options
from jaxlife.search.solution import Solution


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Fits):
    """The fits to replicates of a sample, from `jl.bootstrap`. It is a `Fits`.

    Attributes
    ----------
    stderr, bias, corrected : dict
        For each free parameter, over the replicates that could be fitted.
    failed : int
        How many could not.
    fit : Fit
        The original.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> jl.bootstrap(fit).corrected["shape"] < fit.params["shape"]
    True
    """

    fit: Fit

    @property
    def failed(self) -> int:
        return int((~self.ok).sum())

    @cached_property
    def covariance(self) -> np.ndarray:
        """Of the free parameters over the replicates, from which `stderr` comes."""
        return np.atleast_2d(np.cov([self.params[name][self.ok] for name in self.free]))

    @cached_property
    def stderr(self) -> Params:
        return dict(zip(self.free, np.sqrt(np.diagonal(self.covariance)).tolist(), strict=True))

    @property
    def bias(self) -> Params:
        return {n: float(self.params[n][self.ok].mean() - self.fit.params[n]) for n in self.free}

    @property
    def corrected(self) -> Params:
        """The estimates less their bias, taken on a scale that keeps them in range."""
        corrected = dict(self.fit.params)
        for name, bias in self.bias.items():
            parameter = self.family.parameter(name)
            own, mean = parameter.unconstrain(corrected[name] + np.array([0, bias]), np)
            lower, upper = self._problem.bounds.get(name, (-np.inf, np.inf))
            corrected[name] = float(np.clip(parameter.constrain(2 * own - mean, np), lower, upper))
        return corrected

    def __repr__(self) -> str:
        columns = {"estimate": self.fit.params, "stderr": self.stderr, "bias": self.bias}
        columns["corrected"] = self.corrected
        rows = [{"parameter": n, **{k: v[n] for k, v in columns.items()}} for n in self.free]
        return f"{len(self)} bootstrap replicates, of which {self.failed} failed\n{as_text(rows)}"


@dataclass(frozen=True)
class _Redrawn:
    """A group of fits whose samples are drawn again when needed, and so take no memory."""

    places: np.ndarray
    estimator: Problem
    draw: Callable[[], Data]
    solution: Solution
    members = ()

    @property
    def problem(self) -> Problem:
        return replace(self.estimator, data=self.draw())


@shows_progress
def bootstrap(
    fit: Fit,
    replicates: int = 10_000,
    seed: int = 0,
    kind: str = "parametric",
    *,
    progress: bool | None = None,
) -> Bootstrap:
    """Refit generated samples by the fit's own method.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    replicates : int
        How many samples.
    seed : int
        The same seed gives the same result.
    kind : str
        A "parametric" sample is drawn from the fitted distribution, with the censoring and late
        entry of the data. A "nonparametric" one draws the data's units with replacement.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    Bootstrap
        The refits, with `stderr`, `bias` and `corrected` estimates.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> round(jl.bootstrap(fit).stderr["shape"], 1)
    0.4
    """
    require_fit(fit, "bootstrap")
    kinds = {"parametric": simulated_blocks, "nonparametric": resampled_blocks}
    if kind not in kinds:
        raise unknown_name("kind of bootstrap", kind, kinds)
    if not fit.free:
        raise InputError("every parameter of this fit is fixed, so there is nothing to bootstrap")
    estimator = for_replicates(fit._problem)

    def refit(block: Block) -> Any:
        found = refitted(estimator, block[1](), replicates)
        return _Redrawn(np.array(block[0]), estimator, block[1], found)

    blocks = kinds[kind](estimator, fit.params, replicates, seed)
    with counting(replicates, FITS):
        groups = list(in_parallel(refit, blocks))
    fits = assemble(estimator, Options(), replicates, groups, {})
    if fits.ok.sum() < 2:
        raise FitError(f"only {fits.ok.sum()} of {replicates} replicates could be refitted")
    return Bootstrap(**vars(fits), fit=fit)
