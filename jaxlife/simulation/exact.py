"""Exact mean squared errors for an exponentiated family with a known base."""

from typing import Any

import numpy as np
from scipy.special import gammainc, gammaln

from jaxlife.errors import InputError, unknown_name
from jaxlife.families.combinators.exponentiated import Exponentiated
from jaxlife.families.family import Distribution
from jaxlife.runtime.host import whole_number

_STEP = 1 / 512


def exact_mse(dist: Distribution, n: int, x: Any, method: str = "umvue", of: str = "pdf") -> Any:
    """The exact mean squared error of an estimated density or CDF, for a known base.

    Both estimators depend on the sample through T = -sum(log G), which is gamma distributed. The
    closed forms alternate and cancel, so this integrates over T instead.

    Parameters
    ----------
    dist : Distribution
        The true one, of an exponentiated family.
    n : int
        The sample size.
    x : float or array
        Where the function is estimated.
    method : str
        "mle" or "umvue".
    of : str
        "pdf" or "cdf".

    Returns
    -------
    float or array
        With the shape of `x`.

    Examples
    --------
    >>> import jaxlife as jl
    >>> life = jl.exponentiated_weibull(shape=1, scale=1, power=1)
    >>> float(jl.exact_mse(life, 5, 1.0, "mle", "cdf").round(6))
    0.022507
    """
    if not isinstance(dist, Distribution) or not isinstance(dist.family, Exponentiated):
        raise InputError("exact_mse needs a distribution of an exponentiated family")
    for what, name, known in (("method", method, ("mle", "umvue")), ("`of`", of, ("pdf", "cdf"))):
        if name not in known:
            raise unknown_name(what, name, known)
    n = whole_number("n", n, least=3 if of == "pdf" else 2)
    depth = -np.asarray(dist.logcdf(x))[..., None]  # power times c
    if not ((depth > 0) & np.isfinite(depth)).all():
        raise InputError("x must lie inside the support of the distribution")

    # With s = power * T, integrate over log(s - lowest): the UMVUE is 0 up to s = depth.
    lowest = depth if method == "umvue" else 0 * depth
    logs = np.arange(
        -80.0 / max(n - 2, 1) - 8 + np.log(min(depth.min(), 1)),
        np.log(60 * n + 4 * depth.max()),
        _STEP,
    )
    s = lowest + np.exp(logs)
    log_weight = (n - 1) * np.log(s) - s - gammaln(n) + logs + np.log(_STEP)
    if method == "mle":
        log_ratio = depth * (1 - n / s) + (np.log(n / s) if of == "pdf" else 0)
    else:
        log_remainder = -np.log1p(depth * np.exp(-logs))
        log_ratio = depth + (n - 1) * log_remainder
        if of == "pdf":
            log_ratio += np.log((n - 1) / s) - log_remainder
    log_true = np.asarray(dist.logpdf(x) if of == "pdf" else dist.logcdf(x))[..., None]
    with np.errstate(divide="ignore"):
        log_error = np.maximum(log_ratio, 0) + np.log(-np.expm1(-np.abs(log_ratio))) + log_true
    missed = gammainc(n, lowest) * np.exp(2 * log_true)
    return (np.exp(2 * log_error + log_weight).sum(axis=-1) + missed[..., 0])[()]
