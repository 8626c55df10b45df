"""Studies: right, and the same however they are run."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import jax
import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import STORED, compilations, published

import jaxlife as jl
from jaxlife.runtime import batching, programs

LIFE = jl.weibull(shape=1.5, scale=100.0)
STUDY = {"dist": LIFE, "n": [10, 14], "replicates": 3000, "seed": 7}


def assert_same(study, expected):
    for row, other in zip(study.rows, expected.rows, strict=True):
        assert row == {
            k: v if isinstance(v, str) else approx(v, rel=1e-9) for k, v in other.items()
        }


@pytest.mark.parametrize("row", published("papers")["exact_mse"])
def test_exact_mse_against_the_reference(row):
    dist = jl.exponentiated_weibull(row["shape"], row["scale"], row["power"])
    for key in ("mle_pdf", "mle_cdf", "umvue_pdf", "umvue_cdf"):
        assert jl.exact_mse(dist, row["n"], row["x"], *key.split("_")) == approx(
            row[key], rel=1e-6, abs=0
        )


@pytest.mark.parametrize("n", [3, 40, 1000])
def test_exact_mse_against_the_closed_forms(n):
    dist = jl.exponentiated_weibull(shape=1, scale=1, power=2)
    with mp.workdps(60):
        depth = -2 * mp.log(1 - mp.exp(-1))
        true = mp.exp(-depth)
        first, second = (
            2 * (r * n * depth) ** (n / 2) * mp.besselk(n, 2 * mp.sqrt(r * n * depth)) / mp.gamma(n)
            for r in (1, 2)
        )
        assert jl.exact_mse(dist, n, 1, "mle", "cdf") == approx(
            float(second - 2 * first * true + true**2), rel=1e-7
        )
        terms = (
            mp.binomial(2 * n - 2, j) * (-depth) ** j * mp.gammainc(n - j, depth)
            for j in range(min(2 * n - 1, 150))
        )
        assert jl.exact_mse(dist, n, 1, "umvue", "cdf") == approx(
            float(sum(terms) / mp.gamma(n) - true**2), rel=1e-7
        )


def test_simulated_errors_agree_with_the_exact_ones():
    dist = jl.exponentiated_weibull(shape=2, scale=2, power=2)
    targets = {"pdf": lambda d: d.pdf(1.0), "cdf": lambda d: d.cdf(1.0)}
    study = jl.simulate(dist, [5, 10], 100_000, ["mle", "umvue"], targets, fixed=["shape", "scale"])
    for row in study.rows:
        exact = jl.exact_mse(dist, row["n"], 1, row["method"], row["target"])
        assert (
            row["mse"] == approx(exact, abs=3.5 * row["mse_stderr"])
            and row["mse_stderr"] < exact / 50
        )
        assert (abs(row["bias"]) < 3.5 * row["bias_stderr"]) == (row["method"] == "umvue")
    assert study.to_frame().shape[0] == len(study.to_csv().splitlines()) - 1 == 8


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


def test_chunks_threads_and_executors_change_nothing(monkeypatch):
    expected = jl.simulate(**STUDY)
    assert_same(jl.simulate(**STUDY, chunk_size=701), expected)
    with ThreadPoolExecutor(3) as pool:
        assert_same(jl.simulate(**STUDY, executor=pool, chunk_size=500), expected)
    monkeypatch.setenv("JAXLIFE_THREADS", "1")
    assert_same(jl.simulate(**STUDY), expected)
    with compilations() as seen:
        jl.simulate(jl.weibull(3, 2), 12, 100, seed=1)
    assert not seen


def test_several_devices_change_nothing():
    code = (
        "import jax, jaxlife as jl; assert jax.device_count() == 3;"
        "print(jl.simulate(jl.weibull(1.5, 100), 10, 3000, seed=7, chunk_size=500).rows[0]['mse'])"
    )
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": "3"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert float(printed) == approx(jl.simulate(**STUDY).rows[0]["mse"], rel=1e-9)


def test_float32_agrees_within_the_noise():
    single, double = (
        jl.simulate(LIFE, 10, 100_000, dtype=dtype).rows for dtype in ("float32", "float64")
    )
    for row, other in zip(single, double, strict=True):
        assert row["failed"] == 0 and row["mse"] == approx(other["mse"], abs=5 * row["mse_stderr"])


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning:distributed")
def test_a_dask_cluster_that_loses_a_worker_equals_a_local_run():
    from distributed import Client, LocalCluster

    @jl.family("cumulative_hazard")
    def rayleigh(t, scale):
        return (t / scale) ** 2

    study = {
        "dist": rayleigh(3.0),
        "n": 10,
        "replicates": 30_000,
        "targets": {"r": lambda d: d.sf(2.0)},
    }
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim, pool, futures = (
            next(iter(client.run(os.getpid).values())),
            client.get_executor(),
            [],
        )
        killed = threading.Event()

        class Sabotaged:
            def submit(self, *task):
                futures.append(pool.submit(*task))
                if len(futures) == 100:
                    futures[10].result()
                    if not futures[-1].done():
                        killed.set()
                    os.kill(victim, 9)
                return futures[-1]

        remote = jl.simulate(**study, executor=Sabotaged(), chunk_size=200)
    assert killed.is_set()
    assert_same(remote, jl.simulate(**study))


def test_a_killed_study_resumes(tmp_path):
    path = tmp_path / "study.json"
    code = "import jaxlife as jl; jl.simulate(jl.weibull(1.5, 100), 10, 2_000_000, "
    code += f"chunk_size=50, checkpoint={str(path)!r})"
    with subprocess.Popen([sys.executable, "-c", code]) as process:
        while process.poll() is None and not (path.exists() and "done" in path.read_text()):
            time.sleep(0.05)
        process.kill()
    assert process.returncode == -9 and '"done": 2000000' not in path.read_text()
    assert_same(jl.simulate(LIFE, 10, 2_000_000, checkpoint=path), jl.simulate(LIFE, 10, 2_000_000))


def test_a_stored_checkpoint_resumes_and_is_refused_by_another_study(tmp_path):
    path, stored = tmp_path / "study.json", (STORED / "checkpoint_1.json").read_bytes()
    path.write_bytes(stored)
    with pytest.raises(
        ValueError, match=r"study.json is from a different study: it differs in seed"
    ):
        jl.simulate(**STUDY | {"seed": 8}, checkpoint=path)
    assert path.read_bytes() == stored
    assert_same(jl.simulate(**STUDY, checkpoint=path), jl.simulate(**STUDY))


def for_cuda(program, args):
    flat, tree = jax.tree.flatten(args)
    function = jax.jit(lambda *flat: jax.tree.leaves(program(*jax.tree.unflatten(tree, flat))))
    return jax.export.export(function, platforms=["cuda"])(*flat).mlir_module()


def test_wide_batches_agree_and_every_batched_program_lowers_for_cuda(monkeypatch):
    expected, calls = jl.simulate(**STUDY), {}
    monkeypatch.setattr(batching, "on_accelerator", lambda: True)
    assert batching.layout(16).chunks == 1 and batching.layout(16).lanes > 100_000
    assert_same(jl.simulate(**STUDY), expected)
    monkeypatch.undo()

    def exporting(program, *args, **options):
        if program not in calls:
            calls[program] = for_cuda(program, args)
        return programs.run(program, *args, **options)

    monkeypatch.setattr(batching, "run", exporting)
    fit = jl.fit(jl.weibull, jl.datasets.load("fans"))
    jl.simulate(**STUDY)
    jl.interval(fit, "shape", replicates=99)
    jl.goodness_of_fit(fit, replicates=99)
    assert len(calls) >= 7 and not any("callback" in module for module in calls.values())


@pytest.mark.parametrize(
    ("family", "method"),
    [
        *(
            ("weibull3", method)
            for method in ("mle", "lse", "percentile", "correlation", "rrx", "mps")
        ),
        ("lognormal", "amle"),
        ("gamma", "mle"),
        ("exponentiated_weibull", "umvue"),
        (jl.mixture(jl.weibull, jl.gompertz), "mle"),
        (jl.regression(jl.weibull, scale="celsius"), "mle"),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_every_method_lowers_for_cuda(monkeypatch, family, method):
    class Lowered(Exception):
        pass

    def exporting(program, *args, **options):
        raise Lowered(for_cuda(program, args))

    monkeypatch.setattr(batching, "run", exporting)
    fixed = {"shape": 1, "scale": 1} if method == "umvue" else None
    with pytest.raises(Lowered, match="stablehlo") as lowered:
        jl.fit_many(family, [jl.datasets.load("motor_insulation")], method, fixed)
    assert "callback" not in str(lowered.value)
