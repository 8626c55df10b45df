"""Starting values for a family about which nothing is known but its function.

A *recipe* sets each unconstrained parameter to a simple feature of the sample, such as the log of
its scale or of its spread. Once per family, recipes are tried on imaginary samples in very
different units, and the best few are kept. For a real sample, the best of those is then refined
until the family passes through three points of the sample's line on Weibull paper.
"""

import functools
from dataclasses import dataclass
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.families.family import Family
from jaxlife.families.from_function.formula_family import FormulaFamily
from jaxlife.families.from_function.kinds.density import ByDensity
from jaxlife.families.from_function.kinds.hazard import ByHazard
from jaxlife.families.from_function.kinds.quantile import ByQuantile
from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.special import log_gumbel_cdf, log_minus_log
from jaxlife.runtime.programs import MOST_PROGRAMS, WORTH_TUNING, bind, run_to_numpy
from jaxlife.search.strategies.sketches import (
    Sketch,
    feature_count,
    imagined_samples,
    imagined_sketch,
    sketch_of,
)
from jaxlife.search.strategies.strategy import Axis, Strategy
from jaxlife.search.weibull_plot import WeibullPlot
from jaxlife.solvers.calculus import Function, Taylor
from jaxlife.solvers.newton import Newton, NewtonState
from jaxlife.solvers.solver import iterate

_MOST_RECIPES_TRIED = 20_000
_REFINEMENTS = 12
_RIDGE = 0.05
_CLOSE_ENOUGH = 0.02  # a squared distance on Weibull paper


@dataclass(frozen=True)
class Recipes:
    choices: np.ndarray  # for each recipe and parameter, the index of a feature
    exact: bool  # the first recipe reproduces any Weibull line, so there is nothing to refine


def _mismatch(family: Family, sketch: Sketch, known: Params, free: Array) -> Array:
    """How far above the points the family lies: on Weibull paper, or as its formula is."""
    params = {p.name: p.constrain(u) for p, u in zip(family.parameters, free, strict=True)}
    params.update({name: known[name] for name in family.names if name in known})
    t, levels, interior = sketch.times, sketch.levels, getattr(family, "interior", None)
    if isinstance(interior, ByDensity):
        gaps = family.logpdf(t, params) - (levels + sketch.log_slopes - jnp.exp(levels))
    elif isinstance(interior, ByHazard):
        gaps = family.log_hazard(t, params) - (levels + sketch.log_slopes)
    elif isinstance(interior, ByQuantile):
        there = family.quantile(log_gumbel_cdf(levels), -jnp.exp(levels), params)
        ahead = t * jnp.log(t / there) if family.support.is_positive else t - there
        gaps = jnp.arcsinh(ahead * jnp.exp(sketch.log_slopes))
    else:
        gaps = log_minus_log(family.logsf(t, params), family.logcdf(t, params)) - levels
    if sketch.extremes is None:
        return gaps
    (lower, upper), (first, last) = family.support.ends(params), sketch.extremes
    # A formula need not mention its edge, which should then start just outside the data.
    clearances = [
        (first - lower, upper - last)[edge.side] * jnp.exp(sketch.log_slopes[1])
        for edge in family.support.edges
    ]
    gaps = jnp.hstack([gaps, *(0.2 * jnp.arcsinh(clearance - 0.1) for clearance in clearances)])
    return gaps + jnp.where((lower <= first) & (last <= upper), 0.0, jnp.inf)


def _followed(recipes: Any, sketch: Sketch) -> Array:
    """By recipe, the unconstrained parameters."""
    return sketch.features[np.arange(len(sketch.features))[None], recipes]


def _cost(mismatch: Array) -> Array:
    cost = sum(mismatch**2)  # term by term, as XLA would not vectorise the work behind one sum
    return jnp.where(jnp.isnan(cost), jnp.inf, cost)


@functools.lru_cache(maxsize=MOST_PROGRAMS)
def find_recipes(family: Family) -> Recipes:
    with jax.core.eval_context():
        return _best_recipes(family)


def _best_recipes(family: Family) -> Recipes:
    count, features = len(family.parameters), feature_count(family)
    if features**count <= _MOST_RECIPES_TRIED:
        tried = np.indices([features] * count).reshape(count, -1).T
    else:
        simpler_first = 1 / np.arange(1, features + 1)
        tried = np.random.default_rng(0).choice(
            features, (_MOST_RECIPES_TRIED, count), p=simpler_first / simpler_first.sum()
        )

    tried = tried.astype(np.int32)  # the same in either precision

    program = bind(_costs, family)
    table = run_to_numpy(program, imagined_samples(family), tried, tuned=len(tried) > WORTH_TUNING)
    # Among near equals prefer a simple recipe: it leaves spare shapes at 1.
    scores = np.log1p(np.minimum(table, 1e30)) + 0.02 * np.log1p(tried).sum(axis=1)
    overall = int(scores.sum(axis=0).argmin())
    if table[:, overall].max() < 1e-12:
        return Recipes(tried[[overall]], exact=True)
    best = scores.min(axis=1)
    extra = scores.argmin(axis=1)[scores[:, overall] > best + 1]
    return Recipes(tried[list(dict.fromkeys([overall, *extra]))], exact=False)


def _costs(family: Family, imagined: Array, tried: Array) -> Array:
    """By imagined sample, and then by recipe."""

    def on_one(sample: Array) -> Array:
        sketch = imagined_sketch(family, sample)
        cost = jax.vmap(lambda free: _cost(_mismatch(family, sketch, {}, free)))
        return cost(_followed(tried, sketch))

    return jax.lax.map(on_one, imagined)


class Matching(Strategy):
    """The default strategy."""

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        family, recipes = self.family, find_recipes(self.family)
        sketch = sketch_of(family, plot)
        mismatch = partial(_mismatch, family, sketch, known)
        candidates = _followed(recipes.choices, sketch)
        free = candidates[0]
        if len(candidates) > 1:
            free = candidates[jax.vmap(lambda free: _cost(mismatch(free)))(candidates).argmin()]
        if not recipes.exact or set(known) & set(family.names):
            free = _refined(family, mismatch, free)
        return {p.name: p.constrain(u) for p, u in zip(family.parameters, free, strict=True)}

    def survey(self, plot: WeibullPlot, start: Params) -> Array:
        family, sketch = self.family, sketch_of(self.family, plot)
        free = jnp.stack([p.unconstrain(start[p.name]) for p in family.parameters])
        return _units(family, jax.jacfwd(partial(_mismatch, family, sketch, {}))(free))

    def axes(self, survey: Array) -> dict[str, Axis]:
        def axis(unit: Array) -> Axis:
            return lambda *_: (0.0, unit)

        return dict(zip(self.family.names, map(axis, survey), strict=True))

    def limit(self, params: Params) -> str | None:
        words = self.family.limit if isinstance(self.family, FormulaFamily) else None
        return words(params) if words else None


def _refined(family: Family, mismatch: Function, free: Array) -> Array:
    """A few Gauss-Newton steps, with a ridge so that spare parameters stay put."""
    is_real = np.array([parameter.is_real for parameter in family.parameters])
    size = jnp.where(is_real, jnp.maximum(jnp.abs(free), 1.0), 1.0)
    if not family.support.is_positive:  # a real parameter may then be in the data's units
        size = jnp.where(is_real, _units(family, jax.jacfwd(mismatch)(free)), 1.0)

    def expand(x: Array) -> Taylor:
        jacobian, errors = jax.jacfwd(lambda at: (mismatch(at),) * 2, has_aux=True)(size * x)
        ridge = jnp.diag(_RIDGE * (size / _units(family, jacobian)) ** 2)
        jacobian *= size[None]
        return Taylor(_cost(errors) / 2, errors @ jacobian, jacobian.T @ jacobian + ridge)

    solver = _Roughly(expand, max_steps=_REFINEMENTS)
    return size * iterate(solver, solver.init(free / size)).x


class _Roughly(Newton):
    """It stops once the next step promises little, since a start need not be exact."""

    def step(self, state: NewtonState) -> NewtonState:
        state = super().step(state)
        close = state.verdict.definite & (state.verdict.decrement < _CLOSE_ENOUGH)
        return state._replace(active=state.active & ~close)


def _units(family: Family, jacobian: Array) -> Array:
    """For each unconstrained parameter, a change that moves the distribution appreciably."""
    unit = 1 / jnp.abs(jacobian).max(axis=0)
    unit = jnp.where(jnp.isfinite(unit) & (unit > 0), unit, 1.0)
    return jnp.minimum(unit, as_float([jnp.inf if p.is_real else 2.0 for p in family.parameters]))
