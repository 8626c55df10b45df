"""The accelerator's layout, run on a CPU that passes for one."""

import jax
import numpy as np
import pytest
from pytest import approx
from support import FANS, LIFE, STUDY, assert_same

import jaxlife as jl
from jaxlife.runtime import batching, devices, layouts, programs

FREE_BYTES = 64 << 20


@pytest.fixture
def calls(monkeypatch, no_store):
    """For each block that runs on the accelerator: its width, and its analysed memory."""
    seen = []

    def run(program, *args, **options):
        if devices.on_accelerator():
            seen.append((program.static[1].lanes, programs.bytes_needed(program, *args)))
        return programs.run(program, *args, **options)

    # The CPU is the accelerator, except where work is sent to it by name.
    monkeypatch.setattr(devices, "is_accelerator", lambda _: jax.default_device.value is None)
    monkeypatch.setattr(batching, "free_memory", lambda: FREE_BYTES)
    monkeypatch.setattr(batching, "run", run)
    batching._width_limit.cache_clear()
    yield seen
    batching._width_limit.cache_clear()


def test_a_study_gives_the_same_rows(request):
    expected = jl.simulate(**STUDY)
    calls = request.getfixturevalue("calls")
    assert_same(jl.simulate(**STUDY), expected)
    assert max(lanes for lanes, _ in calls) >= STUDY["replicates"]


@pytest.mark.parametrize(
    ("family", "size"), [(jl.weibull, 700), (jl.weibull, 100_000), (jl.exponentiated_weibull, 2500)]
)
def test_blocks_fit_the_free_memory(calls, family, size):
    fits = jl.fit_many(family, LIFE.sample(0, (size, 30)))
    assert fits.ok.mean() > 0.7
    assert 0 < max(needed for _, needed in calls) < 0.6 * FREE_BYTES
    assert calls[0][0] < 1.125 * size


@pytest.mark.parametrize("size", [1, 300, 5000, 70_001, 3_000_000])
@pytest.mark.parametrize("affordable", [1, 1000, 10**9])
def test_little_of_a_call_is_padding(size, affordable):
    lanes = layouts.wide_layout(size, 32, affordable, devices=1).lanes
    assert lanes <= affordable
    assert -(-size // lanes) * lanes <= 1.125 * size


def test_blocks_are_halved_on_running_out(calls, monkeypatch):
    lives, roomy, refused = LIFE.sample(0, (4000, 30)), batching.run, []

    def cramped(program, *args, **options):
        if program.static[1].lanes > 1100:
            refused.append(program.static[1].lanes)
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return roomy(program, *args, **options)

    with devices.on_host():
        expected = jl.fit_many(jl.weibull, lives).params["shape"]
    monkeypatch.setattr(batching, "run", cramped)
    for _ in range(2):
        assert jl.fit_many(jl.weibull, lives).params["shape"] == approx(expected, rel=1e-10)
    assert refused == [4096, 2048]  # the second call remembers


def test_other_errors_are_not_taken_for_a_lack_of_memory(calls, monkeypatch):
    def broken(*args, **options):
        raise jax.errors.JaxRuntimeError("INTERNAL: the device fell off the bus")

    lives = np.random.default_rng(0).weibull(2, (4000, 30))
    monkeypatch.setattr(batching, "run", broken)
    with pytest.raises(jax.errors.JaxRuntimeError, match="fell off"):
        jl.fit_many(jl.weibull, lives)


def test_small_work_stays_on_the_cpu(calls):
    fit = jl.fit(jl.weibull, FANS)
    assert jl.interval(fit, "shape", method="profile").lower < fit.params["shape"]
    assert jl.fit_many(jl.weibull, [FANS] * 20).ok.all()
    assert not calls


def test_a_named_cpu_is_used_whatever_the_default(calls, monkeypatch):
    monkeypatch.setenv("JAXLIFE_THREADS", "1")  # a worker could not tell it from the default
    with jax.default_device(jax.devices("cpu")[0]):
        assert jl.simulate(**STUDY).rows
    assert not calls
