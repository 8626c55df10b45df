"""What the tests share."""

import contextlib
import json
from pathlib import Path

import jax
import numpy as np
from pytest import approx

import jaxlife as jl

ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests" / "stored"


def published(name):
    return json.loads((ROOT / "tests" / "published" / f"{name}.json").read_text())


@contextlib.contextmanager
def compilations():
    """Collects one entry for each program that XLA compiles."""
    seen = []

    def listen(event, duration, **_):
        if event.endswith("backend_compile_duration"):
            seen.append(duration)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield seen
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


FANS, BEARINGS = jl.datasets.load("fans"), jl.datasets.load("ball_bearings").times
LIFE = jl.weibull(shape=1.5, scale=100.0)
STUDY = {"dist": LIFE, "n": [10, 14], "replicates": 3000, "seed": 7}
TIMES = np.array([12.0, 19, 25, 31, 38, 44, 57, 63, 80, 104])


def ends(interval):
    return np.array([interval.lower, interval.upper])


def b10(dist):
    return dist.quantile(0.1)


def assert_same(study, expected):
    for row, other in zip(study.rows, expected.rows, strict=True):
        assert row == {
            k: v if isinstance(v, str) else approx(v, rel=1e-9) for k, v in other.items()
        }
