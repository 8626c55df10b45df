"""The ways in: `fit`, `fit_many`, `estimate` and `log_likelihood`."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.data.data import Data
from jaxlife.data.stacking import kind, stack
from jaxlife.errors import DataError, InputError, InputTypeError, Status
from jaxlife.families.catalogue import as_family
from jaxlife.families.distribution import Distribution
from jaxlife.families.family import Family
from jaxlife.families.regressions import common_family
from jaxlife.fitting.batch import Fits, Group, assemble, checked_fit, fit_layouts, select_samples
from jaxlife.fitting.engine import evaluate, solve_batch, solve_one
from jaxlife.fitting.information import loglik_at
from jaxlife.fitting.request import Bounds, Values, prepare, request
from jaxlife.fitting.results import Estimate, Fit
from jaxlife.fitting.search import Effort
from jaxlife.fitting.solve import Plan, Solution, solve
from jaxlife.methods.likelihood import loglik
from jaxlife.methods.method import Method
from jaxlife.runtime.precision import as_float, in_float64, own_settings, tracing
from jaxlife.runtime.programs import batch_bucket, bind

_solve_traced = jax.jit(solve, static_argnums=0)


def fit(
    family: str | Family,
    data: Any,
    method: str | Method = "mle",
    fixed: Values = None,
    start: Values = None,
    bounds: Bounds = None,
    solver: Any = "auto",
) -> Fit:
    """Fit one sample, or raise `FitError` or `DataError` with the reason.

    `fixed`, `start` and `bounds` are dicts by parameter name; bounds are closed, with None for
    no limit. `solver` is "lm", "lbfgs", "newton" or an optax optimiser; "auto" takes the jaxopt
    solver that suits the method. Newton steps finish and check every fit.

    >>> import jaxlife as jl
    >>> round(jl.fit(jl.weibull, jl.datasets.load("fans")).params["shape"], 4)
    1.0584
    """
    _refuse_tracing("fit")
    family, data = _one_sample(family, data, "use jl.fit_many")
    asked = request(family, method, fixed, start, bounds, solver).checked_for(data)
    asked = replace(asked, solver=asked.jaxopt_solver) if solver == "auto" else asked
    return checked_fit(asked, data, solve_one(asked, data, asked.solver))


def fit_many(
    family: str | Family,
    samples: Any,
    method: str | Method = "mle",
    fixed: Values = None,
    start: Values = None,
    bounds: Bounds = None,
    solver: Any = "auto",
) -> Fits:
    """Fit a (B, n) array, `Data` of such arrays, or a list of samples of any sizes.

    A sample that cannot be fitted gets a status and NaN, and spoils no other. Values in `fixed`,
    `start` and `bounds` may be arrays with one entry for each sample.

    >>> import jaxlife as jl
    >>> jl.fit_many(jl.exponential, [[1, 2, 6], [4, -1], [5, 7]]).params["scale"]
    array([ 3., nan,  6.])
    """
    _refuse_tracing("fit_many")
    if not isinstance(samples, list | tuple):
        batch = samples if isinstance(samples, Data) else Data(samples)
        if batch.times.ndim != 2:
            raise DataError("`samples` is one sample, not a (B, n) batch; use jl.fit")
        family, batch = prepare(family, batch)
        asked = request(family, method, fixed, start, bounds, solver).checked_for(batch)
        return fit_layouts(asked, batch)
    if not samples or all(np.isscalar(sample) for sample in samples):
        raise DataError("`samples` must be a list of one or more samples; for one, use jl.fit")

    family = as_family(family)
    usable: dict[int, tuple[Family, Data]] = {}
    refusals: dict[int, InputError] = {}
    for place, sample in enumerate(samples):
        try:
            usable[place] = _one_sample(family, sample, "pass it without the list")
        except DataError as error:
            refusals[place] = error
    if usable:
        family = common_family([usable.get(place, [None])[0] for place in range(len(samples))])
    asked = request(family, method, fixed, start, bounds, solver)
    requests, alike = {}, defaultdict(list)
    for place, (own, data) in usable.items():
        try:
            if own.names not in requests:
                requests[own.names] = request(own, method, fixed, start, bounds, solver)
            requests[own.names].checked_for(data)
        except InputError as error:
            refusals[place] = error
            continue
        rows = len(data.times)
        length = batch_bucket(max(rows, 32)) if asked.method.accepts_padding else rows
        alike[own.names, kind(data), length].append(place)
    groups = []
    for (names, _, length), places in alike.items():
        members = [usable[place] for place in places]
        own_request = select_samples(requests[names], np.array(places))
        batch = stack([data for _, data in members], length)
        try:
            solution = solve_batch(own_request, batch)
        except DataError as error:
            if len(places) == len(samples):
                raise
            refusals |= dict.fromkeys(places, error)
        else:
            groups.append(Group(np.array(places), own_request, batch, solution, members))
    return assemble(asked, len(samples), groups, refusals)


def estimate(
    family: str | Family,
    data: Any,
    method: str | Method = "mle",
    fixed: Values = None,
    start: Values = None,
    bounds: Bounds = None,
    solver: Any = "auto",
) -> Estimate:
    """A fit as a pure function, for `jit`, `vmap`, `grad` and `jacfwd`.

    Derivatives come from the optimality condition, not from the solver's steps. Traced calls
    follow the caller's precision: turn on `jax_enable_x64` for float64.

    >>> import jax, jax.numpy as jnp, jaxlife as jl
    >>> slopes = jax.grad(lambda t: jl.estimate(jl.exponential, t).params["scale"])
    >>> print(slopes(jnp.array([1.0, 3.0])).round(3))
    [0.5 0.5]
    """
    if not tracing() and not isinstance(data, Data) and np.ndim(data) == 1 and len(data):
        data = jax.tree.map(lambda a: a[0], Data([data]))  # bad values give a status here
    family, data = prepare(family, data)
    asked = request(family, method, fixed, start, bounds, solver).checked_for(data)
    solver = "newton" if solver == "auto" else solver
    if not tracing() and data.times.ndim == 2:
        fits = fit_layouts(asked, data)
        return Estimate(fits.params, fits.objective, fits.status)
    if not tracing():
        return jax.tree.map(lambda a: a[()], _masked(family, solve_one(asked, data, solver), np))

    # JAX would remember the trace of a user's objective, whatever that reads.
    remembered = asked.method.accepts_padding and isinstance(solver, str)
    traced = _solve_traced if remembered else jax.jit(partial(solve), static_argnums=0)

    def one(sample: Any) -> Solution:
        return traced(Plan(family, solver, differentiable=True), (asked.method, Effort()), sample)

    sample = asked.sample(Data.of(data.columns, data.traits._replace(table=None)))
    with own_settings(in_float64()):
        return _masked(family, (jax.vmap(one) if data.times.ndim == 2 else one)(sample), jnp)


def log_likelihood(dist: Distribution, data: Any) -> Any:
    """The log-likelihood of `data`, with its censoring: a pure function for any JAX code.

    Parameters may be arrays with one value for each row.
    """
    family, data = prepare(dist.family, data)
    if data.y is not None:
        raise DataError("points of a curve have no likelihood")

    def one(params: Any, data: Data) -> Any:
        data = jax.tree.map(jnp.asarray, data)
        return jnp.where(
            data.is_valid(), loglik(family, jax.tree.map(as_float, params), data), jnp.nan
        )

    function = jax.vmap(one, in_axes=(None, 0)) if data.times.ndim == 2 else one
    if tracing():
        with own_settings(in_float64()):
            return function(dist.params, data)
    if data.times.ndim == 1 and not any(map(np.ndim, dist.params.values())):
        return float(evaluate(bind(loglik_at, family), dist.params, data))
    with own_settings():
        return np.asarray(function(dist.params, data))[()]


def _masked(family: Family, found: Solution, xp: Any) -> Estimate:
    # Multiplying makes the derivatives of a failed fit NaN too, where a mask would give 0.
    factor = xp.where(found.status <= Status.AT_BOUND, 1.0, np.nan)
    params = {name: found.params[name] * factor for name in family.names}
    return Estimate(params, found.objective * factor, found.status)


def _one_sample(family: str | Family, sample: Any, advice: str) -> tuple[Family, Data]:
    family, data = prepare(family, sample)
    if data.times.ndim != 1:
        raise DataError(f"this is a batch of shape {data.times.shape}, not one sample; {advice}")
    return family, data


def _refuse_tracing(name: str) -> None:
    if tracing():
        raise InputTypeError(f"jl.{name} cannot run inside jit, vmap or grad; use jl.estimate")
