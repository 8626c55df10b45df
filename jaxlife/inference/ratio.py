"""The likelihood-ratio test of one model against a larger one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import chdtrc

from jaxlife.covariates.modes import with_modes_of
from jaxlife.data.data import Data
from jaxlife.errors import DataError, FitError, InputError, unknown_name
from jaxlife.fitting.replicates import Block, for_replicates, refitted, simulated_blocks
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.inference.intervals import MANY_FAILURES, needs_calibration
from jaxlife.inference.nesting import check_same_data, is_regular
from jaxlife.runtime.host import whole_number
from jaxlife.runtime.progress import FITS, counting, shows_progress
from jaxlife.runtime.threads import in_parallel
from jaxlife.sampling.inferred import can_repeat

_METHODS = ("auto", "chi2", "simulated")
_ROUNDING = 1e-6  # of the statistic


@dataclass(frozen=True, repr=False)
class LikelihoodRatio:
    """The result of `jl.likelihood_ratio`.

    Attributes
    ----------
    statistic : float
        Twice the gain in log-likelihood.
    df : int
        How many more parameters the larger model estimates.
    pvalue : float
        A small one speaks against the smaller model.
    method : str
        "chi2" or "simulated".
    replicates, failed : int
        How many samples were simulated, and how many of them were left out.
    notes : tuple of str
        What to know before relying on it.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fits = [jl.fit(family, jl.datasets.load("fans")) for family in ("exponential", "weibull")]
    >>> round(jl.likelihood_ratio(*fits, method="chi2").pvalue, 2)
    0.82
    """

    statistic: float
    df: int
    pvalue: float
    method: str
    replicates: int = 0
    failed: int = 0
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        how = self.method + (f", {self.replicates} replicates" if self.replicates else "")
        how += f", of which {self.failed} could not be refitted" if self.failed else ""
        figures = f"statistic {self.statistic:.5g} on {self.df} df, p = {self.pvalue:.4g}"
        return "\n".join(
            [f"likelihood ratio: {figures} ({how})", *map("Note: {}".format, self.notes)]
        )


@shows_progress
def likelihood_ratio(
    smaller: Fit,
    larger: Fit,
    method: str = "auto",
    seed: int = 0,
    *,
    replicates: int = 1999,
    progress: bool | None = None,
) -> LikelihoodRatio:
    """Test whether a larger model fits better than chance explains.

        statistic = 2 (the larger log-likelihood - the smaller)

    Parameters
    ----------
    smaller, larger : Fit
        By "mle", of the same data.
    method : str
        "simulated" refits both to samples from the smaller fit. "auto" takes "chi2" only with many
        failures, and where the smaller model is known to lie inside the larger and on no edge.
    seed : int
        The same seed gives the same result.
    replicates : int
        How many samples to simulate.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    LikelihoodRatio
        With `statistic`, `df`, `pvalue` and `method`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> bearings = jl.datasets.load("ball_bearings")
    >>> test = jl.likelihood_ratio(jl.fit(jl.exponential, bearings), jl.fit(jl.weibull, bearings))
    >>> test.df, test.pvalue < 0.01, test.method
    (1, True, 'simulated')
    """
    if method not in _METHODS:
        raise unknown_name("method", method, _METHODS)
    statistic, df = _compared(smaller, larger)
    regular = is_regular(smaller, larger)
    if method == "auto":
        method = "chi2" if regular and not _is_small(larger) else "simulated"
    if method == "chi2":
        doubt = "The smaller model may lie on an edge of the larger, where chi-square is wrong."
        notes = () if regular else (doubt,)
        return LikelihoodRatio(statistic, df, float(chdtrc(df, statistic)), method, notes=notes)
    if not can_repeat(larger.data):
        raise DataError(
            "these data cannot be simulated, as they are too many or their counts are not whole; "
            "method='chi2' is accurate for many failures, unless the smaller model lies on an edge"
        )
    simulated = _simulated(smaller, larger, whole_number("replicates", replicates), seed)
    pvalue = (1 + int((simulated >= statistic - _ROUNDING).sum())) / (1 + len(simulated))
    return LikelihoodRatio(statistic, df, pvalue, method, replicates, replicates - len(simulated))


def _compared(smaller: Fit, larger: Fit) -> tuple[float, int]:
    for fit in (smaller, larger):
        require_fit(fit, "each side of likelihood_ratio")
        if not fit._maximises_likelihood:
            raise InputError(f"a likelihood ratio needs fits by 'mle', not {fit.method.label!r}")
    check_same_data(smaller, larger)
    if (df := len(larger.free) - len(smaller.free)) < 1:
        raise InputError(
            f"the larger model comes second, and must estimate more parameters: the first has "
            f"{len(smaller.free)} and the second {len(larger.free)}. To rank others, use jl.compare"
        )
    statistic = 2 * (larger.loglik - smaller.loglik)
    if statistic < -_ROUNDING - 1e-12 * abs(smaller.loglik):
        raise InputError(
            f"the larger model fits worse: its log-likelihood is {larger.loglik:.8g}, against "
            f"{smaller.loglik:.8g}. It does not hold the smaller one, or has found only a local "
            "optimum; try start=, or jl.compare"
        )
    return max(float(statistic), 0.0), df


def _is_small(larger: Fit) -> bool:
    few_for_each = larger.data.failures < MANY_FAILURES / 10 * len(larger.free)
    return needs_calibration(larger) or bool(few_for_each and can_repeat(larger.data))


def _simulated(smaller: Fit, larger: Fit, replicates: int, seed: int) -> np.ndarray:
    """The statistic of each replicate to which both could be fitted, as they were to the data."""
    # The units carry both designs. The smaller's comes first, where its family looks for it.
    designs = [fit.data.columns.design for fit in (smaller, larger)]
    present = [design for design in designs if design is not None]
    units = smaller.data.replace(design=np.hstack(present) if present else None)
    split = 0 if designs[0] is None else designs[0].shape[1]

    def objective(fit: Fit, samples: Data, columns: slice) -> Any:
        own = None if fit.data.columns.design is None else samples.columns.design[..., columns]
        samples = with_modes_of(fit.family, samples.replace(design=own))
        found = refitted(for_replicates(fit._problem), samples, replicates)
        return np.where(found.ok, found.objective, np.nan)

    def statistics(block: Block) -> np.ndarray:
        samples = block[1]()
        first = objective(smaller, samples, slice(split))
        return 2 * np.maximum(first - objective(larger, samples, slice(split, None)), 0)

    problem = replace(smaller._problem, data=units)
    with counting(2 * replicates, FITS):
        blocks = simulated_blocks(problem, smaller.params, replicates, seed)
        found = np.concatenate(list(in_parallel(statistics, blocks)))
    if np.isnan(found).all():
        raise FitError("no simulated sample could be refitted, so there is no p-value")
    return found[~np.isnan(found)]
