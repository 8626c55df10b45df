"""The ways in: `fit`, `fit_many`, `estimate` and `log_likelihood`."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.data.checks import raise_first_fault
from jaxlife.data.data import Data
from jaxlife.errors import DataError, InputTypeError
from jaxlife.families.catalogue import as_family
from jaxlife.families.family import Distribution, Family
from jaxlife.fitting.arguments import Bounds, Values, one_sample, options_for, pose, prepare
from jaxlife.fitting.batch import Fits
from jaxlife.fitting.engine import solve_one, solve_traced
from jaxlife.fitting.estimates import Estimate, as_estimate
from jaxlife.fitting.grouping import fit_arrays, fit_list
from jaxlife.fitting.information import covariance_root, loglik_of
from jaxlife.fitting.results import Fit, checked_fit
from jaxlife.methods.likelihood import MaximumLikelihood, loglik
from jaxlife.methods.method import Method
from jaxlife.numerics.floats import as_float, in_float64
from jaxlife.runtime.precision import is_traced, own_settings, tracing
from jaxlife.runtime.progress import shows_progress
from jaxlife.search.options import jaxopt_solver


@shows_progress
def fit(
    family: str | Family,
    data: Any,
    method: str | Method = "mle",
    fixed: Values = None,
    start: Values = None,
    bounds: Bounds = None,
    solver: Any = "auto",
    max_steps: int | None = None,
    tolerance: float | None = None,
    *,
    progress: bool | None = None,
) -> Fit:
    """Fit one sample, or raise `FitError` or `DataError` with the reason.

    Parameters
    ----------
    family : Family or str
        Such as `jl.weibull`, not called, or its name.
    data : Data, array-like or data frame
        One sample. A frame is read as by `jl.read`.
    method : str or method object
        Such as "mle", "lse", "rrx" or `jl.LeastSquares(p=1)`.
    fixed : dict, optional
        Parameters to hold, by name.
    start : dict, optional
        Starting values to try first. None are needed.
    bounds : dict, optional
        Closed (lower, upper) bounds by name, with None for no limit.
    solver : str or optax optimiser
        "lm", "lbfgs" or "newton". Newton's steps finish and check every fit. "auto" takes the
        jaxopt solver that suits the method.
    max_steps : int, optional
        The most steps that each solver takes from one start. By default that is 30 for L-BFGS, 40
        for Levenberg-Marquardt, 500 for optax and 200 for Newton.
    tolerance : float, optional
        How short a Newton step counts as converged, in coordinates where 1 is a large change; at
        most 0.01 is used. A first solver stops at that scaled gradient. The default gives about ten
        digits.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    Fit
        The checked optimum.

    Examples
    --------
    >>> import jaxlife as jl
    >>> round(jl.fit(jl.weibull, jl.datasets.load("fans")).params["shape"], 4)
    1.0584
    """
    _refuse_tracing("fit")
    problem = pose(*one_sample(family, data, "use jl.fit_many"), method, fixed, start, bounds)
    solver = jaxopt_solver(problem.method) if solver == "auto" else solver
    options = options_for(solver, max_steps, tolerance)
    # Printing the fit will ask for its standard errors.
    by_likelihood = isinstance(problem.method, MaximumLikelihood) and problem.free
    anywhere = dict.fromkeys(problem.family.names, 0.5)
    meanwhile = partial(covariance_root, problem, anywhere) if by_likelihood else None
    return checked_fit(problem, options, solve_one(problem, options, meanwhile))


@shows_progress
def fit_many(
    family: str | Family,
    samples: Any,
    method: str | Method = "mle",
    fixed: Values = None,
    start: Values = None,
    bounds: Bounds = None,
    solver: Any = "auto",
    max_steps: int | None = None,
    tolerance: float | None = None,
    *,
    progress: bool | None = None,
) -> Fits:
    """Fit many samples at once.

    A sample that cannot be fitted gets a status and NaN, and spoils no other. Values in `fixed`,
    `start` and `bounds` may be arrays with one entry for each sample.

    Parameters
    ----------
    family : Family or str
        Such as `jl.weibull`, not called, or its name.
    samples : array, Data or list
        A (B, n) array, `Data` of such arrays, or a list of samples of any sizes.
    method : str or method object
        Such as "mle", "lse", "rrx" or `jl.LeastSquares(p=1)`.
    fixed : dict, optional
        Parameters to hold, by name.
    start : dict, optional
        Starting values to try first. None are needed.
    bounds : dict, optional
        Closed (lower, upper) bounds by name, with None for no limit.
    solver : str or optax optimiser
        "lm", "lbfgs" or "newton". Newton's steps finish and check every fit. "auto" takes them
        alone.
    max_steps : int, optional
        The most steps that each solver takes from one start. By default that is 30 for L-BFGS, 40
        for Levenberg-Marquardt, 500 for optax and 200 for Newton.
    tolerance : float, optional
        How short a Newton step counts as converged, in coordinates where 1 is a large change; at
        most 0.01 is used. A first solver stops at that scaled gradient. The default gives about ten
        digits.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    Fits
        Item i is what `fit` gives for sample i.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.fit_many(jl.exponential, [[1, 2, 6], [4, -1], [5, 7]]).params["scale"]
    array([ 3., nan,  6.])
    """
    _refuse_tracing("fit_many")
    options = options_for(solver, max_steps, tolerance)
    if not isinstance(samples, list | tuple):
        batch = samples if isinstance(samples, Data) else Data(samples, signed=_is_signed(family))
        if batch.times.ndim != 2:
            raise DataError("`samples` is one sample, not a (B, n) batch; use jl.fit")
        return fit_arrays(pose(*prepare(family, batch), method, fixed, start, bounds), options)
    if not samples or all(np.isscalar(sample) for sample in samples):
        raise DataError("`samples` must be a list of one or more samples; for one, use jl.fit")
    for_family = partial(pose, data=None, method=method, fixed=fixed, start=start, bounds=bounds)
    return fit_list(as_family(family), samples, for_family, options)


def estimate(
    family: str | Family,
    data: Any,
    method: str | Method = "mle",
    fixed: Values = None,
    start: Values = None,
    bounds: Bounds = None,
    solver: Any = "auto",
    max_steps: int | None = None,
    tolerance: float | None = None,
) -> Estimate:
    """A fit as a pure function, for `jit`, `vmap`, `grad` and `jacfwd`.

    Derivatives come from the optimality condition, not from the solver's steps. Traced calls
    follow the caller's precision: turn on `jax_enable_x64` for float64.

    Parameters
    ----------
    family : Family or str
        Such as `jl.weibull`, not called, or its name.
    data : Data or array
        One sample or a batch, which may be traced.
    method : str or method object
        Such as "mle", "lse", "rrx" or `jl.LeastSquares(p=1)`.
    fixed : dict, optional
        Parameters to hold, by name.
    start : dict, optional
        Starting values to try first. None are needed.
    bounds : dict, optional
        Closed (lower, upper) bounds by name, with None for no limit.
    solver : str or optax optimiser
        "lm", "lbfgs" or "newton". Newton's steps finish and check every fit. "auto" takes them
        alone.
    max_steps : int, optional
        The most steps that each solver takes from one start. By default that is 30 for L-BFGS, 40
        for Levenberg-Marquardt, 500 for optax and 200 for Newton.
    tolerance : float, optional
        How short a Newton step counts as converged, in coordinates where 1 is a large change; at
        most 0.01 is used. A first solver stops at that scaled gradient. The default gives about ten
        digits.

    Returns
    -------
    Estimate
        With NaN where there is no optimum.

    Examples
    --------
    >>> import jaxlife as jl
    >>> import jax, jax.numpy as jnp
    >>> slopes = jax.grad(lambda t: jl.estimate(jl.exponential, t).params["scale"])
    >>> print(slopes(jnp.array([1.0, 3.0])).round(3))
    [0.5 0.5]
    """
    if not tracing() and not isinstance(data, Data) and np.ndim(data) == 1 and len(data):
        data = jax.tree.map(
            lambda a: a[0], Data([data], signed=_is_signed(family))
        )  # bad values give a status here
    problem = pose(*prepare(family, data), method, fixed, start, bounds)
    options = options_for(solver, max_steps, tolerance)
    if tracing():
        with own_settings(in_float64()):
            return as_estimate(solve_traced(problem, options), problem.family.names)
    if problem.data.times.ndim == 2:
        fits = fit_arrays(problem, options)
        return Estimate(fits.params, fits.objective, fits.status)
    return jax.tree.map(
        lambda a: a[()], as_estimate(solve_one(problem, options), problem.family.names)
    )


def log_likelihood(dist: Distribution, data: Any) -> Any:
    """The log-likelihood of a sample, as a pure function for any JAX code.

        sum of count (log P(row) - log P(entry to cutoff))

    For an exact time P is the density, and for any other row the probability of its interval.

    Parameters
    ----------
    dist : Distribution
        Its parameters may be arrays with one value for each row.
    data : Data, array-like or data frame
        One sample or a batch.

    Returns
    -------
    float or array
        One value for each sample.

    Examples
    --------
    >>> import jaxlife as jl
    >>> round(jl.log_likelihood(jl.exponential(scale=1), jl.Data([2, 3], failed=[1, 0])), 6)
    -5.0
    """
    family, data = prepare(dist.family, data)
    if data.times.ndim == 1 and not is_traced(data):
        raise_first_fault(data.columns, data.signed)
    if data.y is not None:
        raise DataError("points of a curve have no likelihood")

    def one(params: Any, data: Data) -> Any:
        data = jax.tree.map(jnp.asarray, data)
        value = loglik(Distribution(family, jax.tree.map(as_float, params)), data)
        return jnp.where(data.is_valid(), value, jnp.nan)

    function = jax.vmap(one, in_axes=(None, 0)) if data.times.ndim == 2 else one
    if tracing():
        with own_settings(in_float64()):
            return function(dist.params, data)
    if data.times.ndim == 1 and not any(map(np.ndim, dist.params.values())):
        return float(loglik_of(family, dist.params, data))
    with own_settings():
        return np.asarray(function(dist.params, data))[()]


def _is_signed(family: str | Family) -> bool:
    return as_family(family).support.signed


def _refuse_tracing(name: str) -> None:
    if tracing():
        raise InputTypeError(f"jl.{name} cannot run inside jit, vmap or grad; use jl.estimate")
