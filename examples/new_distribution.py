"""What a paper on a new distribution does: define it, fit it, rank it, and compare estimators."""

import jax.numpy as jnp
from common import QUICK

import jaxlife as jl

ESTIMATORS = ["mle", "mps", "lse", "wlse", "cvm", "ad", "moments", "lmoments"]
RIVALS = ["weibull", "gamma", "lognormal", "loglogistic", "gompertz", "exponentiated_weibull"]


@jl.family("sf")
def power_lindley(t, power, rate):
    return (1 + rate * t**power / (1 + rate)) * jnp.exp(-rate * t**power)


def analysis():
    fibres = jl.datasets.load("carbon_fibres")
    fit = jl.fit(power_lindley, fibres)
    print(fit, jl.goodness_of_fit(fit, replicates=999), sep="\n")
    print(ranking := jl.compare(fibres, [power_lindley, *RIVALS]))
    return fit, ranking


def study(truth, sizes=(20, 50, 100), replicates=1000):
    found = jl.simulate(truth, n=sizes, replicates=replicates, methods=ESTIMATORS)
    print(f"\n{'target':8}{'n':>4}  {'method':10}{'bias':>9}{'MSE':>9}{'failed':>8}")
    for row in sorted(found.rows, key=lambda row: (row["target"], row["n"], row["mse"])):
        print("{target:8}{n:4}  {method:10}{bias:9.4f}{mse:9.5f}{failed:8}".format(**row))
    return found


if __name__ == "__main__":
    study(analysis()[0].dist, *([[20], 50] if QUICK else []))
