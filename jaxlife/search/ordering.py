"""Put components that could trade places in one order, so that their names mean something."""

from typing import Any

import jax
import jax.numpy as jnp

from jaxlife.families.family import Distribution, for_rows
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Problem
from jaxlife.search.strategies.catalogue import strategy_for
from jaxlife.search.strategies.strategy import Swap
from jaxlife.search.threshold import without_threshold
from jaxlife.search.weibull_plot import WeibullPlot


def components_in_order(problem: Problem, plot: WeibullPlot, params: Params) -> Params:
    """`params`, with equal components sorted wherever the fixed values and bounds allow it."""
    family = problem.family
    for swap in strategy_for(without_threshold(family)).swaps:
        if swap.outermost and problem.data.columns.cause is not None:
            continue
        if (allowed := _is_symmetric(problem, swap)) is False:
            continue
        plain = for_rows(
            Distribution(family, jax.lax.stop_gradient(params)), plot.middle_row()
        ).params
        flip = allowed & swap.out_of_order(plain)
        swapped = {a: params[b] for pair in swap.pairs for a, b in (pair, pair[::-1])}
        swapped |= {name: _mirror(problem, name, params[name]) for name in swap.mirrored}
        params = params | {n: jnp.where(flip, value, params[n]) for n, value in swapped.items()}
    return params


def _mirror(problem: Problem, name: str, value: Any) -> Any:
    return -value if problem.family.parameter(name).is_real else 1 - value


def _is_symmetric(problem: Problem, swap: Swap) -> Any:
    ranges = problem.ranges
    if any((a in ranges) != (b in ranges) for a, b in swap.pairs):
        return False
    same = [
        ranges[a][end] == ranges[b][end] for a, b in swap.pairs if a in ranges for end in (0, 1)
    ]
    for name in filter(ranges.__contains__, swap.mirrored):
        same.append(jnp.isclose(ranges[name][0], _mirror(problem, name, ranges[name][1]), 1e-12, 0))
    return jnp.array(same).all() if same else True
