"""Compile users' functions by what they compute, not by which object they are."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import ClosedJaxpr

from jaxlife.numerics.floats import as_float
from jaxlife.runtime.digest import digest
from jaxlife.runtime.precision import own_settings


@dataclass(frozen=True)
class Traced:
    """A function that gives one array, frozen as it is now.

    A lambda written inside a loop is a new object each time, and a function that reads a global
    is the same object with a new meaning. Comparing digests of their traces gets both right.
    """

    digest: str
    shape: tuple[int, ...]
    program: ClosedJaxpr = field(compare=False)

    def __call__(self, *args: Any) -> jax.Array:
        inputs = [
            jnp.asarray(leaf, aval.dtype)  # type: ignore[attr-defined]
            for leaf, aval in zip(jax.tree.leaves(args), self.program.in_avals, strict=True)
        ]
        return jax.core.eval_jaxpr(self.program.jaxpr, self.program.consts, *inputs)[0]


def trace(function: Callable[..., Any], *example: Any, x64: bool = True) -> Traced:
    """Freeze `function` for arguments with the shapes of `example`."""
    with jax.core.eval_context(), own_settings(x64):
        # JAX remembers traces by the function's identity, so it is given a new one.
        program = jax.make_jaxpr(lambda *args: as_float(function(*args)))(*map(_shapes, example))
        copies = [np.array(c) if isinstance(c, np.ndarray) else c for c in program.consts]
        program = ClosedJaxpr(program.jaxpr, copies)
        return Traced(digest(program), program.out_avals[0].shape, program)


def _shapes(tree: Any) -> Any:
    def shape(leaf: Any) -> jax.ShapeDtypeStruct:
        dtype = jax.dtypes.canonicalize_dtype(getattr(leaf, "dtype", type(leaf)))
        return jax.ShapeDtypeStruct(np.shape(leaf), dtype)

    return jax.tree.map(shape, tree)
