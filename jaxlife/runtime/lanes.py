"""Map a function over *lanes*: many short calls on one block of samples, each lane on its own."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxlife.runtime.batching import map_blocks, padded_block
from jaxlife.runtime.layouts import layout
from jaxlife.runtime.packing import Packed, packed, packed_batch
from jaxlife.runtime.programs import bind

_CHUNKS_PER_CALL = 8  # each call clears room for the results of this many, used or not


def as_block(samples: Any, rows: int) -> Any:
    """At most `layout(rows).block` samples, padded once for all the calls that will read them."""
    shape = layout(rows)
    return jax.tree.map(
        lambda a: padded_block(np.asarray(a), shape, (rows, *a.shape[2:])[: a.ndim - 1]), samples
    )


def map_lanes(
    function: Callable[..., Any],
    shared: Any,
    block: Any,
    owners: np.ndarray,
    arguments: tuple[Any, ...],
    rows: int,
    tuned: bool,
) -> Any:
    """`function(shared, sample, *arguments)`, where each lane has the sample that `owners` names.

    The arguments and the results are pytrees of a few numbers for each lane.
    """
    shape = layout(rows)._replace(chunks=_CHUNKS_PER_CALL)
    lanes = packed_batch((owners.astype(np.int32), arguments))

    def pad(array: np.ndarray) -> np.ndarray:
        return padded_block(array, shape, array.shape[1:])

    program = bind(_of_lane, function)
    return map_blocks(program, (shared, block), lanes, shape, pad, tuned=tuned).unpacked()


def _of_lane(function: Callable[..., Any], shared: tuple[Any, Any], lane: Packed) -> Packed:
    owner, arguments = lane.unpacked()
    sample = jax.tree.map(lambda a: jax.lax.dynamic_index_in_dim(a, owner, 0, False), shared[1])
    return packed(function(shared[0], sample, *arguments))
