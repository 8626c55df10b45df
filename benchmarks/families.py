"""The rate of `fit_many` for every built-in family. `speed.py families` runs it."""

from types import SimpleNamespace

import mpmath as mp
import numpy as np
import peers
import reference
from harness import Timing, censored_weibull, looped, require, rounded, timed
from scipy import stats

import jaxlife as jl

SECONDS = 1.0  # about what one timed call should take
SUSPENDED = 0.25


def _prentice(mu, sigma, q):
    """In mpmath, as SciPy's gengamma underflows where q is large."""
    order = mp.mpf(q) ** -2

    def variate(t):
        return order * mp.exp(q * (mp.log(t) - mu) / sigma)

    def logpdf(t):
        u = variate(t)
        return order * mp.log(u) - u - mp.loggamma(order) + mp.log(abs(q) / (sigma * t))

    def logsf(t):
        below = mp.gammainc(order, 0, variate(t), regularized=True)
        return mp.log(1 - below if q > 0 else below)

    return SimpleNamespace(logpdf=np.vectorize(logpdf, [float]), logsf=np.vectorize(logsf, [float]))


def _gompertz_rate(rate, growth):
    def logsf(t):
        return -rate * np.expm1(growth * t) / growth

    return SimpleNamespace(logsf=logsf, logpdf=lambda t: np.log(rate) + growth * t + logsf(t))


def _exponentiated_weibull(*params):
    """SciPy's own loses its digits at the huge powers that some samples have."""

    def logs(t):
        with np.errstate(all="ignore"):
            return reference.logs("exponentiated_weibull", np.log(params), t)

    return SimpleNamespace(logsf=lambda t: logs(t)[1], logpdf=lambda t: logs(t)[2])


def _two_weibulls(shape_1, scale_1, shape_2, scale_2, weight):
    first, second = stats.weibull_min(shape_1, 0, scale_1), stats.weibull_min(shape_2, 0, scale_2)

    def mixed(of):
        return lambda t: np.log(
            weight * getattr(first, of)(t) + (1 - weight) * getattr(second, of)(t)
        )

    return SimpleNamespace(logsf=mixed("sf"), logpdf=mixed("pdf"))


# The true parameters, and the family written apart.
CASES = {
    "exponential": ((100,), lambda scale: stats.expon(0, scale)),
    "weibull": ((1.5, 100), lambda shape, scale: stats.weibull_min(shape, 0, scale)),
    "inverse_weibull": ((1.5, 100), lambda shape, scale: stats.invweibull(shape, 0, scale)),
    "lognormal": ((4, 0.8), lambda mu, sigma: stats.lognorm(sigma, 0, np.exp(mu))),
    "loglogistic": ((2, 100), lambda shape, scale: stats.fisk(shape, 0, scale)),
    "normal": ((100, 20), stats.norm),
    "logistic": ((100, 20), stats.logistic),
    "gumbel": ((100, 20), stats.gumbel_r),
    "smallest_extreme_value": ((100, 20), stats.gumbel_l),
    "gompertz": ((0.1, 40), lambda shape, scale: stats.gompertz(shape, 0, scale)),
    "gompertz_rate": ((0.0025, 0.025), _gompertz_rate),
    "birnbaum_saunders": ((0.6, 100), lambda shape, scale: stats.fatiguelife(shape, 0, scale)),
    "gamma": ((2, 50), lambda shape, scale: stats.gamma(shape, 0, scale)),
    "weibull3": ((2, 100, 20), lambda shape, scale, at: stats.weibull_min(shape, at, scale)),
    "inverse_weibull3": ((2, 100, 20), lambda shape, scale, at: stats.invweibull(shape, at, scale)),
    "exponentiated_weibull": ((1.5, 100, 1.5), _exponentiated_weibull),
    "generalized_gamma": (
        (1.5, 100, 1.5),
        lambda shape, scale, power: stats.gengamma(power, shape, 0, scale),
    ),
    "prentice_gamma": ((4.5, 0.6, 0.8), _prentice),
}


def stopped_together(truth, lives):
    return np.full(lives.shape, truth.quantile(1 - SUSPENDED))


def stopped_at_random(truth, lives):
    """With a hazard in proportion to that of failure."""
    hazard = np.random.default_rng(1).exponential(1 / SUSPENDED - 1, lives.shape)
    return truth.quantile(np.minimum(-np.expm1(-hazard), 1 - 1e-12))


def measured(truth, in_scipy, n: int, stopping) -> Timing:
    """Its result is the share of samples that have an optimum. All count towards the rate."""

    def fitting(size: int):
        lives = truth.sample(0, (size, n))
        stop = stopping(truth, lives)
        times, failed = np.minimum(lives, stop), lives <= stop
        data = jl.Data(times, failed=failed, signed=truth.family.support.signed)
        return data, lambda: jl.fit_many(truth.family, data)

    trial = timed(fitting(4000)[1], 4000, repeats=1)
    size = int(np.clip(trial.rate * SECONDS, 4000, 200_000))
    data, work = fitting(size)
    timing = timed(work, size, repeats=3)
    fits = timing.result
    for i in np.flatnonzero(fits.ok)[:50]:
        theirs = in_scipy(*(values[i] for values in fits.params.values()))
        times, failed = data.times[i], data.failed[i]
        loglik = theirs.logpdf(times[failed]).sum() + theirs.logsf(times[~failed]).sum()
        require(
            abs(loglik / fits.objective[i] + 1) < 1e-6, f"{truth}: an independent log-likelihood"
        )
    return Timing(timing.rate, trial.first, fits.ok.mean())


def families(*names: str) -> None:
    times, failed = censored_weibull(20, 30)

    def row(label: str, *ways) -> None:
        cells = []
        for way in ways:  # the peer runs beside each, as the machine's speed drifts
            ours = measured(*way)
            peer = looped(lambda i: peers.WEIBULL["surpyval"](times[i], failed[i]), 20, repeats=3)
            cells += [rounded(ours.rate), rounded(ours.rate / peer.rate), f"{ours.result:.0%}"]
        cells += [""] * (6 - len(cells))
        print(f"| {label} | {' | '.join(cells)} | {ours.first:.0f} |", flush=True)

    print(
        "\n| Family | One stop: per second | Ratio | With an optimum "
        "| Random stops: per second | Ratio | With an optimum | Compilation, s |\n"
        f"|---|{'--:|' * 7}"
    )
    for name, (params, in_scipy) in CASES.items():
        if name in (names or CASES):
            truth = getattr(jl, name)(*params)
            rules = (stopped_together, stopped_at_random)
            row(f"`{name}`", *((truth, in_scipy, 30, rule) for rule in rules))
    if "mixture" in (names or ["mixture"]):
        truth = jl.mixture(jl.weibull, jl.weibull)(2, 30, 4, 150, 0.4)
        row("Two Weibulls mixed, 100 failures", (truth, _two_weibulls, 100, lambda *_: np.inf))
