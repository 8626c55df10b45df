"""A pytree of scalars as two vectors. Each array that a program returns costs time."""

from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Packed:
    floats: Any
    others: Any
    structure: Any = field(metadata={"static": True})
    kinds: str = field(metadata={"static": True})  # of each leaf's dtype

    def unpacked(self) -> Any:
        """In NumPy. The vectors may have gained a first axis, for a batch."""
        floats, others = (iter(np.asarray(part).T) for part in (self.floats, self.others))
        leaves = [next(floats if kind == "f" else others) for kind in self.kinds]
        leaves = [
            leaf != 0 if kind == "b" else leaf
            for leaf, kind in zip(leaves, self.kinds, strict=True)
        ]
        return self.structure.unflatten(leaves)


def packed(tree: Any) -> Packed:
    leaves, structure = jax.tree.flatten(jax.tree.map(jnp.asarray, tree))
    floats = jnp.stack([leaf for leaf in leaves if leaf.dtype.kind == "f"])
    others = jnp.stack([leaf.astype(jnp.int32) for leaf in leaves if leaf.dtype.kind != "f"])
    return Packed(floats, others, structure, "".join(leaf.dtype.kind for leaf in leaves))
