"""Right truncation."""

import io
import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import TIMES, published

import jaxlife as jl
from jaxlife.fitting.replicates import simulated_blocks
from jaxlife.plot import samples

CASE = published("reported_supports")["right_truncation"]
DELAYS = jl.Data(CASE["columns"]["time"], cutoff=CASE["columns"]["limit"])


def test_the_reported_delays():
    fit = jl.fit(jl.weibull, DELAYS)
    expected = [CASE["expect"][name] for name in ("loglik", "shape", "scale")]
    assert [fit.loglik, *fit.params.values()] == approx(expected, rel=1e-6)


def test_with_late_entry_and_censoring():
    lower, upper = np.array([3.0, 4, 2, 5]), np.array([3.0, np.inf, 9, np.inf])
    entry, cutoff = np.array([1.0, 0, 1, 2]), np.array([5.0, 8, 6, np.inf])
    dist = stats.weibull_min(1.5, scale=6)
    chances = np.where(
        lower == upper, dist.pdf(lower), dist.cdf(np.minimum(upper, cutoff)) - dist.cdf(lower)
    )
    each = np.log(chances / (dist.cdf(cutoff) - dist.cdf(entry)))
    for rows in ([0, 1, 2, 3], [0, 1, 3]):
        data = jl.Data.intervals(lower[rows], upper[rows], entry=entry[rows], cutoff=cutoff[rows])
        assert jl.log_likelihood(jl.weibull(1.5, 6), data) == approx(each[rows].sum())


@pytest.mark.parametrize(
    "options", [{"cutoff": [5, 3]}, {"cutoff": [5, 4], "failed": [1, 0]}, {"cutoff": [5, np.nan]}]
)
def test_an_impossible_row_is_named(options):
    with pytest.raises(jl.DataError, match="row 1.*cutoff"):
        jl.Data([2, 4], **options)


def test_other_methods_refuse_it():
    with pytest.raises(jl.DataError, match="right truncation"):
        jl.fit(jl.weibull, DELAYS, "lse")


def test_a_sample_with_no_cutoff_is_unaffected_by_its_neighbours():
    fits = jl.fit_many(
        jl.weibull, jl.Data([TIMES, TIMES], cutoff=np.array([[np.inf], [150]]) + 0 * TIMES), "rrx"
    )
    assert fits.ok.tolist() == [True, False]


def test_replicates_are_truncated_like_the_sample():
    fit = jl.fit(jl.weibull, DELAYS)
    drawn = simulated_blocks(fit._problem, fit.params, 200, 0)[0][1]().times[:, :50]
    dist = stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])
    assert (
        stats.kstest((dist.cdf(drawn) / dist.cdf(DELAYS.cutoff)).ravel(), "uniform").pvalue > 0.01
    )


def test_the_plotted_points_follow_the_untruncated_distribution():
    rng, truth = np.random.default_rng(0), stats.weibull_min(1.5, scale=8)
    lives, limits = truth.rvs(6000, rng), rng.uniform(1, 16, 6000)
    data = jl.Data(lives[lives < limits], cutoff=limits[lives < limits])
    seen = samples.failures(data, jl.weibull(1.5, 8))
    assert seen.after == approx(truth.cdf(seen.time), abs=0.03)


@pytest.mark.parametrize(
    ("heading", "options"),
    [
        ("right_truncation", {}),
        ("Truncation (upper)", {}),
        ("cutoff", {"cutoff": "cutoff"}),
        ("by", {"cutoff": "by"}),
    ],
)
def test_the_reader(heading, options):
    data = jl.read(io.StringIO(f"time,{heading}\n3,9\n4,\n"), **options)
    assert (data.cutoff.tolist(), data.columns.entry) == ([9, np.inf], None)


def test_a_bare_cutoff_is_a_covariate_until_it_is_named():
    data = jl.read(io.StringIO("time,cutoff\n3,9\n4,8\n"))
    assert (data.columns.cutoff, data.covariates["cutoff"].tolist()) == (None, [9, 8])


def test_only_a_fit_that_needs_it_is_saved_in_version_2(tmp_path):
    for data, version in ((jl.Data(TIMES), 1), (DELAYS, 2)):
        jl.fit(jl.weibull, data).save(path := tmp_path / "fit.json")
        assert json.loads(path.read_text())["version"] == version
        assert jl.load(path).data.cutoff.tolist() == data.cutoff.tolist()
