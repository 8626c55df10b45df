"""Run a study's chunks on threads or an executor, and keep the checkpoint."""

import time
from collections.abc import Iterator
from concurrent.futures import Executor

import cloudpickle
import jax
import numpy as np

from jaxlife.runtime import progress
from jaxlife.runtime.devices import current_device
from jaxlife.runtime.threads import in_order, in_parallel
from jaxlife.simulation.checkpoint import Checkpoint
from jaxlife.simulation.experiment import Chunk, Experiment, run_pickled
from jaxlife.simulation.tally import merge

_SECONDS_BETWEEN_SAVES = 1.0
_CHUNKS_IN_FLIGHT = 2048


def run_all(
    experiment: Experiment,
    chunk_size: int,
    executor: Executor | None,
    checkpoint: Checkpoint | None,
) -> dict[tuple[int, int], np.ndarray]:
    """The merged tallies for each true distribution and sample size."""
    cells = checkpoint.read() if checkpoint else {}
    chunks = []
    for chunk in experiment.chunks(chunk_size):
        done = cells.get(chunk[:2], (0,))[0]
        if indices := range(max(done, chunk.indices.start), chunk.indices.stop):
            chunks.append(chunk._replace(indices=indices))
    if checkpoint and not cells:
        checkpoint.write(cells)  # a path that cannot be written fails now, not after the work

    total = sum(len(chunk.indices) for chunk in chunks)
    saved = -np.inf
    with progress.counting(total, "samples"):
        try:
            for chunk, tallies in zip(chunks, _results(experiment, chunks, executor), strict=True):
                if chunk[:2] in cells:
                    tallies = merge(cells[chunk[:2]][1], tallies)
                cells[chunk[:2]] = (chunk.indices.stop, tallies)
                progress.advance(len(chunk.indices), "samples")
                if checkpoint and time.monotonic() > saved + _SECONDS_BETWEEN_SAVES:
                    checkpoint.write(cells)
                    saved = time.monotonic()
        finally:
            if checkpoint and chunks:
                checkpoint.write(cells)
    return {cell: tallies for cell, (_, tallies) in cells.items()}


def _results(
    experiment: Experiment, chunks: list[Chunk], executor: Executor | None
) -> Iterator[np.ndarray]:
    if executor is None:
        return in_parallel(experiment.run, chunks)
    pickled, device = cloudpickle.dumps(experiment), None
    if jax.default_device.value is not None:  # other threads and processes do not inherit it
        chosen = current_device()
        device = (chosen.platform, jax.local_devices(backend=chosen.platform).index(chosen))
    return in_order(
        lambda chunk: executor.submit(run_pickled, pickled, chunk, device),
        chunks,
        _CHUNKS_IN_FLIGHT,
    )
