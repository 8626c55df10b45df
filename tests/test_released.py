"""Programs and files of released versions keep working. The stored ones were written by e8c943d."""

import functools
import inspect
import json

import pytest
from pytest import approx
from support import FANS, STORED, b10, ends

import jaxlife as jl
from jaxlife.cli import main

RELEASED = json.loads((STORED / "released_names.json").read_text())
SCHEMES = {
    "type_i": jl.TypeI(120.0),
    "type_ii": jl.TypeII(6),
    "random": jl.RandomCensoring(jl.exponential(300.0)),
    "inspection": jl.Inspection([30, 60, 120, 200]),
    "ranks": jl.MultiplyTypeII([2, 3, 6, 8]),
    "progressive": jl.ProgressiveTypeII([2, 0, 1, 0, 0]),
}


def spelled(parameter):
    kinds = {"KEYWORD_ONLY": " (keyword)", "VAR_KEYWORD": " (**)", "VAR_POSITIONAL": " (*)"}
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return parameter.name + default + kinds.get(parameter.kind.name, "")


@pytest.mark.parametrize("name", RELEASED["calls"])
def test_arguments_keep_their_names_order_and_defaults(name):
    call, released = functools.reduce(getattr, name.split("."), jl), RELEASED["calls"][name]
    now = [spelled(p) for p in inspect.signature(call).parameters.values() if p.name != "self"]
    # One that was required may have gained a default.
    kept = [n if "=" in r else n.partition("=")[0] for n, r in zip(now, released, strict=False)]
    assert kept == released
    assert all("=" in added or "*" in added for added in now[len(released) :])


@pytest.mark.parametrize("name", RELEASED["attributes"])
def test_classes_keep_their_attributes(name):
    kind = getattr(jl, name)
    fields = {field for base in kind.__mro__ for field in inspect.get_annotations(base)}
    assert set(RELEASED["attributes"][name]) <= fields | set(dir(kind))


def test_families_keep_their_parameters():
    assert {name: list(getattr(jl, name).names) for name in RELEASED["families"]} == RELEASED[
        "families"
    ]


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_commands_keep_their_flags(name):
    flags = {flag for option in main.commands[name].params for flag in option.opts}
    assert set(RELEASED["commands"][name]) <= flags


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_half_finished_study_resumes_to_the_same_result(scheme, tmp_path):
    stored = json.loads((STORED / "checkpoints_1_by_scheme.json").read_text())[scheme]
    path = tmp_path / "study.json"
    path.write_text(json.dumps(stored["checkpoint"]))
    options = {"censoring": SCHEMES[scheme], "seed": 3, "checkpoint": path}
    study = jl.simulate(jl.weibull(1.5, 100.0), 10, 200, ["mle", "rrx"], **options)
    assert [row["mse"] for row in study.rows] == approx(stored["mse"], rel=1e-7)


def test_a_seed_gives_the_replicates_that_it_gave():
    assert ends(jl.interval(jl.fit(jl.weibull, FANS), b10)) == approx(
        [1256.07486, 5522.26065], rel=1e-6
    )
