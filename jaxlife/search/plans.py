"""How to search a method's loss. The default serves any method, and a built-in may replace it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import singledispatch
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxlife.data.positions import Plotted, points
from jaxlife.families.combinators.shifted import location_scale_of
from jaxlife.families.family import Distribution
from jaxlife.families.from_function.formula_family import FormulaStandard
from jaxlife.methods.anderson_darling import AndersonDarling
from jaxlife.methods.correlation import PlotCorrelation
from jaxlife.methods.equations import Equations
from jaxlife.methods.least_squares import LeastSquares
from jaxlife.methods.likelihood import MaximumLikelihood, loglik_to_second_order
from jaxlife.methods.method import Loss, Method, Problem
from jaxlife.methods.own import OwnFunction
from jaxlife.methods.percentile import Percentile
from jaxlife.methods.rank_regression import RankRegression
from jaxlife.methods.spacing import MaximumSpacing
from jaxlife.numerics.floats import as_float
from jaxlife.search.profiling import profiled
from jaxlife.search.regions import Regions, below, in_every_gap, up_to_last_failure
from jaxlife.search.weibull_plot import WeibullPlot, plot_of_points, plot_of_rows

_GAPS = (0.5, 0.03, 5.0, 1e6)
# The straightest plot can lie within 1e-7 of the first failure, or at the bound.
_GAPS_ON_PAPER = (1.0, 0.1, 1e-2, 1e-3, 1e-5, 1e-8, 10.0, 1e3, 1e9)
_STRETCHES = [(0, 0.24), (0.26, 0.49), (0.51, 0.74), (0.76, 1), (0, 0.5), (0.25, 0.75), (0.5, 1)]
_POINTS_FOR_ONE_START = 15


class PartialPlots(NamedTuple):
    """Plots of parts of a sample, from which to look for other local optima."""

    size: int
    plot: Callable[[Array], WeibullPlot]
    needed: Array


@dataclass(frozen=True)
class Plan:
    loss: Loss
    plot: WeibullPlot
    regions: Regions
    partial_plots: PartialPlots | None = None
    second_order: Callable[[Distribution], Array] | None = (
        None  # a quicker loss, for Newton's steps
    )
    smooth: bool = True  # False where nothing is known of the loss
    unimodal: bool = False  # so a search that runs away needs no second opinion
    takes_gap: bool = False  # the loss takes any form of the distribution: see `below_ceiling`


def default_plan(problem: Problem, loss: Loss) -> Plan:
    data = problem.data
    if loss.points is not None:
        plot = plot_of_points(loss.points.units, loss.points.y, data.signed)
    elif data.y is not None:
        plot = plot_of_points(given := points(data), given.after, data.signed)
    else:
        plot = plot_of_rows(data)
    return Plan(loss, plot, below(data.first_failure, plot, _GAPS))


@singledispatch
def plan_for(method: Method, problem: Problem, loss: Loss) -> Plan:
    return default_plan(problem, loss)


@plan_for.register
def _own(method: OwnFunction, problem: Problem, loss: Loss) -> Plan:
    return replace(default_plan(problem, loss), smooth=False)


@plan_for.register
def _below_the_first_failure(
    method: MaximumSpacing | AndersonDarling, problem: Problem, loss: Loss
) -> Plan:
    return replace(default_plan(problem, loss), takes_gap=True)


@plan_for.register
def _likelihood(method: MaximumLikelihood, problem: Problem, loss: Loss) -> Plan:
    family, data = problem.family, problem.data
    line = location_scale_of(family)
    concave = line is not None and not isinstance(line.standard, FormulaStandard)
    truncated = data.columns.entry is not None or data.columns.cutoff is not None
    unimodal = concave and not truncated and not family.support.moves(problem.free)
    plan = replace(default_plan(problem, loss), unimodal=unimodal, takes_gap=True)
    if data.columns.design is not None:
        return replace(plan, second_order=lambda dist: -loglik_to_second_order(dist, data))
    return replace(plan, loss=profiled(problem, plan.plot, loss))


@plan_for.register
def _on_paper(method: PlotCorrelation | RankRegression, problem: Problem, loss: Loss) -> Plan:
    assert loss.points is not None
    plan = default_plan(problem, loss)
    regions = below(loss.points.units.time[0], plan.plot, _GAPS_ON_PAPER)
    return replace(plan, regions=regions, takes_gap=True)


@plan_for.register
def _past_the_first_failure(method: Percentile | Equations, problem: Problem, loss: Loss) -> Plan:
    assert loss.points is not None
    plan = default_plan(problem, loss)
    return replace(plan, regions=up_to_last_failure(loss.points.units, plan.plot), takes_gap=True)


@plan_for.register
def _least_squares(method: LeastSquares, problem: Problem, loss: Loss) -> Plan:
    assert loss.points is not None
    plan, (rows, units, y) = default_plan(problem, loss), loss.points

    def cost_up_to(t: Array) -> Array:
        return method.size(jnp.where(units.time <= t, y, 0.0), method.weights_of(units))

    return replace(
        plan,
        regions=in_every_gap(rows, plan.plot, cost_up_to),
        partial_plots=_stretches(loss.points, problem.data.signed)
        if len(problem.free) > 1
        else None,
        takes_gap=True,
    )


def _stretches(plotted: Plotted, signed: bool) -> PartialPlots:
    """With few points, a steep CDF through some neighbours can beat one that passes near all."""
    units, different = plotted.units, plotted.rows.distinct()
    times = jnp.where(different, plotted.rows.time, jnp.inf)
    place, last = jnp.cumsum(different) - 1, different.sum() - 1

    def plot(index: Array) -> WeibullPlot:
        start, stop = as_float(_STRETCHES)[index] * last
        inside = different & (place >= jnp.floor(start)) & (place <= jnp.ceil(stop))
        low, high = (
            jnp.where(inside, times, jnp.inf).min(),
            jnp.where(inside, times, -jnp.inf).max(),
        )
        weight = jnp.where((units.time >= low) & (units.time <= high), units.weight, 0.0)
        return plot_of_points(units._replace(weight=weight), plotted.y, signed)

    return PartialPlots(len(_STRETCHES), plot, last < _POINTS_FOR_ONE_START)
