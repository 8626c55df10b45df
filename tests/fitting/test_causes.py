"""Competing modes with known causes, against separate fits and a likelihood written in SciPy."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats
from support import STORED

import jaxlife as jl

MODES = jl.competing(wear=jl.weibull, shock=jl.exponential)
TRUTH = MODES(shape_wear=3, scale_wear=100, scale_shock=200)

_rng = np.random.default_rng(0)
_each = np.array([100 * _rng.weibull(3, 60), _rng.exponential(200, 60)])
TIMES, FAILED = np.minimum(_each.min(axis=0), 110), _each.min(axis=0) <= 110
CAUSE = np.where(FAILED, np.array(["wear", "shock"])[_each.argmin(axis=0)], None)
MASKED = np.where(np.arange(60) % 3 == 0, "", CAUSE)
KNOWN = jl.Data(TIMES, failed=FAILED, cause=CAUSE)


def densities(t, shape, scale, mean):
    wear, shock = stats.weibull_min(shape, 0, scale), stats.expon(0, mean)
    both = {"wear": wear.pdf(t) * shock.sf(t), "shock": shock.pdf(t) * wear.sf(t)}
    return both | {"": sum(both.values()), None: wear.sf(t) * shock.sf(t)}


def best(loglik):
    options = {"xatol": 1e-8, "fatol": 1e-12}
    start = np.log([3, 100, 200])
    return optimize.minimize(
        lambda x: -loglik(np.exp(x)), start, method="Nelder-Mead", options=options
    )


def test_known_causes_give_the_separate_fits():
    fit = jl.fit(MODES, KNOWN)
    wear = jl.fit(jl.weibull, jl.Data(TIMES, failed=CAUSE == "wear"))
    shock = jl.fit(jl.exponential, jl.Data(TIMES, failed=CAUSE == "shock"))
    assert list(fit.params.values()) == approx([*wear.params.values(), shock.params["scale"]])
    assert list(fit.stderr.values()) == approx([*wear.stderr.values(), shock.stderr["scale"]])
    assert fit.loglik == approx(wear.loglik + shock.loglik, rel=1e-10)


def test_modes_of_one_family_keep_their_names_however_few_their_failures():
    times = [10, 20, 35, 50, 70, 99, 100, 101, 102]
    cause = np.array(["early"] * 5 + ["late", "late", "early", "early"])
    model = jl.competing(late=jl.weibull, early=jl.weibull)
    for fit in (jl.fit(model, data := jl.Data(times, cause=cause)), jl.fit_many(model, [data])[0]):
        for mode in ("late", "early"):
            alone = jl.fit(jl.weibull, jl.Data(times, failed=cause == mode))
            assert fit.dist.only(mode).params == approx(alone.params, rel=1e-6)


def test_unknown_causes():
    def loglik(params):
        each = densities(TIMES, *params)
        return sum(np.log(each[MASKED[i] if FAILED[i] else None][i]) for i in range(60))

    fit, theirs = jl.fit(MODES, jl.Data(TIMES, failed=FAILED, cause=MASKED)), best(loglik)
    assert list(fit.params.values()) == approx(np.exp(theirs.x), rel=1e-5)
    assert fit.loglik == approx(-theirs.fun, rel=1e-10)


def test_causes_found_at_inspections():
    lower, upper = [0, 0, 50, 50, 50, 100, 70, 150], [50, 50, 100, 100, 100, 150, 70, np.inf]
    cause = ["shock", "wear", "shock", "wear", "", "wear", "wear", None]
    count = [9, 3, 5, 14, 4, 8, 1, 2]

    def loglik(params):
        def chance(a, b, mode):
            if a == b or b == np.inf:
                return densities(a, *params)[mode]
            return integrate.fixed_quad(lambda t: densities(t, *params)[mode], a, b, n=60)[0]

        return count @ np.log(list(map(chance, lower, upper, cause)))

    fit = jl.fit(MODES, jl.Data.intervals(lower, upper, count, cause=cause), solver="newton")
    theirs = best(loglik)
    assert list(fit.params.values()) == approx(np.exp(theirs.x), rel=1e-5)
    assert fit.loglik == approx(-theirs.fun, rel=1e-9)


def test_each_mode_alone_and_removed():
    assert repr(TRUTH.only("wear")) == repr(TRUTH.without("shock")) == "weibull(shape=3, scale=100)"
    three = jl.competing(a=jl.exponential, b=jl.exponential, c=jl.exponential)(1, 2, 4)
    assert three.without("a").mean() == approx(4 / 3)
    assert three.without("a").incidence("b") == approx(2 / 3)
    with pytest.raises(ValueError, match="unknown mode 'ware'"):
        TRUTH.without("ware")
    with pytest.raises(ValueError, match="no mode of failure left"):
        TRUTH.without("wear", "shock")


@pytest.mark.parametrize("params", [(3, 100, 200), (0.5, 100, 1e-2), (40, 100, 80), (2, 1, 1e9)])
def test_cumulative_incidence(params):
    life = MODES(*params)
    times = life.quantile([1e-9, 0.3, 0.9, 1 - 1e-12])
    for mode in ("wear", "shock"):

        def in_log_time(u, mode=mode):
            return np.exp(u) * densities(np.exp(u), *params)[mode]

        edges = np.log(np.append(1e-30 * times[0], times))
        parts = [
            integrate.quad(in_log_time, a, b, epsabs=0, epsrel=1e-10, limit=200)[0]
            for a, b in zip(edges, edges[1:], strict=False)
        ]
        assert life.incidence(mode, times)[1:] == approx(np.cumsum(parts)[1:], rel=1e-7, abs=0)
        assert life.incidence(mode, 0) == 0
    assert life.incidence("wear") + life.incidence("shock") == approx(1, rel=1e-9)


def test_replicates_draw_causes_and_hide_as_many():
    fit = jl.fit(MODES, data := jl.Data(TIMES, failed=FAILED, cause=MASKED))
    boot = jl.bootstrap(fit, 300)
    drawn = np.concatenate([(one := boot[i].data).cause[one.failed] for i in range(0, 300, 3)])
    known = np.not_equal(drawn, None)
    assert known.mean() == approx(np.not_equal(data.cause[FAILED], None).mean(), abs=0.025)
    wear = fit.dist.incidence("wear", 110) / fit.dist.cdf(110)
    assert (drawn[known] == "wear").mean() == approx(wear, abs=0.03)


@pytest.mark.parametrize("scheme", [None, jl.ProgressiveTypeII([5] + [0] * 189)])
def test_a_study_of_named_modes_knows_the_causes(scheme):
    truth = jl.competing(slow=jl.exponential, fast=jl.exponential)(3, 1)  # else unidentifiable
    rows = jl.simulate(truth, 200, 400, censoring=scheme).rows
    assert [row["mean"] for row in rows] == approx([3, 1], rel=0.04)


def test_covariates_on_one_mode():
    table = {"load": np.arange(60.0) % 2}
    data = jl.Data(TIMES, failed=FAILED, cause=CAUSE, covariates=table)
    fit = jl.fit(jl.regression(MODES, scale_wear="load"), data, solver="newton")
    alone = jl.Data(TIMES, failed=CAUSE == "wear", covariates=table)
    wear = jl.fit(jl.regression(jl.weibull, scale="load"), alone, solver="newton")
    assert fit.dist.at(load=1).only("wear").params == approx(wear.dist.at(load=1).params)


def test_another_family_fits_the_life_whatever_ends_it():
    plain = jl.fit(jl.weibull, jl.Data(TIMES, failed=FAILED), "rrx")
    assert jl.fit(jl.weibull, KNOWN, "rrx").params == plain.params


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: jl.fit(MODES, jl.Data([1, 2], cause=["wear", "rust"])), "row 1.*cause 'rust'"),
        (lambda: jl.Data([1, 2, 3], cause=["wear", "shock"]), "lengths differ"),
        (lambda: jl.fit(MODES, KNOWN, "lse"), "known causes"),
        (lambda: jl.fit(jl.limited(MODES), KNOWN), "cannot use causes"),
        (lambda: jl.compare(KNOWN, [MODES, jl.weibull]), "ranked together"),
        (lambda: jl.competing(jl.weibull, wear=jl.weibull), "every mode"),
        (lambda: jl.competing(wear=jl.weibull), "two or more"),
    ],
)
def test_refusals(work, message):
    with pytest.raises((ValueError, TypeError), match=message):
        work()


def test_a_mode_that_never_occurred_is_named():
    with pytest.raises(jl.FitError, match="mode 'shock'"):
        jl.fit(MODES, jl.Data(TIMES, failed=FAILED, cause=["wear"] * 60))


@pytest.mark.parametrize("family", [MODES, jl.weibull], ids=["competing", "weibull"])
def test_a_saved_fit_keeps_its_causes(family, tmp_path):
    fit = jl.fit(family, jl.Data(TIMES, failed=FAILED, cause=MASKED))
    fit.save(tmp_path / "fit.json")
    loaded = jl.load(tmp_path / "fit.json")
    assert (loaded.family, loaded.params) == (fit.family, fit.params)
    assert loaded.data.cause.tolist() == [label or None for label in MASKED]


def test_version_3_opens():
    assert json.loads((STORED / "fit_3.json").read_text())["version"] == 3
    fit = jl.load(STORED / "fit_3.json")
    assert fit.data.cause.tolist() == ["shock", "wear", None, "wear", "shock", "wear", None]
    assert fit.dist.only("shock").family == jl.exponential
