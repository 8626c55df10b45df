"""Censoring schemes."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import jaxlife as jl


@pytest.mark.parametrize("scheme", [jl.TypeII(4), jl.ProgressiveTypeII([2, 0, 3, 1])], ids=repr)
def test_rank_censoring_has_the_known_variance(scheme):
    (row,) = jl.simulate(jl.exponential(2.0), 10, 50_000, censoring=scheme).rows
    assert row["mse"] == approx(4 / 4, abs=3.5 * row["mse_stderr"])
    assert row["variance"] == approx(4 / 4, abs=3.5 * row["variance_stderr"])


@pytest.mark.parametrize(
    ("scheme", "chance"),  # that a sample of 4 has no optimum
    [
        (jl.TypeI(0.5), np.exp(-1)),
        (jl.RandomCensoring(jl.exponential(1.0)), (2 / 3) ** 4),
        (jl.Inspection([0.5, 1.0]), np.exp(-2) + (1 - np.exp(-0.25)) ** 4),
    ],
    ids=["type I", "random", "inspection"],
)
def test_failed_replicates_are_counted(scheme, chance):
    (row,) = jl.simulate(jl.exponential(2.0), 4, 20_000, censoring=scheme).rows
    assert row["failed"] == row["no_optimum"]
    assert stats.binomtest(row["failed"], 20_000, chance).pvalue > 1e-3


def test_multiply_type_ii_against_numpy():
    ranks = [2, 3, 6, 8]
    (row,) = jl.simulate(jl.exponential(2.0), 10, 20_000, censoring=jl.MultiplyTypeII(ranks)).rows
    times = np.sort(np.random.default_rng(0).exponential(2, (20_000, 10)))[:, np.array(ranks) - 1]
    errors = jl.fit_many(jl.exponential, jl.Data.ranked(times, ranks, 10)).params["scale"] - 2
    assert row["mse"] == approx(np.mean(errors**2), abs=5 * row["mse_stderr"])
