"""Replicates of a real sample's test."""

from pytest import approx

import jaxlife as jl
from jaxlife.sampling.drawing import draw
from jaxlife.sampling.inferred import sampler_like


def test_replicates_repeat_the_censoring_and_the_late_entry():
    data = jl.Data([3, 5, 8, 8], failed=[1, 1, 0, 0], entry=[2, 0, 0, 6], count=[1, 1, 1000, 1])
    life = jl.exponential(100.0)
    samples = draw(sampler_like(data, life, with_causes=False), life, 0, range(2000))
    used = samples.count > 0
    assert (samples.n == 1003).all()
    assert (samples.times > samples.entry)[used].all()
    assert set(samples.times[used & samples.censored]) == {8}
    assert samples.failures.mean() == approx(life.cdf([6, 8, 2]) @ [1, 1001, 1], abs=0.7)
