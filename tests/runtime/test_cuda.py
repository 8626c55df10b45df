"""Every batched program lowers for CUDA, in both precisions, with no call back to the host."""

import jax
import numpy as np
import pytest
from own_families import burr
from support import FANS, LIFE, STUDY

import jaxlife as jl
from jaxlife.families.catalogue import NAMES
from jaxlife.fitting.arguments import pose, prepare
from jaxlife.fitting.engine import Driver, solve_batch
from jaxlife.methods.catalogue import METHODS
from jaxlife.runtime import batching, programs
from jaxlife.sampling.drawing import draw

pytestmark = pytest.mark.usefixtures("no_store")
precisions = pytest.mark.parametrize("x64", [False, True], ids=["float32", "float64"])

LIVES = np.random.default_rng(0).weibull(2, (2, 12))
CENSORED = jl.Data(np.minimum(LIVES, [1.0, 1.1] * 6), failed=LIVES < 1)
COMBINED = [
    jl.mixture(jl.weibull, jl.gompertz),
    jl.competing(jl.weibull, jl.exponential),
    jl.limited(jl.lognormal),
    burr,
]
SCHEMES = [
    jl.TypeI(100.0),
    jl.TypeII(5),
    jl.RandomCensoring(LIFE),
    jl.Inspection([50, 100]),
    jl.MultiplyTypeII([2, 3, 8]),
    jl.ProgressiveTypeII([2, 0, 3]),
]


def lower_for_cuda(program, args):
    flat, tree = jax.tree.flatten(args)
    function = jax.jit(lambda *flat: jax.tree.leaves(program(*jax.tree.unflatten(tree, flat))))
    return jax.export.export(function, platforms=["cuda"])(*flat).mlir_module()


def assert_lowers(work, x64):
    """The first batched program of `work`, which is neither compiled nor run."""

    class Lowered(Exception):
        pass

    def exporting(program, *args, **options):
        raise Lowered(lower_for_cuda(program, args))

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Lowered) as lowered:
        patch.setattr(batching, "run", exporting)
        work()
    module = str(lowered.value)
    assert "callback" not in module
    assert ("xf64>" in module) == x64


def assert_fit_lowers(family, data, x64, method="mle", fixed=None):
    problem = pose(*prepare(family, data), method, fixed, None, None)
    assert_lowers(lambda: solve_batch(problem, x64=x64, driver=Driver.FUSED), x64)


@precisions
@pytest.mark.parametrize("family", [*NAMES, *COMBINED], ids=lambda f: getattr(f, "name", f))
def test_every_family(family, x64):
    assert_fit_lowers(family, CENSORED, x64)


@precisions
@pytest.mark.parametrize("name", NAMES)
def test_the_draws_of_every_family(name, x64):
    family = getattr(jl, name)
    dist, test = family(*[1.0] * len(family.names)), jl.TypeII(5).life_test(12, 16, None)
    assert_lowers(lambda: draw(test, dist, 0, range(2), x64), x64)


@precisions
def test_a_regression(x64):
    data = jl.Data(LIVES, covariates={"x": np.arange(12.0)})
    assert_fit_lowers(jl.regression(jl.weibull, scale="x"), data, x64)


@precisions
@pytest.mark.parametrize("method", METHODS)
def test_every_method(method, x64):
    on_base = method in ("umvue", "percentile(base)")
    family = jl.exponentiated_weibull if on_base else "weibull" + "3" * (method == "correlation")
    assert_fit_lowers(family, LIVES, x64, method, {"shape": 1, "scale": 1} if on_base else None)


@precisions
@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: type(scheme).__name__)
def test_every_scheme(scheme, x64):
    def samples():
        return draw(scheme.life_test(12, 16, None), LIFE, 0, range(2), x64)

    assert_lowers(samples, x64)
    assert_fit_lowers(jl.weibull, samples(), x64)


def test_the_programs_of_studies_and_inference(monkeypatch):
    modules = {}

    def exporting(program, *args, **options):
        if (key := (program, jax.tree.structure(args))) not in modules:
            modules[key] = lower_for_cuda(program, args)
        return programs.run(program, *args, **options)

    monkeypatch.setattr(batching, "run", exporting)
    fit = jl.fit(jl.weibull, FANS)
    jl.simulate(**STUDY)
    jl.interval(fit, "shape", replicates=99, seed=4242)
    jl.goodness_of_fit(fit, replicates=99, seed=4242)
    assert len(modules) >= 7
    assert not any("callback" in module for module in modules.values())
