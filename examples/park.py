"""Park (2018): the Weibull location that makes the probability plot straightest."""

from common import QUICK, beside, grid, save

import jaxlife as jl

miles, replicates = jl.datasets.load("vehicle_miles"), 9_999 if QUICK else 999_999
print(f"Data: {jl.datasets.credit('vehicle_miles')}\nOurs [published].")


def figures(dist):
    test = jl.weibullness(miles.times - dist.params["location"], replicates)
    loglik = jl.log_likelihood(dist, miles)
    return {**dist.params, "R": test.statistic, "p": test.pvalue, "loglik": loglik}


fit = jl.fit(jl.weibull3, miles, "correlation")
table_1 = {"location": 139.33, "shape": 1.29174, "scale": 1032.2}
beside("estimate", figures(fit.dist), table_1 | {"R": 0.98135, "p": 0.6066, "loglik": -156.4056})
for location, r, p, loglik in (
    (123.46, 0.98075, 0.587, -156.8671),
    (125.23, 0.98086, 0.5906, -156.8455),
):
    rival = jl.weibull3(shape=1.15, scale=1081.7, location=location)
    beside(f"rival at {location}", figures(rival), {"R": r, "p": p, "loglik": loglik})
print("Those p-values take the location as known. With it refitted:")
print(jl.goodness_of_fit(fit, "correlation", 999 if QUICK else 99_999))

figure, axes = grid(1, 2)
jl.plot.correlation(fit, axes[0])
jl.plot.probability(fit, axes[1], level=None)
save(figure, "park")
