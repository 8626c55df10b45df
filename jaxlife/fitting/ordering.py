"""Put components that could trade places in one order, so that their names mean something."""

from typing import Any

import jax
import jax.numpy as jnp

from jaxlife.families.family import Swap
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Params
from jaxlife.methods.method import Task


def in_order(task: Task, outline: Outline, params: Params) -> Params:
    """`params`, with equal components sorted wherever the fixed values and bounds allow it."""
    family = task.family
    for swap in family.swaps:
        if (allowed := _is_symmetric(task, swap)) is False:
            continue
        plain = family.for_rows(jax.lax.stop_gradient(params), outline.middle_row())[1]
        flip = allowed & swap.out_of_order(plain)
        swapped = {a: params[b] for pair in swap.pairs for a, b in (pair, pair[::-1])}
        swapped |= {name: _mirror(task, name, params[name]) for name in swap.mirrored}
        params = params | {n: jnp.where(flip, value, params[n]) for n, value in swapped.items()}
    return params


def _mirror(task: Task, name: str, value: Any) -> Any:
    return -value if task.family.parameter(name).is_real else 1 - value


def _is_symmetric(task: Task, swap: Swap) -> Any:
    ranges = task.ranges
    if any((a in ranges) != (b in ranges) for a, b in swap.pairs):
        return False
    same = [
        ranges[a][end] == ranges[b][end] for a, b in swap.pairs if a in ranges for end in (0, 1)
    ]
    for name in filter(ranges.__contains__, swap.mirrored):
        same.append(jnp.isclose(ranges[name][0], _mirror(task, name, ranges[name][1]), 1e-12, 0))
    return jnp.array(same).all() if same else True
