"""Nonparametric resamples of a sample."""

import numpy as np

from jaxlife.data.data import Columns, Data, tie_nodes
from jaxlife.data.designs import ByRank
from jaxlife.data.stacking import repeated
from jaxlife.data.twin import rank_design
from jaxlife.errors import DataError


def resample(data: Data, replicates: int, rng: np.random.Generator, by_rank: bool) -> Data:
    """A batch of samples of the units, drawn with replacement.

    With `by_rank`, lifetimes are drawn from the failures and censored by the sample's own ranks,
    for the methods that can use nothing else.
    """
    design = rank_design(data) if by_rank else None
    if design is not None and data.n > data.exact @ data.count:
        return _ranked(data, design, replicates, rng)
    columns, rows = data.columns._replace(rank=None), len(data.times)
    traits = data.traits._replace(ordered=False, table=None)
    if columns.count is None:
        index = rng.integers(rows, size=(replicates, rows))
        return Data.of(Columns(*(None if a is None else a[index] for a in columns)), traits)
    if not float(data.n).is_integer():
        raise DataError("counts that are not whole numbers cannot be resampled")
    counts = rng.multinomial(int(data.n), data.count / data.n, replicates).astype(float)
    nodes = tie_nodes(counts * data.failed)
    return repeated(Data.of(columns, traits._replace(tie_nodes=nodes)), replicates).replace(
        count=counts
    )


def _ranked(data: Data, design: ByRank, replicates: int, rng: np.random.Generator) -> Data:
    at_risk = design.at_risk[design.at_risk > 0]
    template = design.template
    seen = template.times[template.exact & (template.count > 0)].astype(int) - 1
    failures = np.sort(np.repeat(data.times[data.exact], data.count[data.exact].astype(int)))
    hazards = np.cumsum(rng.standard_exponential((replicates, len(at_risk))) / at_risk, axis=1)
    times = np.interp(hazards, np.cumsum(1 / at_risk)[seen], failures)

    def at(rank: np.ndarray) -> np.ndarray:
        real = (rank > 0) & np.isfinite(rank)
        return np.where(real, times[:, np.where(real, rank - 1, 0).astype(int)], rank)

    upper = None if template.columns.upper is None else at(template.upper)
    return repeated(template, replicates).replace(time=at(template.times), upper=upper)
