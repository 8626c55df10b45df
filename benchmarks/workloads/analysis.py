"""A first analysis with default settings, as `latency.py` times it."""

import io

import jax.numpy as jnp

import jaxlife as jl

load = jl.datasets.load
fans = load("fans")

weibull = jl.fit(jl.weibull, fans)
print(weibull)
for share in (0.1, 0.05):
    print(jl.interval(weibull, lambda d, share=share: d.quantile(share)))
print(jl.interval(weibull, lambda d: d.sf(5000.0)))
for draw in (jl.plot.probability, jl.plot.survival):
    draw(weibull).figure.savefig(io.BytesIO())

print(jl.compare(fans))
print(jl.interval(jl.fit(jl.gamma, fans), lambda d: d.quantile(0.1)))

motors = jl.fit(jl.regression(jl.weibull, scale="arrhenius(celsius)"), load("motor_insulation"))
print(jl.interval(motors, lambda d: d.at(celsius=130).quantile(0.1)))


@jl.family("cdf")
def nadarajah_haghighi(t, shape, scale):
    return 1 - jnp.exp(1 - (1 + t / scale) ** shape)


print(jl.fit(nadarajah_haghighi, load("flood_levels"), fixed={"shape": 2.0}))
print(jl.fit(jl.mixture(jl.weibull, jl.weibull), load("carbon_fibres")))
