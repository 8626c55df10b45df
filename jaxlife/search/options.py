"""How hard to search, and with what."""

from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np

from jaxlife.methods.method import Method

_STATIC = {"static": True}


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Options:
    """A compiled program is specific to the static ones. Changing the others compiles nothing."""

    solver: Any = field(default="newton", metadata=_STATIC)
    batched: bool = field(default=False, metadata=_STATIC)
    fused: bool = field(default=False, metadata=_STATIC)  # see `with_fused_sums`
    traced: bool = field(default=False, metadata=_STATIC)  # by the caller, who may differentiate
    max_steps: Any = None
    tolerance: Any = None
    restart: Any = np.int32(0)  # above 0, which of several offsets to move the starts by
    stragglers: Any = np.float32(0)  # the share of a chunk that may be left for a second pass
    newton_alone: Any = np.False_  # skip `solver`, which needs no other program
    thorough: Any = np.False_  # try the starts that are only there as a fallback, too


def jaxopt_solver(method: Method) -> str:
    return "lm" if method.sum_of_squares else "lbfgs"


def solver_name(solver: Any) -> str:
    return solver if isinstance(solver, str) else "optax"
