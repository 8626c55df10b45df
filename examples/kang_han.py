"""Kang and Han (2015): approximate MLEs and two plots, under multiply type-II censoring."""

import numpy as np
from common import QUICK, beside, grid, save
from scipy import stats

import jaxlife as jl


def censored(lives, ranks):
    return jl.Data.ranked(np.sort(lives)[..., np.array(ranks) - 1], ranks, lives.shape[-1])


bearings, floods = (
    1 / jl.datasets.load("ball_bearings").times,
    jl.datasets.load("flood_levels").times,
)
print("Ours [published]. Their sigma is 1 / scale.")
for name, lives, ranks, shape, sigma in (
    ("bearings", bearings, np.r_[1:24], 2.121929, 81.450162),
    ("bearings, censored", bearings, np.r_[1, 2, 5:15, 18:22], 2.062999, 80.986041),
    ("floods", floods, np.r_[1:21], 4.335915, 2.783092),
    ("floods, censored", floods, np.r_[1:8, 11:19], 4.132622, 2.770161),
):
    fit = jl.fit(jl.inverse_weibull, censored(lives, ranks), "amle")
    ours = {"shape": fit.params["shape"], "sigma": 1 / fit.params["scale"]}
    beside(name, ours, {"shape": shape, "sigma": sigma})

figure, axes = grid(1, 2)
jl.plot.lorenz(fit, axes[0])
jl.plot.spacing(fit, axes[1])
save(figure, "kang_han_floods")

# The paper names these five families, but not their parameters.
ALTERNATIVES = {
    "Pareto(2)": stats.pareto(2),
    "Weibull(2)": stats.weibull_min(2),
    "beta(3, 2)": stats.beta(3, 2),
    "lognormal(0, 1)": stats.lognorm(1),
    "normal(5, 1)": stats.norm(5, 1),
}
SCHEMES = {"complete": np.r_[1:31], "censored": np.r_[1, 5:14, 17:26, 28:31]}
if QUICK:
    del SCHEMES["complete"]
samples, rng = 4 if QUICK else 400, np.random.default_rng(0)

figure, axes = grid(2, 2)
print(f"\nPower at the 5% level against the inverse Weibull, n = 30, {samples} samples")
print(f"{'':28}{'lorenz':>8}{'spacing':>8}{'ad':>8}")
for (scheme, ranks), row in zip(SCHEMES.items(), axes, strict=False):
    for name, truth in ALTERNATIVES.items():
        lives = truth.rvs((samples, 30), random_state=rng)
        fits = jl.fit_many(jl.inverse_weibull, censored(lives, ranks), "amle")
        pvalues = [
            [
                jl.goodness_of_fit(fit, test, 199, seed).pvalue
                for test in ("lorenz", "spacing", "ad")
            ]
            for seed, fit in enumerate(fits)
        ]
        powers = (np.array(pvalues) <= 0.05).mean(axis=0)
        print(f"{f'{name}, {scheme}':28}" + "".join(f"{power:8.2f}" for power in powers))

        typical = jl.fit(
            jl.inverse_weibull, censored(truth.ppf(np.arange(1, 31) / 31), ranks), "amle"
        )
        for plot, ax in zip((jl.plot.lorenz, jl.plot.spacing), row, strict=True):
            plot(typical, ax, level=None, label=name).set_title(f"{plot.__name__} plot, {scheme}")
save(figure, "kang_han_alternatives")
