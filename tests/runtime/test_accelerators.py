"""What can be checked of an accelerator without one."""

import jax
import pytest
from support import STUDY, assert_same

import jaxlife as jl
from jaxlife.runtime import batching, programs


def for_cuda(program, args):
    flat, tree = jax.tree.flatten(args)
    function = jax.jit(lambda *flat: jax.tree.leaves(program(*jax.tree.unflatten(tree, flat))))
    return jax.export.export(function, platforms=["cuda"])(*flat).mlir_module()


def test_wide_batches_agree(monkeypatch):
    expected = jl.simulate(**STUDY)
    monkeypatch.setattr(batching, "on_accelerator", lambda: True)
    assert batching.layout(16).chunks == 1
    assert batching.layout(16).lanes > 100000
    assert_same(jl.simulate(**STUDY), expected)


def test_the_programs_of_studies_and_inference_lower_for_cuda(monkeypatch):
    calls = {}

    def exporting(program, *args, **options):
        if (key := (program, jax.tree.structure(args))) not in calls:
            calls[key] = for_cuda(program, args)
        return programs.run(program, *args, **options)

    monkeypatch.setattr(batching, "run", exporting)
    fit = jl.fit(jl.weibull, jl.datasets.load("fans"))
    jl.simulate(**STUDY)
    jl.interval(fit, "shape", replicates=99)
    jl.goodness_of_fit(fit, replicates=99)
    assert len(calls) >= 7
    assert not any("callback" in module for module in calls.values())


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
