"""What a solver is: a pure `init` and `step`. Who loops is the caller's choice."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import jax
from jax import Array

State = TypeVar("State")


class Solver(Protocol[State]):
    """Its state is a pytree with the point `x`, a count of `steps`, and whether it is `active`."""

    def init(self, x: Array) -> State: ...

    def step(self, state: State) -> State: ...


def iterate(
    solver: Solver[State], state: State, proceed: Callable[[Array], Array] = lambda active: active
) -> State:
    """Step until done. In a batch, `proceed` decides for all, from which are still active."""
    return jax.lax.while_loop(lambda state: proceed(state.active), solver.step, state)  # type: ignore[attr-defined]
