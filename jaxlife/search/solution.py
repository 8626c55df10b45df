"""What a search found, and which of two findings is the better."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import Status
from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float, library_of
from jaxlife.solvers.calculus import select


class Solution(NamedTuple):
    """Without an optimum, `params` is merely where the search ended."""

    params: Params
    objective: Any
    status: Any
    first_steps: Any = np.int32(0)  # of the solver that went before Newton's steps
    newton_steps: Any = np.int32(0)
    stalled: Any = np.False_  # that solver left most of the work to them
    interrupted: Any = np.False_  # as a straggler, so nothing here is final
    doubtful: Any = np.False_  # no optimum was found, but another start might find one
    flaw: Any = np.int32(0)
    runaway: tuple[Any, Params] | None = None  # the lowest end of a search that found no optimum

    @property
    def ok(self) -> Any:
        return self.status <= Status.AT_BOUND.value  # NumPy is slow to compare with an enum

    @property
    def lowest_optimum(self) -> Any:
        return library_of(self.objective).where(self.ok, self.objective, np.inf)


def better(old: Solution, new: Solution) -> Solution:
    """It takes NumPy or JAX arrays, and keeps the lower runaway of the two."""
    xp = library_of(new.objective)

    def where(wins: Any, first: Any, second: Any) -> Any:
        return jax.tree.map(lambda a, b: xp.where(wins, a, b), first, second)

    best = where(_wins(new, old, xp), new, old)
    if old.runaway is None or new.runaway is None:
        return best
    return best._replace(runaway=where(new.runaway[0] < old.runaway[0], new.runaway, old.runaway))


def _wins(new: Solution, old: Solution, xp: Any) -> Any:
    """An optimum beats any failure. Among failures the lower wins, since a run toward an edge says
    nothing about an optimum if another search got lower still."""
    eps = xp.finfo(new.objective.dtype).eps
    with np.errstate(invalid="ignore"):
        alike = new.ok | (new.status == old.status)
        margin = xp.where(alike, 64 * eps, eps**0.3) * xp.abs(new.objective)
        lower, higher = (
            new.objective + margin < old.objective,
            new.objective - margin > old.objective,
        )
    return xp.where(
        new.ok == old.ok, lower | (~alike & (new.status < old.status) & ~higher), new.ok
    )


def keep_best(
    attempt: Callable[[Array, Solution], Solution],
    pending: Callable[[Array, Solution], Array],
    params: Params,
    proceed: Callable[[Array], Array] = lambda active: active,
    runaways: bool = True,
) -> Solution:
    """Under a trace: the best of `attempt(index, best so far)`, while the index is `pending`."""
    endless = as_float(jnp.inf)
    nothing = Solution(params, endless, jnp.int32(Status.NOT_CONVERGED))
    nothing = jax.tree.map(
        jnp.asarray, nothing._replace(runaway=(endless, params) if runaways else None)
    )

    def advance(state: tuple[Array, Solution, Array]) -> tuple[Array, Solution, Array]:
        index, best, active = state
        found = attempt(index, best)
        merged = select(index == 0, found, better(best, found))
        best = select(active, merged._replace(interrupted=found.interrupted), best)
        return index + 1, best, active & pending(index + 1, best)

    state = (jnp.int32(0), nothing, pending(jnp.int32(0), nothing))
    _, best, active = jax.lax.while_loop(lambda state: proceed(state[2]), advance, state)
    return best._replace(interrupted=best.interrupted | active)
