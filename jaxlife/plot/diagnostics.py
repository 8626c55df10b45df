"""Plots that show how a sample departs from its fit."""

import numpy as np
from jax import Array

from jaxlife.errors import InputError
from jaxlife.fitting.results import Fit
from jaxlife.inference.goodness import simulated_curves
from jaxlife.plot import samples
from jaxlife.plot.canvas import (
    BAND_STYLE,
    DATA_STYLE,
    GUIDE_STYLE,
    Axes,
    axes,
    finish,
    legend_above_data,
    literal,
    time_label,
)
from jaxlife.runtime.host import check_level
from jaxlife.runtime.progress import shows_progress


def qq(fit: Fit, ax: Axes = None) -> Axes:
    """The failure times against the fitted quantiles at their plotting positions.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        Those that were drawn on.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.plot.qq(jl.fit(jl.exponential, [1, 2, 6])).get_ylabel()
    'Time, observed'
    """
    seen, dist, are_residuals = samples.failures_on_one_scale(fit)
    what = "Cumulative hazard (residual)" if are_residuals else time_label(fit)
    ax = _against_diagonal(ax, dist.quantile(samples.heights(fit, seen)), seen.time)
    return finish(ax, f"Q-Q plot of {fit.family.name}", f"{what}, fitted", f"{what}, observed")


def pp(fit: Fit, ax: Axes = None) -> Axes:
    """The plotting positions against the fitted CDF.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        Those that were drawn on.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> jl.plot.pp(fit).get_ylabel()
    'Fraction failed, observed'
    """
    seen, dist, _ = samples.failures_on_one_scale(fit)
    ax = _against_diagonal(ax, dist.cdf(seen.time), samples.heights(fit, seen))
    return finish(
        ax, f"P-P plot of {fit.family.name}", "Fraction failed, fitted", "Fraction failed, observed"
    )


@shows_progress
def lorenz(
    fit: Fit,
    ax: Axes = None,
    level: float | None = 0.95,
    replicates: int = 1999,
    seed: int = 0,
    label: str | None = None,
    *,
    progress: bool | None = None,
) -> Axes:
    """Kang and Han's modified normalised sample Lorenz curve. A good fit lies near 0.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.
    level : float or None
        Of the pointwise envelope of refitted samples; None leaves it out.
    replicates : int
        How many samples make the envelope.
    seed : int
        The same seed gives the same result.
    label : str, optional
        Of the curve, to tell several apart.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    matplotlib Axes
        Those that were drawn on.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> jl.plot.lorenz(fit).get_ylabel()
    '1 − L(data) / L(fit)'
    """
    ax = _in_envelope(fit, ax, "lorenz", level, replicates, seed, label)
    finish(ax, f"Lorenz plot of {fit.family.name}", "1 − rank / n", "1 − L(data) / L(fit)", None)
    return legend_above_data(ax)


@shows_progress
def spacing(
    fit: Fit,
    ax: Axes = None,
    level: float | None = 0.95,
    replicates: int = 1999,
    seed: int = 0,
    label: str | None = None,
    *,
    progress: bool | None = None,
) -> Axes:
    """Kang and Han's plot of the spacings of the EDF. A good fit lies near 0.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.
    level : float or None
        Of the pointwise envelope of refitted samples; None leaves it out.
    replicates : int
        How many samples make the envelope.
    seed : int
        The same seed gives the same result.
    label : str, optional
        Of the curve, to tell several apart.
    progress : bool, optional
        Whether to show a bar. By default one appears after a second, on a terminal or in a
        notebook.

    Returns
    -------
    matplotlib Axes
        Those that were drawn on.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("ball_bearings"))
    >>> jl.plot.spacing(fit).get_ylabel()
    'D(fitted CDF) / D(ranks) − 1'
    """
    ax = _in_envelope(fit, ax, "spacing", level, replicates, seed, label)
    title = f"Spacing plot of {fit.family.name}"
    finish(ax, title, "rank / (n + 1)", "D(fitted CDF) / D(ranks) − 1", None)
    return legend_above_data(ax)


def _against_diagonal(ax: Axes, x: np.ndarray, y: np.ndarray | Array) -> Axes:
    ax, both = axes(ax), np.append(x[np.isfinite(x)], y)
    if not both.size:
        raise InputError("there are no failures to plot")
    ax.plot(x, y, color="black", label="failures", **DATA_STYLE)
    ax.plot(*[[both.min(), both.max()]] * 2, label="perfect fit", **GUIDE_STYLE)
    return ax


def _in_envelope(
    fit: Fit,
    ax: Axes,
    name: str,
    level: float | None,
    replicates: int,
    seed: int,
    label: str | None,
) -> Axes:
    if level is not None:
        check_level(level)
    curves, ax = simulated_curves(fit, name, replicates, seed), axes(ax)
    style = {**DATA_STYLE, "linestyle": "-", "color": None if label else "black"}
    ax.plot(curves.x, curves.heights, label=literal(label or "data"), **style)
    if level is not None:
        envelope = np.quantile(curves.replicates, [(1 - level) / 2, (1 + level) / 2], axis=0)
        text = f"{100 * level:g}% of simulated samples, pointwise"
        ax.fill_between(curves.grid, *envelope, label=text, **BAND_STYLE)
    ax.axhline(0, **GUIDE_STYLE)
    return ax
