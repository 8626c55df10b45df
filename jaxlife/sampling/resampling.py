"""Nonparametric resamples of a sample."""

from typing import Any

import numpy as np

from jaxlife.data.data import Columns, Data, tie_nodes
from jaxlife.data.stacking import repeated
from jaxlife.errors import DataError
from jaxlife.sampling.censoring import ByRank
from jaxlife.sampling.inferred import rank_censored_test
from jaxlife.sampling.life_test import LifeTest


def resample(data: Data, replicates: int, rng: np.random.Generator, by_rank: bool) -> Data:
    """A batch of samples of the units, drawn with replacement.

    With `by_rank`, lifetimes are drawn from the failures and censored by the sample's own ranks,
    for the methods that can use nothing else.
    """
    test = rank_censored_test(data) if by_rank else None
    if test is not None and data.n > data.exact @ data.count:
        return _ranked(data, test, replicates, rng)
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


def _ranked(data: Data, test: LifeTest, replicates: int, rng: np.random.Generator) -> Data:
    rule: Any = test.censoring
    template = rule.template.with_traits(signed=data.signed)
    at_risk, rule = test.at_risk[test.at_risk > 0], ByRank(template)
    seen = template.times[template.exact & (template.count > 0)].astype(int) - 1
    failures = np.sort(np.repeat(data.times[data.exact], data.count[data.exact].astype(int)))
    hazards = np.cumsum(rng.standard_exponential((replicates, len(at_risk))) / at_risk, axis=1)
    times = np.interp(hazards, np.cumsum(1 / at_risk)[seen], failures)
    drawn = rule.observe(None, times).columns
    return repeated(template, replicates).replace(time=drawn.time, upper=drawn.upper)
