"""A later process loads its programs, and gets the right answer whatever state they are in."""

import errno
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import jax
import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import ROOT, TIMES, compilations

import jaxlife as jl
from jaxlife.families.catalogue import FAMILIES, as_family
from jaxlife.fitting.targets import freeze
from jaxlife.runtime import identity, programs
from jaxlife.runtime.devices import current_device
from jaxlife.runtime.functions import trace

SCRIPT = f"""
import json, sys
import jax, jax.numpy as jnp
import jaxlife as jl
from support import compilations

settings, power = dict(jax.config.values), float(sys.argv[1])

@jl.family("sf")
def own(t, scale):
    return jnp.exp(-((t / scale) ** power))

with compilations() as seen:
    fit = jl.fit(own, {TIMES.tolist()})
    found = [fit.params["scale"], fit.stderr["scale"]]
print(json.dumps([found, len(seen), "jaxopt" in sys.modules, settings == jax.config.values]))
"""


def start(folder, power, package=None, **variables):
    path = os.pathsep.join([str(package or Path(jl.__file__).parents[1]), str(ROOT / "tests")])
    environment = os.environ | {"JAXLIFE_CACHE": str(folder), "PYTHONPATH": path} | variables
    command = [sys.executable, "-P", "-c", SCRIPT, str(power)]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE)


def compiled_by(process, power):
    """How many programs it compiled, once its answer is checked against the closed form."""
    found, compiled, imported_jaxopt, same_settings = json.loads(process.communicate()[0])
    scale = np.mean(TIMES**power) ** (1 / power)
    assert found == approx([scale, scale / power / len(TIMES) ** 0.5], rel=1e-8)
    assert same_settings
    assert compiled or not imported_jaxopt
    return compiled


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """By several processes at once."""
    folder = tmp_path_factory.mktemp("filled") / "store"
    assert max(compiled_by(process, 2) for process in [start(folder, 2) for _ in range(3)]) > 0
    return folder


def test_a_later_process_compiles_nothing(filled):
    assert compiled_by(start(filled, 2), 2) == 0


def test_a_changed_family_is_compiled_again(filled):
    assert compiled_by(start(filled, 3), 3) > 0


def test_changed_source_is_compiled_again(filled, tmp_path):
    shutil.copytree(Path(jl.__file__).parent, tmp_path / "jaxlife")
    assert compiled_by(start(filled, 2, tmp_path), 2) == 0
    with open(tmp_path / "jaxlife" / "solvers" / "newton.py", "a") as file:
        file.write("_MOST_STEPS = 201\n")
    assert compiled_by(start(filled, 2, tmp_path), 2) > 0


def test_it_works_beside_the_cache_of_jax(tmp_path):
    of_jax = {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    for folder in ("first", "second", "second"):
        compiled_by(start(tmp_path / folder, 2, **of_jax), 2)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXLIFE_CACHE", str(tmp_path / "store"))
    return tmp_path / "store"


def compiled_afresh():
    """How many programs a fit compiles when none is in memory, once its answer is checked."""
    programs._program.cache_clear()
    with compilations() as seen:
        fit = jl.fit(jl.exponential, TIMES, solver="newton")
    assert fit.params["scale"] == approx(stats.expon.fit(TIMES, floc=0)[1])
    return len(seen)


DAMAGE = {
    "empty": lambda entry: b"",
    "truncated": lambda entry: entry[: len(entry) // 2],
    "one bit": lambda entry: entry[:-9] + bytes([entry[-9] ^ 1]) + entry[-8:],
    "zeros": lambda entry: bytes(len(entry)),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_entry_is_replaced(folder, damage):
    compiled_afresh()
    for path in folder.iterdir():
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert compiled_afresh() > 0
    assert compiled_afresh() == 0


@pytest.mark.parametrize("trouble", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_full_or_read_only_disk_only_costs_time(folder, monkeypatch, trouble):
    def refuse(*_, **__):
        raise OSError(trouble, os.strerror(trouble))

    monkeypatch.setattr(tempfile, "mkstemp", refuse)
    assert compiled_afresh() == compiled_afresh() > 0


def test_a_read_only_store_is_still_read(folder, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    compiled_afresh()
    monkeypatch.setattr(os, "utime", refuse)
    assert compiled_afresh() == 0


def test_a_folder_that_cannot_be_made_only_costs_time(folder, monkeypatch):
    folder.write_text("a file is in the way")
    monkeypatch.setenv("JAXLIFE_CACHE", str(folder / "jaxlife"))
    assert compiled_afresh() > 0


def key(description="a program"):
    return identity.key_of(description, current_device())


@pytest.mark.parametrize("part", ["_versions", "_processor", "_source"])
def test_the_key_covers_the_versions_the_processor_and_the_source(monkeypatch, part):
    before = key()
    monkeypatch.setattr(identity, part, lambda: "another")
    assert key() not in (before, None)


@pytest.mark.parametrize(
    "setting",
    [
        lambda: jax.enable_x64(True),
        lambda: jax.default_matmul_precision("bfloat16"),
        lambda: jax.default_prng_impl("rbg"),
    ],
)
def test_the_key_covers_the_settings_of_jax(setting):
    with setting():
        within = key()
    assert key() not in (within, None)


def test_the_key_covers_the_flags_of_xla(monkeypatch):
    before = key()
    monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true")
    assert key() not in (before, None)


def test_a_function_is_keyed_by_what_it_computes():
    doubled, again, tripled = (key(trace(lambda x, k=k: k * x, 1.0)) for k in (2.0, 2.0, 3.0))
    assert doubled == again != tripled


def test_code_that_is_not_ours_has_no_key():
    class Subclass(type(jl.weibull)):
        pass

    def calls_back(x):
        return jax.pure_callback(np.sin, jax.ShapeDtypeStruct((), x.dtype), x)

    assert [key(Subclass), key(compiled_afresh), key(trace(calls_back, 1.0))] == [None] * 3


@pytest.mark.parametrize("family", FAMILIES)
def test_a_target_of_any_built_in_family_has_a_key(family):
    def target(dist):
        return dist.quantile(0.1) + dist.hazard(2.0) + dist.mean()

    assert key(freeze(target, as_family(family), jl.MaximumLikelihood()).form)
