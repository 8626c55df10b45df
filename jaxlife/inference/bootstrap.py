"""The bootstrap, as a batch of fits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jaxlife.data.data import Data
from jaxlife.errors import FitError, InputError, unknown_name
from jaxlife.families.parameters import Params
from jaxlife.fitting.batch import Fits, assemble
from jaxlife.fitting.engine import solve_batch
from jaxlife.fitting.replicates import resampled_blocks, simulated_blocks
from jaxlife.fitting.request import Request
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.fitting.solve import Solution
from jaxlife.runtime.batching import in_parallel
from jaxlife.runtime.tables import as_text


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Fits):
    """The fits to replicates of a sample. Its summaries leave out the `failed` ones."""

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
            lower, upper = self._request.bounds.get(name, (-np.inf, np.inf))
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
    request: Request
    draw: Callable[[], Data]
    solution: Solution
    members = ()

    @property
    def batch(self) -> Data:
        return self.draw()


def bootstrap(
    fit: Fit, replicates: int = 10_000, seed: int = 0, kind: str = "parametric"
) -> Bootstrap:
    """Refit by the fit's own method, to get `stderr`, `bias` and `corrected` estimates.

    A "parametric" replicate is drawn from the fitted distribution, with the censoring and late
    entry of the data. A "nonparametric" one draws the data's units with replacement.
    """
    require_fit(fit, "bootstrap")
    kinds = {"parametric": simulated_blocks, "nonparametric": resampled_blocks}
    if kind not in kinds:
        raise unknown_name("kind of bootstrap", kind, kinds)
    if not fit.free:
        raise InputError("every parameter of this fit is fixed, so there is nothing to bootstrap")
    request = fit._request.for_replicates(fit.data)

    def refit(block: tuple[range, Callable[[], Data]]) -> Any:
        return _Redrawn(np.array(block[0]), request, block[1], solve_batch(request, block[1]()))

    fits = assemble(
        request, replicates, list(in_parallel(refit, kinds[kind](fit, replicates, seed))), {}
    )
    if fits.ok.sum() < 2:
        raise FitError(f"only {fits.ok.sum()} of {replicates} replicates could be refitted")
    return Bootstrap(**vars(fits), fit=fit)
