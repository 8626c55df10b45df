"""Studies: right, and the same however they are run."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx
from support import LIFE, STORED, STUDY, assert_same, compilations

import jaxlife as jl


def test_chunks_threads_and_executors_change_nothing(monkeypatch):
    expected = jl.simulate(**STUDY)
    assert_same(jl.simulate(**STUDY, chunk_size=701), expected)
    with ThreadPoolExecutor(3) as pool:
        assert_same(jl.simulate(**STUDY, executor=pool, chunk_size=500), expected)
    monkeypatch.setenv("JAXLIFE_THREADS", "1")
    assert_same(jl.simulate(**STUDY), expected)


def test_a_new_truth_size_and_seed_compile_nothing():
    jl.simulate(**STUDY)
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
        assert row["failed"] == 0
        assert row["mse"] == approx(other["mse"], abs=5 * row["mse_stderr"])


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
    assert process.returncode == -9
    assert '"done": 2000000' not in path.read_text()
    assert_same(jl.simulate(LIFE, 10, 2_000_000, checkpoint=path), jl.simulate(LIFE, 10, 2_000_000))


def test_a_stored_checkpoint_is_refused_by_another_study(tmp_path):
    path, stored = tmp_path / "study.json", (STORED / "checkpoint_1.json").read_bytes()
    path.write_bytes(stored)
    with pytest.raises(
        ValueError, match=r"study.json is from a different study: it differs in seed"
    ):
        jl.simulate(**STUDY | {"seed": 8}, checkpoint=path)
    assert path.read_bytes() == stored


def test_a_stored_checkpoint_resumes(tmp_path):
    path = tmp_path / "study.json"
    path.write_bytes((STORED / "checkpoint_1.json").read_bytes())
    assert_same(jl.simulate(**STUDY, checkpoint=path), jl.simulate(**STUDY))
