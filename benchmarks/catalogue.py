"""Distributions from the literature, each as the one formula that a paper prints.

Beside each stand SciPy's version, with the same parameters, and true values. Those of the
parameters that carry a unit are functions of it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax.numpy import arctan, exp, log, pi, sqrt
from jax.scipy.special import beta, betainc, betaln, erf, gamma, gammainc, gammaln, i0, ndtr, ndtri
from scipy import stats

import jaxlife as jl

REAL, UNIT = (None, None), (0, 1)


class Entry(NamedTuple):
    make: Callable[[], jl.Family]
    scipy: Callable[..., Any]
    truth: Callable[[float], tuple[float, ...]]  # for a unit of time
    has_unit: bool


CATALOGUE: dict[str, Entry] = {}


def entry(kind, scipy, truth, support=(0, None), real=()):
    def register(function):
        def make():
            return jl.family(kind, dict.fromkeys(real, REAL), support)(function)

        has_unit = callable(truth)
        CATALOGUE[function.__name__] = Entry(
            make, scipy, truth if has_unit else lambda _: truth, has_unit
        )

    return register


def scaled(dist):
    """SciPy's, with its shapes first and then the scale."""
    return lambda *values: dist(*values[:-1], scale=values[-1])


def placed(dist):
    """SciPy's, with the location and the scale first, and then its shapes."""
    return lambda mu, sigma, *shapes: dist(*shapes, loc=mu, scale=sigma)


def genextreme(mu, sigma, xi):
    return stats.genextreme(-xi, mu, sigma)


def extreme_value_ends(mu, sigma, xi):
    end = mu - sigma / xi
    return jnp.where(xi > 0, end, -jnp.inf), jnp.where(xi < 0, end, jnp.inf)


def pareto_ends(xi, sigma):
    return 0, jnp.where(xi < 0, -sigma / xi, jnp.inf)


def uniform_between(a, b):
    return stats.uniform(a, b - a)


class Kumaraswamy(stats.rv_continuous):
    def _pdf(self, x, a, b):
        return a * b * x ** (a - 1) * (1 - x**a) ** (b - 1)

    def _sf(self, x, a, b):
        return (1 - x**a) ** b

    def _ppf(self, p, a, b):
        return (1 - (1 - p) ** (1 / b)) ** (1 / a)


class Lindley(stats.rv_continuous):
    def _pdf(self, x, theta):
        return (
            theta * stats.expon.pdf(x, scale=1 / theta) + stats.gamma.pdf(x, 2, scale=1 / theta)
        ) / (1 + theta)

    def _cdf(self, x, theta):
        return (
            theta * stats.expon.cdf(x, scale=1 / theta) + stats.gamma.cdf(x, 2, scale=1 / theta)
        ) / (1 + theta)


def gompertz_by_rate(rate, growth):
    return stats.gompertz(rate / growth, scale=1 / growth)


# Positive times


@entry("cdf", scaled(stats.burr12), lambda u: (3, 1.2, 2 * u))
def burr(t, c, k, s):
    return 1 - (1 + (t / s) ** c) ** -k


@entry("cdf", scaled(stats.burr), lambda u: (4, 0.6, 2 * u))
def dagum(t, c, k, s):
    return (1 + (t / s) ** -c) ** -k


@entry("sf", scaled(stats.lomax), lambda u: (1.5, 3 * u))
def lomax(t, a, s):
    return (1 + t / s) ** -a


@entry("cdf", scaled(stats.halfnorm), lambda u: (2 * u,))
def half_normal(t, s):
    return erf(t / (s * sqrt(2)))


@entry("cdf", scaled(stats.nakagami), lambda u: (1.7, 2 * u))
def nakagami(t, m, s):
    return gammainc(m, m * (t / s) ** 2)


@entry("cdf", scaled(stats.betaprime), lambda u: (1.5, 1.5, 2 * u))
def beta_prime(t, a, b, s):
    return betainc(a, b, t / (t + s))


@entry("cdf", stats.f, (4, 7))
def fisher(t, m, n):
    return betainc(m / 2, n / 2, m * t / (m * t + n))


@entry("cumulative_hazard", scaled(stats.exponpow), lambda u: (0.7, 5 * u))
def exponential_power(t, b, s):
    return exp((t / s) ** b) - 1


@entry("logcdf", scaled(stats.invweibull), lambda u: (2.5, 3 * u))
def frechet(t, c, s):
    return -((s / t) ** c)


@entry("pdf", scaled(stats.gamma), lambda u: (0.4, 3 * u))
def gamma_density(t, a, s):
    return t ** (a - 1) * exp(-t / s) / (gamma(a) * s**a)


@entry("pdf", scaled(stats.maxwell), lambda u: (2 * u,))
def maxwell(t, s):
    return sqrt(2 / pi) * t**2 * exp(-(t**2) / (2 * s**2)) / s**3


@entry(
    "pdf", lambda mean, shape: stats.invgauss(mean / shape, scale=shape), lambda u: (2 * u, 5 * u)
)
def inverse_gaussian(t, mean, shape):
    return sqrt(shape / (2 * pi * t**3)) * exp(-shape * (t - mean) ** 2 / (2 * mean**2 * t))


@entry("pdf", Lindley(a=0), (0.4,))
def lindley(t, theta):
    return theta**2 / (1 + theta) * (1 + t) * exp(-theta * t)


@entry("pdf", scaled(stats.levy), lambda u: (2 * u,))
def levy(t, c):
    return sqrt(c / (2 * pi)) * exp(-c / (2 * t)) / t**1.5


@entry("pdf", scaled(stats.rice), lambda u: (3, 2 * u))
def rice(t, b, s):
    return t / s**2 * exp(-((t / s) ** 2 + b**2) / 2) * i0(b * t / s)


@entry("logpdf", scaled(stats.invgamma), lambda u: (2.5, 4 * u))
def inverse_gamma(t, a, s):
    return a * log(s) - gammaln(a) - (a + 1) * log(t) - s / t


@entry("hazard", scaled(stats.weibull_min), lambda u: (0.5, 3 * u))
def weibull_hazard(t, k, s):
    return k / s * (t / s) ** (k - 1)


@entry("hazard", gompertz_by_rate, lambda u: (0.01 / u, 0.2 / u))
def gompertz_hazard(t, rate, growth):
    return rate * exp(growth * t)


@entry("hazard", scaled(stats.fisk), lambda u: (2.5, 3 * u))
def log_logistic_hazard(t, c, s):
    return c / s * (t / s) ** (c - 1) / (1 + (t / s) ** c)


@entry("quantile", scaled(stats.weibull_min), lambda u: (1.8, 3 * u))
def weibull_quantile(p, k, s):
    return s * (-log(1 - p)) ** (1 / k)


@entry("quantile", scaled(stats.lognorm), lambda u: (0.8, 3 * u))
def lognormal_quantile(p, sigma, s):
    return s * exp(sigma * ndtri(p))


# From 0 to 1


@entry("cdf", stats.beta, (2, 5), UNIT)
def beta_cdf(t, a, b):
    return betainc(a, b, t)


@entry("pdf", stats.beta, (0.5, 0.6), UNIT)
def beta_density(t, a, b):
    return t ** (a - 1) * (1 - t) ** (b - 1) / beta(a, b)


@entry("logpdf", stats.beta, (200, 30), UNIT)
def beta_log_density(t, a, b):
    return (a - 1) * log(t) + (b - 1) * log(1 - t) - betaln(a, b)


@entry("cdf", Kumaraswamy(a=0, b=1), (2, 3), UNIT)
def kumaraswamy(t, a, b):
    return 1 - (1 - t**a) ** b


@entry("cdf", stats.johnsonsb, (-1, 1.3), UNIT, ["g"])
def johnson_bounded(t, g, d):
    return ndtr(g + d * log(t / (1 - t)))


@entry("quantile", Kumaraswamy(a=0, b=1), (0.7, 2), UNIT)
def kumaraswamy_quantile(p, a, b):
    return (1 - (1 - p) ** (1 / b)) ** (1 / a)


# The whole line


@entry("cdf", placed(stats.cauchy), lambda u: (-3 * u, u), REAL, ["mu"])
def cauchy(t, mu, s):
    return 0.5 + arctan((t - mu) / s) / pi


@entry("cdf", placed(stats.genlogistic), lambda u: (u, 2 * u, 0.5), REAL, ["mu"])
def skew_logistic(t, mu, s, c):
    return (1 + exp(-(t - mu) / s)) ** -c


@entry("cdf", placed(stats.hypsecant), lambda u: (1e4 * u, u), REAL, ["mu"])
def hyperbolic_secant(t, mu, s):
    return 2 / pi * arctan(exp((t - mu) / s))


@entry("pdf", placed(stats.norm), lambda u: (-50 * u, u), REAL, ["mu"])
def normal_density(t, mu, s):
    return exp(-((t - mu) ** 2) / (2 * s**2)) / (s * sqrt(2 * pi))


@entry("pdf", placed(stats.t), lambda u: (u, 2 * u, 2.5), REAL, ["mu"])
def student(t, mu, s, n):
    return (1 + ((t - mu) / s) ** 2 / n) ** (-(n + 1) / 2) / (s * sqrt(n) * beta(0.5, n / 2))


@entry("pdf", placed(stats.skewnorm), lambda u: (-u, 2 * u, 3), REAL, ["mu", "a"])
def skew_normal(t, mu, s, a):
    return 2 / s * exp(-(((t - mu) / s) ** 2) / 2) / sqrt(2 * pi) * ndtr(a * (t - mu) / s)


@entry("logpdf", placed(stats.moyal), lambda u: (0, u), REAL, ["mu"])
def moyal(t, mu, s):
    return -((t - mu) / s + exp(-(t - mu) / s)) / 2 - log(s * sqrt(2 * pi))


@entry("quantile", placed(stats.logistic), lambda u: (-2 * u, u), REAL, ["mu"])
def logistic_quantile(p, mu, s):
    return mu + s * log(p / (1 - p))


# Ends that depend on the parameters


@entry("sf", scaled(stats.pareto), lambda u: (2.5, 3 * u), lambda a, s: (s, None))
def pareto(t, a, s):
    return (s / t) ** a


@entry("pdf", scaled(stats.pareto), lambda u: (0.8, 3 * u), lambda a, s: (s, None))
def pareto_density(t, a, s):
    return a * s**a / t ** (a + 1)


@entry("cdf", uniform_between, lambda u: (-u, 4 * u), lambda a, b: (a, b), ["a", "b"])
def uniform(t, a, b):
    return (t - a) / (b - a)


@entry("cdf", stats.uniform, lambda u: (-u, 4 * u), lambda a, w: (a, a + w), ["a"])
def uniform_by_width(t, a, w):
    return (t - a) / w


@entry("cdf", scaled(stats.powerlaw), lambda u: (1.7, 4 * u), lambda a, s: (0, s))
def power_function(t, a, s):
    return (t / s) ** a


@entry("hazard", placed(stats.expon), lambda u: (-2 * u, 3 * u), lambda mu, s: (mu, None), ["mu"])
def shifted_exponential(t, mu, s):
    return 1 / s + 0 * t


@entry("quantile", scaled(stats.pareto), lambda u: (2.5, 3 * u), lambda a, s: (s, None))
def pareto_quantile(p, a, s):
    return s * (1 - p) ** (-1 / a)


@entry("sf", scaled(stats.genpareto), lambda u: (0.4, 2 * u), pareto_ends, ["xi"])
def generalized_pareto(t, xi, sigma):
    return (1 + xi * t / sigma) ** (-1 / xi)


@entry("sf", scaled(stats.genpareto), lambda u: (-0.3, 2 * u), pareto_ends, ["xi"])
def bounded_pareto(t, xi, sigma):
    return (1 + xi * t / sigma) ** (-1 / xi)


@entry("cdf", genextreme, lambda u: (u, 2 * u, 0.3), extreme_value_ends, ["mu", "xi"])
def extreme_value(t, mu, sigma, xi):
    return exp(-((1 + xi * (t - mu) / sigma) ** (-1 / xi)))


@entry("cdf", genextreme, lambda u: (-9 * u, 2 * u, -0.3), extreme_value_ends, ["mu", "xi"])
def bounded_extreme_value(t, mu, sigma, xi):
    return exp(-((1 + xi * (t - mu) / sigma) ** (-1 / xi)))


@entry(
    "sf",
    placed(stats.weibull_min),
    lambda u: (5 * u, 2 * u, 2.2),
    lambda mu, s, k: (mu, None),
    ["mu"],
)
def located_weibull(t, mu, s, k):
    return exp(-(((t - mu) / s) ** k))
