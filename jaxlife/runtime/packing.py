"""A pytree as one array of floats. Each array that a program takes or returns costs time."""

import math
from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    values: Any  # along the last axis; any axis before it is for a batch
    structure: Any = field(metadata={"static": True})
    types: tuple[tuple[tuple[int, ...], np.dtype], ...] = field(metadata={"static": True})

    def unpacked(self) -> Any:
        """In NumPy, unless it is being traced."""
        traced = isinstance(self.values, jax.core.Tracer)
        values, leaves, first = self.values if traced else np.asarray(self.values), [], 0
        for shape, dtype in self.types:
            part = values[..., first : (first := first + math.prod(shape))]
            leaves.append(part.reshape((*values.shape[:-1], *shape)).astype(dtype)[()])
        return self.structure.unflatten(leaves)


def packed(tree: Any) -> Packed:
    """Under a trace."""
    leaves, structure = jax.tree.flatten(jax.tree.map(jnp.asarray, tree))
    values = jnp.concatenate([jnp.zeros(0), *(leaf.ravel().astype(float) for leaf in leaves)])
    return Packed(values, structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves))


def packed_batch(tree: Any) -> Packed:
    """Of NumPy arrays, whose first axis is for a batch."""
    leaves, structure = jax.tree.flatten(tree)
    values = np.concatenate([leaf.reshape(len(leaf), -1) for leaf in leaves], axis=1, dtype=float)
    return Packed(values, structure, tuple((leaf.shape[1:], leaf.dtype) for leaf in leaves))
