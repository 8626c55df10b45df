"""What must hold of any fit: invariances, agreement of the routes, gradients, and clear errors."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from hypothesis import given
from hypothesis import strategies as st
from own_families import burr, unit_frechet
from pytest import approx
from scipy import optimize, stats
from support import compilations

import jaxlife as jl
from jaxlife.runtime import programs

FANS, BEARINGS = jl.datasets.load("fans"), jl.datasets.load("ball_bearings").times
methods = pytest.mark.parametrize("method", ["mle", "wlse", "rrx", "mps"])


@st.composite
def samples(draw):
    rng, n = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(6, 30))
    times = rng.weibull(draw(st.floats(0.4, 5)), n)
    return times, (rng.uniform(size=n) < 0.7) | (np.arange(n) < 4), rng


def fitted(times, failed, method, **extra):
    return jl.fit(
        jl.weibull, jl.Data(times, failed=failed, **extra), method, solver="newton"
    ).params


@methods
@given(samples(), st.floats(-12, 15))
def test_the_unit_and_the_order_of_rows_do_not_matter(method, sample, power):
    times, failed, rng = sample
    plain, order = fitted(times, failed, method), rng.permutation(len(times))
    changed = fitted(10**power * times[order], failed[order], method)
    assert changed == approx({**plain, "scale": 10**power * plain["scale"]}, rel=1e-7, abs=0)


@methods
@given(samples())
def test_counts_stand_for_repeats_and_empty_rows_for_nothing(method, sample):
    times, failed, rng = sample
    count = np.append([2, 1, 1, 3], rng.integers(0, 4, len(times) - 4))
    repeated = fitted(np.repeat(times, count), np.repeat(failed, count), method)
    assert fitted(times, failed, method, count=count) == approx(repeated, rel=1e-7)


@pytest.mark.parametrize("method", ["mle", "wlse"])
@given(st.lists(samples(), min_size=1, max_size=5))
def test_a_padded_batch_equals_a_loop(method, drawn):
    fits = jl.fit_many(jl.weibull, [jl.Data(t, failed=f) for t, f, _ in drawn], method)
    for fit, (times, failed, _) in zip(fits, drawn, strict=True):
        assert fit.params == approx(fitted(times, failed, method), rel=1e-7)


def test_one_bad_sample_spoils_no_other():
    times, failed = np.tile(BEARINGS, (4, 1)), np.ones((4, 23), bool)
    times[1, 5], failed[2] = np.nan, False
    fits = jl.fit_many(jl.weibull, jl.Data(times, failed=failed))
    assert list(fits.status) == [0, jl.Status.INVALID, jl.Status.NO_OPTIMUM, 0]
    shape = stats.weibull_min.fit(BEARINGS, floc=0)[0]
    assert fits.params["shape"] == approx([shape, np.nan, np.nan, shape], rel=1e-5, nan_ok=True)
    assert "row 5" in fits.reason(1)


def test_a_similar_sample_or_batch_compiles_nothing():
    def work(rows, size):
        jl.fit(jl.weibull, jl.Data(FANS.times[:rows], failed=FANS.failed[:rows]))
        jl.fit_many(jl.weibull, jl.weibull(rows / 10, 5).sample(rows, (size, rows)))

    work(30, 100)
    with compilations() as seen:
        work(27, 150)
    assert not seen


def test_the_number_of_programs_is_bounded():
    with compilations() as seen:
        for size in range(programs.MOST_PROGRAMS + 5):
            programs.run(jnp.negative, np.zeros(size))
    assert len(seen) > programs.MOST_PROGRAMS == programs._program.cache_info().currsize


@pytest.mark.parametrize(("method", "solver"), [("mle", "lbfgs"), ("lse", "lm")])
def test_auto_is_the_jaxopt_solver_that_suits(method, solver):
    assert jl.fit(jl.weibull, FANS, method).solver == solver


@pytest.mark.parametrize("solver", ["lbfgs", optax.adam(0.05)], ids=["lbfgs", "optax"])
def test_solvers_agree_in_every_entry_point(solver):
    expected = approx(jl.fit(jl.weibull, FANS).params, rel=1e-8)
    assert jl.estimate(jl.weibull, FANS, solver=solver).params == expected
    assert jl.fit_many(jl.weibull, [FANS], solver=solver)[0].params == expected


@pytest.mark.parametrize("bounds", [None, {"shape": (None, 0.3)}], ids=["free", "on a bound"])
def test_gradients_in_data_and_weights_match_differences(x64, bounds):
    def scale(x):
        method = jl.LeastSquares(weights=x[1])
        return jl.estimate(jl.weibull, x[0], method, bounds=bounds).params["scale"]

    forward, backward = jax.jit(jax.jacfwd(scale)), jax.jit(jax.grad(scale))

    @given(st.integers(0, 2**32))
    def check(seed):
        rng = np.random.default_rng(seed)
        x, way = np.array([rng.weibull(2, 8), rng.uniform(1, 2, 8)]), rng.normal(size=(2, 8))
        difference = (scale(x + 1e-6 * way) - scale(x - 1e-6 * way)) / 2e-6
        assert (backward(x) * way).sum() == approx(difference, rel=1e-5, abs=1e-7)
        assert np.asarray(forward(x)) == approx(np.asarray(backward(x)), rel=1e-8)

    check()


def test_gradients_of_censored_fits_under_vmap(x64):
    def shape(times):
        return jl.estimate(jl.weibull, jl.Data(times, failed=FANS.failed)).params["shape"]

    gradients = jax.jit(jax.vmap(jax.grad(shape)))(jnp.stack([FANS.times, 2 * FANS.times]))
    step = np.eye(70)[0] * 1e-3
    difference = (shape(FANS.times + step) - shape(FANS.times - step)) / 2e-3
    assert np.asarray(gradients[:, 0]) == approx([difference, difference / 2], rel=1e-5)


def test_a_traced_fit_follows_the_callers_precision():
    found = jax.jit(lambda t: jl.estimate(jl.weibull, t))(np.array([BEARINGS, -BEARINGS]))
    assert found.params["shape"].dtype == np.float32 and list(found.ok) == [True, False]
    assert found.params["shape"][0] == approx(2.101847, rel=1e-4)


def test_a_family_from_one_function_needs_no_start():
    times = 1e6 * stats.burr12.rvs(2, 1.5, size=100, random_state=0)
    fit = jl.fit(burr, times, solver="newton")
    assert -fit.loglik <= stats.burr12.nnlf(
        stats.burr12.fit(times / 1e6, floc=0), times / 1e6
    ) + 100 * np.log(1e6)
    expected = stats.invweibull.fit(BEARINGS, floc=0, fscale=1)[0]
    assert jl.fit(unit_frechet, BEARINGS).params["shape"] == approx(expected, rel=1e-3)


def test_fixed_and_bounded_parameters():
    fit = jl.fit(jl.weibull, BEARINGS, bounds={"shape": (3, None)})
    assert fit.status == jl.Status.AT_BOUND and np.isnan(fit.stderr["shape"])
    assert fit.params == approx({"shape": 3, "scale": np.mean(BEARINGS**3) ** (1 / 3)})
    held = jl.fit(jl.weibull, BEARINGS, fixed={"shape": 3})
    assert (
        held.params == approx(fit.params)
        and "fixed" in repr(held)
        and "<table>" in held._repr_html_()
    )


def test_rank_regression_is_a_line_through_benards_positions():
    x, v = np.log(np.sort(BEARINGS)), np.log(-np.log1p(-(np.arange(1, 24) - 0.3) / 23.4))
    assert jl.fit(jl.weibull, BEARINGS, "rrx").params["shape"] == approx(1 / np.polyfit(v, x, 1)[0])
    assert jl.fit(jl.weibull, BEARINGS, "rry").params["shape"] == approx(np.polyfit(x, v, 1)[0])


def test_maximum_spacing_against_scipy():
    times = np.unique(BEARINGS)
    bounds = {"c": (1, 3), "scale": (50, 120)}
    expected = stats.fit(
        stats.weibull_min,
        times,
        bounds,
        method="mse",
        optimizer=lambda f, **k: optimize.differential_evolution(f, **k, seed=0, tol=1e-10),
    ).params
    assert list(jl.fit(jl.weibull, times, "mps").params.values()) == approx(expected[::2], rel=1e-4)


def test_positions_of_intervals_are_turnbulls():
    # The estimate puts 1/3 on (1, 2] and 2/3 on (3, 4], so with n = 4 the ranks are 4/3 and 4.
    data = jl.Data.intervals([0, 1, 3, 3], [2, 4, 4, 5])
    assert jl.fit(jl.weibull, data, "lse").dist.cdf([2, 4]) == approx([4 / 15, 4 / 5], rel=1e-5)


def test_curves_and_own_objectives():
    t = np.array([1.0, 2, 4, 8])
    curve, truth = jl.Data.curve(t, stats.weibull_min.cdf(t, 1.5, 0, 4)), {"shape": 1.5, "scale": 4}
    assert jl.fit(jl.weibull, curve, "lse").params == approx(truth)
    assert jl.fit(
        jl.weibull, curve, jl.Residuals(lambda d, data: d.cdf(data.times) - data.y)
    ).params == approx(truth)
    own = jl.Objective(lambda dist, data: -dist.logpdf(data.times).sum())
    assert jl.fit(jl.weibull, BEARINGS, own).params["shape"] == approx(2.101847, rel=1e-6)


def test_scipys_censored_data_is_taken():
    data = stats.CensoredData([3, 4, 9], left=[2], right=[10], interval=[[5, 7]])
    expected = stats.weibull_min.fit(data, floc=0)[::2]
    assert list(jl.fit(jl.weibull, data).params.values()) == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jl.fit(jl.weibull, []), "empty"),
        (lambda: jl.fit(jl.weibull, [1, np.nan, 3]), "row 1.*NaN"),
        (lambda: jl.fit(jl.weibull, [1, 2, -3]), "row 2.*negative"),
        (lambda: jl.Data([1, 2], failed=[1, 0, 1]), "lengths differ: `failed`"),
        (lambda: jl.Data([1, 2], failed=[1, 2]), "row 1.*true or false"),
        (lambda: jl.Data.intervals([1, 5], [2, 4]), "row 1.*below the lower"),
        (lambda: jl.Data.ranked([1, 2, 3], [1, 4, 2], 5), "row 2.*out of order"),
        (lambda: jl.fit("weibul", [1, 2]), "Did you mean 'weibull'"),
        (lambda: jl.fit(jl.weibull, [1, 2], "mlee"), "unknown method"),
        (lambda: jl.fit(jl.weibull, [1, 2], fixed={"beta": 2}), "unknown parameter"),
        (lambda: jl.fit(jl.weibull, [5.0]), "too few points"),
        (lambda: jl.fit(jl.weibull, FANS, "amle"), "'mle' takes any censoring"),
        (lambda: jl.fit(jl.weibull, jl.Data([2, 3, 4], entry=[1, 0, 0]), "lse"), "'mle' can"),
        (lambda: jl.weibull(shape=-1, scale=2), "shape must be positive"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
