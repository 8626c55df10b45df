"""The caller's JAX settings."""

import os
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from support import TIMES, b10

import jaxlife as jl

WORK = {
    "a fit": lambda: jl.fit(jl.weibull, TIMES).stderr["shape"],
    "a fit with a location": lambda: jl.fit(jl.weibull3, TIMES, "rrx", solver="newton").loglik,
    "a batch with a bad sample": lambda: jl.fit_many(jl.weibull, [TIMES, [1, 1]]).loglik[0],
    "an interval": lambda: jl.interval(jl.fit(jl.weibull, TIMES), b10).lower,
    "a study": lambda: jl.simulate(jl.weibull(2, 3), 10, 50).rows[0]["mse"],
    "a tail": lambda: np.exp(jl.weibull(2, 3).logcdf(0.0)),
}


@pytest.mark.parametrize("work", WORK)
def test_checks_and_modes_of_jax_change_nothing(work):
    expected = WORK[work]()
    with (
        jax.debug_nans(True),
        jax.debug_infs(True),
        jax.numpy_dtype_promotion("strict"),
        jax.threefry_partitionable(False),
    ):
        assert WORK[work]() == expected


def test_a_gradient_under_debug_nans(x64):
    def scale(times):
        return jl.estimate(jl.exponential, jl.Data(times, failed=TIMES < 70)).params["scale"]

    with jax.debug_nans(True):
        assert np.asarray(jax.grad(scale)(jnp.asarray(TIMES))) == approx(np.full(10, 1 / 8))


def test_a_study_runs_on_the_default_device():
    code = """
from concurrent.futures import ThreadPoolExecutor
import jax, jaxlife as jl
from jaxlife.runtime import batching

run, used = batching.run, set()

def spy(*args, **options):
    result = run(*args, **options)
    used.update(leaf.device.id for leaf in jax.tree.leaves(result))
    return result

batching.run = spy
with jax.default_device(jax.devices()[2]), ThreadPoolExecutor(2) as pool:
    for executor in (None, pool):
        jl.simulate(jl.exponential(1.0), 5, 300, chunk_size=50, executor=executor)
print(*used)
"""
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": "3"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment).split() == [b"2"]
