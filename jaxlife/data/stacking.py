"""Bring samples to the common shapes that compiled programs take."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxlife.data.data import Columns, Data
from jaxlife.runtime.batching import aligned_empty, take


def pad_rows(array: np.ndarray, rows: int) -> np.ndarray:
    allocate = aligned_empty if rows > 8192 else np.empty
    padded = allocate((rows, *array.shape[1:]), array.dtype)
    padded[: len(array)], padded[len(array) :] = array, 0
    return padded


def sized(data: Data) -> Data:
    """`data` with its size recorded, so that it may be padded, and without its host-side table."""
    shape, size = data.times.shape, data.columns.size
    if size is None:
        size = np.full(shape[:-1], shape[-1], np.int32)
    return Data.of(data.columns._replace(size=size), data.traits._replace(table=None))


def padded(data: Data, rows: int) -> Data:
    """One sample, padded to `rows`."""
    data = sized(data)
    columns = (a if a is None or not np.ndim(a) else pad_rows(a, rows) for a in data.columns)
    return Data.of(Columns(*columns), data.traits)


def unpadded(batch: Data) -> Data:
    """A batch of samples of one size, cut to that size."""
    *arrays, size = batch.columns
    rows = slice(None if size is None else int(size[0]))
    return Data.of(Columns(*(None if a is None else a[:, rows] for a in arrays)), batch.traits)


def sample_at(batch: Data, index: int) -> Data:
    """One sample of a batch, without padding."""
    *arrays, size = take(batch.columns, index)
    rows = slice(None if size is None else int(size))
    columns = (None if a is None else np.array(a)[rows] for a in arrays)
    return Data.of(Columns(*columns), batch.traits)


def repeated(data: Data, times: int) -> Data:
    """One sample as a batch of copies, which share their memory."""
    columns = (a if a is None else np.broadcast_to(a, (times, *a.shape)) for a in data.columns)
    return Data.of(Columns(*columns), data.traits)


def one_row_per_failure(data: Data) -> Data:
    """`data` with counted failures spelled out, as they are in a simulated sample."""
    if data.columns.rank is not None or (data.count[data.failed] == 1).all():
        return data
    rows = np.repeat(np.arange(len(data.times)), np.where(data.failed, data.count, 1).astype(int))
    spelled = data.select(rows)
    return spelled.replace(count=np.where(spelled.failed, 1.0, spelled.count))


def kind(data: Data) -> tuple[Any, ...]:
    """Samples of one kind can be stacked."""
    return (
        *(column is None for column in data.columns),
        data.traits.ordered,
        data.traits.tie_nodes > 1,
    )


def by_layout(batch: Data) -> Iterator[tuple[np.ndarray, Data]]:
    """Parts of a batch, and their places, without the columns that only other samples need.

    Methods rank intervals and right-censored rows differently, and refuse what they cannot use.
    """
    columns, size = batch.columns, len(batch.times)
    needs = np.zeros((4, size), bool)
    if columns.upper is not None:
        needs[0] = (~batch.exact & ~np.isposinf(columns.upper)).any(axis=1) | (
            columns.rank is not None
        )
    if columns.entry is not None:
        needs[1] = (columns.entry != batch.origin).any(axis=1)
    if batch.traits.tie_nodes > 1:
        needs[2] = (batch.count * batch.failed >= 1.5).any(axis=1)
    if columns.cutoff is not None:
        needs[3] = (columns.cutoff != np.inf).any(axis=1)
    if not needs.any() and all(c is None for c in (columns.upper, columns.entry, columns.cutoff)):
        yield np.arange(size), batch
        return
    codes = np.packbits(needs, axis=0)[0]
    for code in np.unique(codes):
        places = np.flatnonzero(codes == code)
        part = batch if len(places) == size else take(batch, places)
        intervals, entry, ties, cutoff = needs[:, places[0]]
        if columns.upper is not None and not intervals:
            part = part.replace(upper=None, failed=part.exact)
        part = part if entry else part.replace(entry=None)
        part = part if cutoff else part.replace(cutoff=None)
        yield places, part if ties else part.with_traits(tie_nodes=1)


def noting_one_stop(batch: Data) -> Data:
    """With that trait, if it holds for each sample. The likelihood then needs one survival."""
    time, failed = batch.times, batch.columns.failed
    if failed is None or batch.columns.design is not None:
        return batch
    xp = time.__array_namespace__()
    suspended = ~failed if batch.columns.size is None else ~failed & batch.real_rows
    first = xp.take_along_axis(time, suspended.argmax(axis=1, keepdims=True), axis=1)
    one_stop = not (suspended & (time != first)).any()
    return batch.with_traits(one_stop=one_stop)


def stack(samples: Sequence[Data], rows: int) -> Data:
    """Samples of one kind and any sizes, as a batch."""
    sizes = np.array([len(sample.times) for sample in samples], np.int32)
    real = np.arange(rows) < sizes[:, None]

    def join(arrays: Any) -> Any:
        if arrays[0] is None:
            return None
        joined = np.zeros((*real.shape, *arrays[0].shape[1:]), arrays[0].dtype)
        joined[real] = np.concatenate(arrays)
        return joined

    columns = Columns(*map(join, zip(*(sample.columns for sample in samples), strict=True)))
    nodes = max(sample.traits.tie_nodes for sample in samples)
    return Data.of(
        columns._replace(size=sizes), samples[0].traits._replace(tie_nodes=nodes, table=None)
    )
