"""The other packages, each called as its own documentation shows. Weibulls give (shape, scale)."""

import functools

import autograd.numpy as anp
import lifelines
import numpy as np
import pandas
import surpyval
from reliability import Fitters
from scipy import optimize, stats

QUIET = {"show_probability_plot": False, "print_results": False}


def _scipy(times, failed):
    data = stats.CensoredData.right_censored(times, ~failed)
    return stats.weibull_min.fit(data, floc=0)[::2]


class _FromDensity(stats.rv_continuous):
    def _pdf(self, x, shape):
        return shape * x ** (shape - 1) * np.exp(-(x**shape))


def scipy_density(times, failed):
    data = stats.CensoredData.right_censored(times, ~failed)
    shape, _, scale = _FromDensity(a=0).fit(data, 1.0, floc=0, scale=times.mean())
    return shape, scale


def _reliability(times, failed):
    fit = Fitters.Fit_Weibull_2P(times[failed], times[~failed], **QUIET)
    return fit.beta, fit.alpha


def _lifelines(times, failed):
    fit = lifelines.WeibullFitter().fit(times, failed)
    return fit.rho_, fit.lambda_


WEIBULL = {
    "scipy": _scipy,
    "surpyval": lambda times, failed: surpyval.Weibull.fit(times, c=1 - failed).params[::-1],
    "reliability": _reliability,
    "lifelines": _lifelines,
}
EXPONENTIATED = {  # these give -loglik
    "scipy": lambda times: stats.exponweib.nnlf(stats.exponweib.fit(times, floc=0), times),
    "surpyval": lambda times: surpyval.ExpoWeibull.fit(times).neg_ll(),
}


@functools.cache
def _custom_weibull():
    def cumulative_hazard(t, *params):
        return anp.power(t / params[1], params[0])

    positive = ((0, None), (0, None))
    return surpyval.CustomDistribution(
        "plain", cumulative_hazard, ["shape", "scale"], positive, (0, np.inf)
    )


def surpyval_custom(times, failed):
    return _custom_weibull().fit(times, c=1 - failed).params


def lifelines_aft(times, failed, table):
    frame = pandas.DataFrame({**table, "time": times, "failed": failed})
    params = lifelines.WeibullAFTFitter().fit(frame, "time", "failed").params_
    return [
        np.exp(params["rho_", "Intercept"]),
        *(params["lambda_", n] for n in ["Intercept", *table]),
    ]


def alizadeh_replicate(n, shape, scale, power):
    """One sample of the study, and from it each estimator's density and CDF at 1."""
    times = stats.exponweib.rvs(power, shape, scale=scale, size=n)
    powers = alizadeh_powers(times, shape, scale)
    return [
        function(1.0, powers, shape, scale=scale)
        for function in (stats.exponweib.pdf, stats.exponweib.cdf)
    ]


def alizadeh_powers(times, shape, scale):
    n, base = len(times), -np.expm1(-((np.sort(times) / scale) ** shape))
    y, total = np.arange(1, n + 1) / (n + 1), -np.log(base).sum()
    objectives = [
        lambda a: ((base - y ** (1 / a)) ** 2).sum(),
        lambda a: ((base**a - y) ** 2).sum(),
        lambda a: ((base**a - y) ** 2 / (y * (1 - y))).sum(),
    ]
    bracket = (np.log(n / total) - 0.1, np.log(n / total))
    searched = (
        optimize.minimize_scalar(lambda u, f=f: f(np.exp(u)), bracket).x for f in objectives
    )
    return [n / total, (n - 1) / total, *map(np.exp, searched)]
