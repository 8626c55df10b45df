"""Compile users' functions by what they compute, not by which object they are."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
import numpy as np

from jaxlife.runtime.precision import as_float


@dataclass(frozen=True)
class Traced:
    """A function of named scalars, frozen as it is now.

    A lambda written inside a loop is a new object each time, and a function that reads a global
    is the same object with a new meaning. Comparing traces gets both right.
    """

    digest: str
    shape: tuple[int, ...]
    program: Any = field(compare=False)

    def __call__(self, values: dict[str, Any]) -> jax.Array:
        inputs = [as_float(leaf) for leaf in jax.tree.leaves(values)]
        return jax.core.eval_jaxpr(self.program.jaxpr, self.program.consts, *inputs)[0]


def trace(function: Callable[[Any], Any], names: tuple[str, ...], x64: bool = True) -> Traced:
    with jax.enable_x64(x64):
        example = dict.fromkeys(names, jax.ShapeDtypeStruct((), np.float64 if x64 else np.float32))
        program = jax.make_jaxpr(lambda values: as_float(function(values)))(example)
    digest = hashlib.sha256(str(program.jaxpr).encode())
    for constant in program.consts:
        digest.update(np.asarray(constant).tobytes())
    return Traced(digest.hexdigest(), program.out_avals[0].shape, program)
