"""Samples in which zero and negative values are ordinary."""

import io
import json

import numpy as np
import pytest
from click.testing import CliRunner
from pytest import approx
from scipy import stats
from support import STORED

import jaxlife as jl
from jaxlife.cli import main
from jaxlife.fitting.replicates import simulated_blocks

VALUES = np.array([-4.1, -2.0, -0.7, 0.0, 0.4, 1.3, 2.2, 5.0])
LOWER, UPPER = [-np.inf, -3, -1, 0, 0, 2], [-2, -1, -1, 0, 1.5, np.inf]


def test_every_kind_of_row():
    data, dist = jl.Data.intervals(LOWER, UPPER, signed=True), stats.norm(-1, 2)
    spans = np.log(dist.cdf(UPPER) - dist.cdf(LOWER) + np.equal(LOWER, UPPER)).sum()
    assert jl.log_likelihood(jl.normal(-1, 2), data) == approx(spans + dist.logpdf([-1, 0]).sum())
    assert data.describe() == "2 failures, 1 right-censored, 1 left-censored, 2 interval-censored"


def test_an_entry_at_0_truncates_only_signed_data():
    dist, times = stats.norm(1, 2), VALUES[4:]
    plain, signed = (jl.Data(times, entry=[0, 0, 0, 1], signed=s) for s in (False, True))
    expected = dist.logpdf(times).sum() - dist.logsf(1)
    assert jl.log_likelihood(jl.normal(1, 2), plain) == approx(expected)
    assert jl.log_likelihood(jl.normal(1, 2), signed) == approx(expected - 3 * dist.logsf(0))


def test_unseen_ranks_lie_anywhere_below():
    data, dist = jl.Data.ranked(VALUES[2:], range(3, 9), 8, signed=True), stats.norm(0, 3)
    expected = dist.logpdf(VALUES[2:]).sum() + 2 * dist.logcdf(VALUES[2])
    assert jl.log_likelihood(jl.normal(0, 3), data) == approx(expected)


def test_a_positive_family_names_the_row():
    with pytest.raises(jl.DataError, match="row 1.*negative"):
        jl.fit(jl.weibull, jl.Data([3, -1, 2], signed=True))
    with pytest.raises(jl.DataError, match="row 2.*negative"):
        jl.fit(jl.weibull, jl.Data([3, 1, -2], failed=[1, 1, 0], signed=True))
    with pytest.raises(jl.DataError, match="row 0.*negative"):
        jl.Data(VALUES)
    fits = jl.fit_many(jl.exponential, jl.Data([[1, 2, 6], [1, -2, 6]], signed=True))
    assert fits.status.tolist() == [jl.Status.CONVERGED, jl.Status.INVALID]


@pytest.mark.parametrize("method", ["mle", "mps", "lse", "rrx", "amle", "percentile", "ad"])
def test_a_shift_of_censored_data_moves_mu_alone(method):
    def fitted(shift):
        data = jl.Data(np.minimum(VALUES, 0.4) + shift, failed=VALUES <= 0.4, signed=True)
        return list(jl.fit(jl.gumbel, data, method).params.values())

    assert np.subtract(fitted(-50), fitted(50)) == approx([-100, 0], abs=1e-6)


def test_replicates_of_inspected_units_are_left_censored_from_minus_infinity():
    data = jl.Data.intervals([-np.inf, -2, -1], [-2, -1, np.inf], count=[5, 9, 6], signed=True)
    fit = jl.fit(jl.normal, data)
    drawn = simulated_blocks(fit._problem, fit.params, 500, 0)[0][1]()
    share = (drawn.count * np.isneginf(drawn.times)).sum() / drawn.count.sum()
    assert share == approx(0.25, abs=0.015)


def test_a_study_on_the_whole_line():
    study = jl.simulate(jl.normal(-5, 2), n=10, replicates=20_000, targets="mu")
    assert study.rows[0]["mse"] == approx(0.4, rel=0.04)


def test_a_mixture_and_a_regression():
    rng = np.random.default_rng(0)
    low, high = rng.normal(-9, 1, 40), rng.normal(3, 0.5, 60)
    found = jl.fit(jl.mixture(jl.normal, jl.normal), np.append(low, high)).params
    assert list(found.values()) == approx([low.mean(), low.std(), high.mean(), high.std(), 0.4])
    x = np.arange(8.0)
    fit = jl.fit(
        jl.regression(jl.normal, mu="x"), jl.Data(VALUES, signed=True, covariates={"x": x})
    )
    assert list(fit.params.values())[:2] == approx(np.polyfit(x, VALUES, 1)[::-1])


def test_the_reader_and_the_command_line(tmp_path):
    data = jl.read(io.StringIO("lower,upper\n,-2\n-3,0\n0,\n"), signed=True)
    assert (data.lower.tolist(), data.upper.tolist()) == ([-np.inf, -3, 0], [-2, 0, np.inf])
    (path := tmp_path / "values.csv").write_text("x\n" + "\n".join(map(str, VALUES)))
    options = ["--family", "normal", "--interval", "none", "--test", "none", "--json"]
    found = json.loads(CliRunner().invoke(main, ["fit", str(path), *options]).stdout)
    assert list(found["params"].values()) == approx([VALUES.mean(), VALUES.std()])


@pytest.mark.parametrize("name", ["probability", "survival", "density", "qq"])
def test_plots_reach_the_negative_values(name):
    ax = getattr(jl.plot, name)(jl.fit(jl.normal, VALUES))
    assert ax.get_xscale() == "linear"
    assert ax.get_xlim()[0] < -3
    ax.figure.clear()


def test_the_stored_sample_of_version_2():
    fit = jl.load(STORED / "fit_2.json")
    assert (fit.data.signed, fit.data.times.tolist()) == (True, VALUES.tolist())
    assert fit.data.cutoff.tolist() == [6.0] * 7 + [np.inf]
