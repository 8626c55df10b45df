"""When programs are compiled, and how many are kept."""

import jax.numpy as jnp
import numpy as np
import pytest
from support import FANS, b10, compilations, ends

import jaxlife as jl
from jaxlife.fitting import replicates
from jaxlife.runtime import programs

pytestmark = pytest.mark.usefixtures("no_store")


def test_a_similar_sample_or_batch_compiles_nothing():
    def work(rows, size):
        jl.fit(jl.weibull, jl.Data(FANS.times[:rows], failed=FANS.failed[:rows]))
        jl.fit_many(jl.weibull, jl.weibull(rows / 10, 5).sample(rows, (size, rows)))

    work(30, 100)
    with compilations() as seen:
        work(27, 150)
    assert not seen


@pytest.mark.parametrize(
    "form",
    [
        lambda k: lambda d: d.quantile(0.1 / k),
        lambda k: lambda d: d.sf(5000.0 * k),
        lambda k: lambda d: d.sf(1000 * k),
        lambda k: lambda d: d.cdf(np.array([3000.0, 4000.0]) * k),
    ],
    ids=["quantile", "age", "whole age", "ages"],
)
def test_another_constant_level_or_seed_compiles_nothing(form):
    fit = jl.fit(jl.weibull, FANS)
    first = jl.interval(fit, form(1), replicates=199)
    with compilations() as seen:
        second = jl.interval(fit, form(2), level=0.9, seed=1, replicates=199)
    assert not seen
    assert second.estimate == pytest.approx(form(2)(fit.dist))
    assert np.all(second.estimate != first.estimate)


def test_another_stress_compiles_nothing():
    model = jl.regression(jl.weibull, scale="arrhenius(celsius)")
    fit = jl.fit(model, jl.datasets.load("motor_insulation"))
    cool = jl.interval(fit, lambda d: b10(d.at(celsius=130)), replicates=199)
    with compilations() as seen:
        hot = jl.interval(fit, lambda d: b10(d.at(celsius=180)), replicates=199)
    assert not seen
    assert hot.upper < cool.lower


def test_a_new_form_of_target_compiles_only_itself():
    """That is its values, and its penalty."""
    fit = jl.fit(jl.weibull, FANS)
    jl.interval(fit, b10, replicates=199)
    with compilations() as seen:
        jl.interval(fit, lambda d: d.quantile(0.9) / d.mean(), replicates=199)
    assert len(seen) == 2


def test_targets_bands_and_tests_share_their_refits(monkeypatch):
    made, refitted = [], replicates.refitted

    def counted(estimator, samples, count):
        made.append(len(samples.times))
        return refitted(estimator, samples, count)

    monkeypatch.setattr(replicates, "refitted", counted)
    fit = jl.fit(jl.weibull, FANS)
    shared = [jl.interval(fit, target) for target in ("shape", b10)][1]
    jl.plot.survival(fit).figure.clear()
    jl.goodness_of_fit(fit, replicates=1999)
    assert sum(made) == 1999
    assert np.array_equal(ends(shared), ends(jl.interval(jl.fit(jl.weibull, FANS), b10)))


def test_the_number_of_programs_is_bounded():
    with compilations() as seen:
        for size in range(programs.MOST_PROGRAMS + 5):
            programs.run(jnp.negative, np.zeros(size))
    assert len(seen) > programs.MOST_PROGRAMS == programs._program.cache_info().currsize
