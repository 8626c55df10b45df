import os
import tempfile

import jax
import pytest
from hypothesis import HealthCheck, settings

# One store for this run, which its workers and subprocesses share: most of the time is compiling.
if "PYTEST_XDIST_WORKER" not in os.environ:
    _store = tempfile.TemporaryDirectory()
    os.environ["JAXLIFE_CACHE"] = _store.name
os.environ["MPLBACKEND"] = "agg"
jax.config.update("jax_numpy_rank_promotion", "raise")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def no_store(monkeypatch):
    """For a test that counts compilations, or patches our source and so outdates the keys."""
    monkeypatch.setenv("JAXLIFE_CACHE", "")


@pytest.fixture
def x64():
    with jax.enable_x64(True):
        yield
