"""How many samples go into one call of a compiled program.

A batch is cut into *blocks*, one per call, and a block into *chunks*, one per `vmap`. On a CPU a
chunk fits the cache. On an accelerator it is the whole block, as wide as the memory allows.
"""

from typing import NamedTuple

from jaxlife.runtime.devices import on_accelerator

_CHUNK_VALUES = 8192
_FEWEST_LANES = 32
_BLOCK_VALUES = 1 << 19
_WIDEST_VALUES = 1 << 21  # more than fills any accelerator's cores
_SHARE_OF_FREE_MEMORY = 0.5  # the rest is for the samples, the results and other programs


class Layout(NamedTuple):
    lanes: int
    chunks: int

    @property
    def block(self) -> int:
        return self.lanes * self.chunks


def layout(rows: int) -> Layout:
    """For samples of `rows` values each, on a CPU."""
    # Each operation of a solver's step has a fixed cost, which long samples must share as well.
    lanes = max(1, _CHUNK_VALUES // rows, min(_FEWEST_LANES, 4 * _CHUNK_VALUES // rows))
    return Layout(lanes, max(1, _BLOCK_VALUES // max(lanes * rows, _CHUNK_VALUES)))


def narrow_layout(rows: int) -> Layout:
    """The smallest for an accelerator, which costs no more to run than a single sample does."""
    return layout(rows)._replace(chunks=1)


def wide_layout(size: int, rows: int, affordable: int, devices: int) -> Layout:
    """For `size` samples, in equal calls of at most `affordable`.

    Each width is compiled, so they come in steps. At most a ninth of a call is padding.
    """
    most = 1 << (max(1, min(affordable, _WIDEST_VALUES // rows)).bit_length() - 1)
    calls = devices * -(-size // (most * devices))
    lanes = -(-size // calls)
    step = 1 << max(0, lanes.bit_length() - 4)
    return Layout(-(-lanes // step) * step, 1)


def affordable_lanes(bytes_per_lane: float, free_bytes: int) -> int:
    return int(_SHARE_OF_FREE_MEMORY * free_bytes / bytes_per_lane)


def samples_at_once(rows: int) -> int:
    """How many to generate and hold at a time, so as to keep the device in use busy."""
    return max(1, _WIDEST_VALUES // rows) if on_accelerator() else layout(rows).block
