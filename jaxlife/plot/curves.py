"""The fitted CDF, survival, density and hazard, over the data."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxlife.data.positions import Points
from jaxlife.errors import InputError
from jaxlife.fitting.results import Fit
from jaxlife.plot import samples
from jaxlife.plot.canvas import DATA_STYLE, Axes, axes, finish, literal, time_label
from jaxlife.runtime.progress import shows_progress


@shows_progress
def cdf(
    fit: Fit,
    ax: Axes = None,
    level: float | None = 0.95,
    method: str = "auto",
    *,
    progress: bool | None = None,
) -> Axes:
    """The fitted CDF, over the product-limit estimate or Turnbull's.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.
    level : float or None
        Of the pointwise band; None leaves it out.
    method : str
        Of the band, as in `jl.interval`.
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
    >>> jl.plot.cdf(fit).get_ylabel()
    'Fraction failed'
    """
    return _tail(fit, ax, level, method, surviving=False)


@shows_progress
def survival(
    fit: Fit,
    ax: Axes = None,
    level: float | None = 0.95,
    method: str = "auto",
    *,
    progress: bool | None = None,
) -> Axes:
    """The fitted survival function, over the product-limit estimate or Turnbull's.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.
    level : float or None
        Of the pointwise band; None leaves it out.
    method : str
        Of the band, as in `jl.interval`.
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
    >>> jl.plot.survival(fit).get_ylabel()
    'Fraction surviving'
    """
    return _tail(fit, ax, level, method, surviving=True)


def density(fit: Fit, ax: Axes = None) -> Axes:
    """The fitted density, over a histogram that allows for censoring.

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
    >>> jl.plot.density(fit).get_ylabel()
    'Density'
    """
    return _rate(fit, ax, "Density")


def hazard(fit: Fit, ax: Axes = None) -> Axes:
    """The fitted hazard, over the rate of failure seen in each stretch of time.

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
    >>> jl.plot.hazard(fit).get_ylabel()
    'Hazard'
    """
    return _rate(fit, ax, "Hazard")


def _layers(fit: Fit) -> Iterator[tuple[samples.Group, Points, np.ndarray, str]]:
    if not (groups := samples.groups(fit)):
        raise InputError("these covariates have too many levels to draw; use probability or qq")
    ends = np.append(fit.data.times, fit.data.upper[fit.data.failed])
    first = min(float(group.within(fit.dist).quantile(1e-4)) for group in groups)
    if fit.data.signed:
        lowest, last = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
        first = np.clip(first, lowest - 0.3 * (last - lowest), lowest - 0.05 * (last - lowest))
    else:
        last = ends[ends < 1e6 * max(fit.data.times.max(), ends[ends > 0].min())].max()
        first = min(first, 0.98 * float(fit.data.first_failure)) if first > 0.3 * last else 0.0
    times = np.linspace(first, min(last + 0.05 * (last - first), fit.family.support.span[1]), 401)[
        1:
    ]
    for index, group in enumerate(groups):
        yield group, samples.failures(group.data, group.within(fit.dist)), times, f"C{index}"


def _tail(fit: Fit, ax: Axes, level: float | None, method: str, surviving: bool) -> Axes:
    def turned(p: Any) -> Any:
        return 1 - p if surviving else p

    layers, ax = list(_layers(fit)), axes(ax)
    for group, seen, times, color in layers:
        fitted = group.within(fit.dist).cdf(times)
        ax.plot(times, turned(fitted), color=color, label=literal(group.label) or "fit")
        style = {"color": color} if group.label else {"color": "black", "label": "data"}
        if group.data.columns.upper is None and group.data.y is None:
            x = np.concatenate([times[:1], seen.time, [group.data.times.max()]])
            y = np.concatenate([[0], seen.after, [seen.after.max(initial=0)]])
            ax.step(x, turned(y), where="post", linewidth=1, **style)
        else:
            ax.plot(seen.time, turned(seen.after), **style, **DATA_STYLE)
        if not group.label:
            shares = np.unique(np.clip(fitted[[0, 5, *range(19, 400, 20)]], 1e-6, 1 - 1e-6))
            shares = shares[np.isfinite(fit.dist.quantile(shares))]
            samples.draw_band(
                ax, fit, group, shares, level, method, lambda t, p: (t, turned(p)), color
            )
        ax.set_xlim(2 * times[0] - times[1], times[-1])
    what = "Fraction surviving" if surviving else "Fraction failed"
    return finish(ax, f"{fit.family.name} by {fit.method.label}", time_label(fit), what)


def _rate(fit: Fit, ax: Axes, name: str) -> Axes:
    layers, ax, top = list(_layers(fit)), axes(ax), 0.0
    for group, seen, times, color in layers:
        dist = group.within(fit.dist)
        ax.set_xlim(2 * times[0] - times[1], times[-1])
        if group.label:  # far beyond its own data, one group's hazard would dwarf the rest
            times = np.linspace(
                times[0], max(times[0] + 1.05 * (group.data.last_seen - times[0]), times[20]), 400
            )
        curve = dist.pdf(times) if name == "Density" else dist.hazard(times)
        ax.plot(times, curve, color=color, label=literal(group.label) or "fit")
        inner = curve[10 : -10 if fit.family.support.may_end else None]  # an end may be singular
        top = max(top, float(inner[np.isfinite(inner)].max(initial=0)))
        if not seen.time.size:
            continue
        edges = _bins(group, seen, 2 * times[0] - times[1])
        failed = np.append(0, seen.after)[np.searchsorted(seen.time, edges, side="right")]
        with np.errstate(divide="ignore", invalid="ignore"):
            rates = np.diff(failed if name == "Density" else -np.log1p(-failed)) / np.diff(edges)
        # Once every unit has failed, there is no rate to see.
        known = np.count_nonzero(
            np.isfinite(rates) & ((failed[1:] < 1 - 1e-9) | (name == "Density"))
        )
        if known:
            style = {"color": color} if group.label else {"color": "0.3", "label": "data"}
            ax.stairs(rates[:known], edges[: known + 1], fill=True, alpha=0.25, **style)
            top = max(top, float(rates[:known].max()))
    ax.set_ylim(0, 1.15 * top if 0 < top < np.inf else None)
    return finish(ax, f"{fit.family.name} by {fit.method.label}", time_label(fit), name)


def _bins(group: samples.Group, seen: Points, start: float) -> np.ndarray:
    count = int(np.clip(np.sqrt(group.data.failures) + 1, 3, 30))
    start = min(start, float(seen.time[0] - 1e-3 * abs(seen.time[0])))
    if group.data.columns.upper is None:
        return np.linspace(start, max(group.data.times.max(), seen.time[-1]), count + 1)
    return np.append(
        start, np.unique(np.quantile(seen.time, np.linspace(0, 1, count), method="nearest"))
    )
