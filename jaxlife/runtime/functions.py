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
from jaxlife.runtime.jaxprs import with_numbers_as_inputs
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


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Parametric:
    """A traced function with its numbers taken out, so that other numbers share its programs."""

    form: Traced = field(metadata={"static": True})  # its first arguments are those numbers
    numbers: Any  # all in one vector

    @property
    def shape(self) -> tuple[int, ...]:
        return self.form.shape

    def __call__(self, *args: Any) -> jax.Array:
        avals: Any = self.form.program.in_avals
        taken, first = [], 0
        for aval in avals[: len(avals) - len(jax.tree.leaves(args))]:
            taken.append(self.numbers[first : first + aval.size].reshape(aval.shape))
            first += aval.size
        return self.form(taken, args)


def trace(function: Callable[..., Any], *example: Any, x64: bool = True) -> Traced:
    """Freeze `function` for arguments with the shapes of `example`."""
    with jax.core.eval_context(), own_settings(x64):
        return _frozen(_program(function, example))


def trace_parametric(function: Callable[..., Any], *example: Any, x64: bool = True) -> Parametric:
    with jax.core.eval_context(), own_settings(x64):
        program, numbers = with_numbers_as_inputs(_program(function, example))
        vector = np.concatenate([[], *map(np.ravel, numbers)], dtype=float)
        return Parametric(_frozen(program), vector)


def _program(function: Callable[..., Any], example: tuple[Any, ...]) -> ClosedJaxpr:
    # JAX remembers traces by the function's identity, so it is given a new one.
    program = jax.make_jaxpr(lambda *args: as_float(function(*args)))(*map(_shapes, example))
    copies = [np.array(c) if isinstance(c, np.ndarray) else c for c in program.consts]
    return ClosedJaxpr(program.jaxpr, copies)


def _frozen(program: ClosedJaxpr) -> Traced:
    return Traced(digest(program), program.out_avals[0].shape, program)


def _shapes(tree: Any) -> Any:
    def shape(leaf: Any) -> jax.ShapeDtypeStruct:
        dtype = jax.dtypes.canonicalize_dtype(getattr(leaf, "dtype", type(leaf)))
        return jax.ShapeDtypeStruct(np.shape(leaf), dtype)

    return jax.tree.map(shape, tree)
