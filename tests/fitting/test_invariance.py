"""What must not change a fit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import jaxlife as jl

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
