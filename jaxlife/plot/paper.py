"""Probability paper, on which a family's CDF is a straight line."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from jaxlife.covariates.model import Regression
from jaxlife.errors import InputError
from jaxlife.families.combinators.shifted import location_scale_of
from jaxlife.families.family import Conditional
from jaxlife.families.location_scale import LocationScale
from jaxlife.families.standards import LARGEST_EXTREME, SMALLEST_EXTREME, Logistic, Normal
from jaxlife.fitting.results import Fit
from jaxlife.plot import samples
from jaxlife.plot.canvas import DATA_STYLE, Axes, axes, finish, literal, log_axis, time_label
from jaxlife.runtime.progress import shows_progress


class Paper(NamedTuple):
    name: str
    height: Callable[[np.ndarray], np.ndarray]
    share: Callable[[np.ndarray], np.ndarray]


_PAPERS = {
    SMALLEST_EXTREME: Paper(
        "Weibull", lambda p: np.log(-np.log1p(-p)), lambda z: -np.expm1(-np.exp(z))
    ),
    LARGEST_EXTREME: Paper(
        "inverse Weibull", lambda p: -np.log(-np.log(p)), lambda z: np.exp(-np.exp(-z))
    ),
    Normal(): Paper("lognormal", ndtri, ndtr),
    Logistic(): Paper("log-logistic", logit, expit),
}
_LINEAR_NAMES = {
    SMALLEST_EXTREME: "smallest extreme value",
    LARGEST_EXTREME: "Gumbel",
    Normal(): "normal",
    Logistic(): "logistic",
}
_PERCENTS = [
    10,
    50,
    1,
    90,
    99,
    99.9,
    *(10.0**-k for k in range(1, 9)),
    5,
    20,
    2,
    70,
    30,
    95,
    0.5,
    0.2,
    80,
    98,
]
_BAND_POINTS = 17
_ALL_MODES = "all modes"


@shows_progress
def probability(
    fit: Fit,
    ax: Axes = None,
    level: float | None = 0.95,
    method: str = "auto",
    *,
    progress: bool | None = None,
) -> Axes:
    """The failures and the fit on the family's paper, or on Weibull paper if it has none.

    A family of the whole line has a linear axis, and normal paper if it has none of its own.

    A regression has one line for each level of stress and no band, or with many levels shows its
    residuals. With known causes, each mode has its own points and line.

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
    >>> jl.plot.probability(fit).get_ylabel()
    'Failed, %'
    """
    groups = samples.groups(fit)
    line = location_scale_of(fit.family.base if isinstance(fit.family, Regression) else fit.family)
    support, line = fit.family.support, line if groups else None
    linear = bool(groups) and support.signed
    paper = _paper(line, linear)
    origin = float(support.lower(fit.params)) if line and support.parameters else 0.0
    if modes := samples.of_each_mode(fit):
        drawn = [*modes, (_ALL_MODES, samples.no_points(modes[0][1]), fit.dist)]
    elif groups:
        drawn = [
            (g.label, samples.failures(g.data, g.within(fit.dist)), g.within(fit.dist))
            for g in groups
        ]
    else:
        drawn = [("", *samples.failures_on_one_scale(fit)[:2])]
    times = np.concatenate([seen.time for _, seen, _ in drawn]) - origin
    shares = np.concatenate([samples.heights(fit, seen) for _, seen, _ in drawn])
    shown = ((times > 0) | linear) & (shares > 0) & (shares < 1)
    if not shown.any():
        raise InputError("there are no failures to plot")
    lowest = min(shares[shown].min() / 2, 0.05)
    highest = max((1 + shares[shown].max()) / 2, 0.3 if shares[shown].max() < 0.05 else 0.7)
    bottom, top = paper.height(np.array([lowest, highest]))

    ax, reach = axes(ax), [times[shown]]
    for index, (label, seen, dist) in enumerate(drawn):
        overall = bool(modes) and index == len(modes)
        grid = paper.share(np.linspace(bottom, top, 161))
        lives, color = dist.quantile(grid) - origin, "black" if overall else f"C{index}"
        if not np.isfinite(lives).all():  # some units never fail
            first, last = min(lives[0], times[shown].min()), fit.data.times.max()
            spaced = np.linspace if linear else np.geomspace
            lives = spaced(first, 2 * last - first * linear, len(grid))
            grid = dist.cdf(lives + origin)
        if overall or not modes:  # a rare mode's line may run far beyond the data
            reach.append(lives)
        suffix = "" if seen.time.size or overall else " (no failures)"
        ax.plot(lives, grid, color=color, label=literal(label + suffix) or "fit")
        ax.plot(
            seen.time - origin,
            samples.heights(fit, seen),
            color=color if label else "black",
            label=None if label else "failures" if fit.data.y is None else "points",
            **DATA_STYLE,
        )
    if not isinstance(fit.family, Conditional):
        coarse = grid[:: (len(grid) - 1) // (_BAND_POINTS - 1)]
        coarse = coarse[np.isfinite(fit.dist.quantile(coarse))]
        samples.draw_band(
            ax,
            fit,
            groups[0],
            coarse,
            level,
            method,
            lambda t, p: (t if linear else np.maximum(t - origin, 1e-300), p),
            color,
        )

    spanned = np.concatenate(reach)
    room = 0.02 if len(drawn) == 1 else 0.35  # for the legend
    if linear:
        first, last = spanned.min(), spanned.max()
        ax.set_xlim(first - 0.02 * (last - first), last + room * (last - first))
    else:
        first, last = spanned[spanned > 0].min(), spanned.max()
        log_axis(ax, "x", first * (first / last) ** 0.02, last * (last / first) ** room)
    _percent_axis(ax, paper, lowest, highest)
    x = (
        time_label(fit) + (f" − {origin:.6g}" if origin else "")
        if groups
        else "Cumulative hazard (residual)"
    )
    return finish(
        ax,
        f"{fit.family.name} by {fit.method.label}, on {paper.name} paper",
        x,
        "Failed, %",
        "lower right",
    )


def _paper(line: LocationScale | None, linear: bool) -> Paper:
    standard = line.standard if line else Normal() if linear else SMALLEST_EXTREME
    if standard in _PAPERS:
        return (
            _PAPERS[standard]._replace(name=_LINEAR_NAMES[standard])
            if linear
            else _PAPERS[standard]
        )
    scores = LocationScale("standard", standard, in_log_time=False)(mu=0.0, sigma=1.0)
    return Paper("its own", scores.quantile, scores.cdf)


def _percent_axis(ax: Axes, paper: Paper, lowest: float, highest: float) -> None:
    def height(p: np.ndarray) -> np.ndarray:
        return paper.height(np.clip(p, 1e-300, 1 - 1e-16))

    def share(z: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return paper.share(z)

    ax.set_ylim(lowest, highest)
    ax.set_yscale("function", functions=(height, share))
    room = np.ptp(height(np.array([lowest, highest]))) / 22
    ticks: list[float] = []
    for tick in np.array(_PERCENTS) / 100:
        if (
            lowest <= tick <= highest
            and (np.abs(height(np.array(ticks)) - height(tick)) > room).all()
        ):
            ticks.append(tick)
    ax.set_yticks(sorted(ticks), [f"{100 * tick:g}" for tick in sorted(ticks)])
