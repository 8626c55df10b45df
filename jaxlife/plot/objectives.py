"""What an estimate optimises, as a curve."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import ndtri

from jaxlife.data.data import Data
from jaxlife.errors import InputError
from jaxlife.families.family import Distribution, Family
from jaxlife.fitting.engine import over_samples
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.fitting.targets import Target
from jaxlife.inference.intervals import interval
from jaxlife.inference.profile import profile_curve
from jaxlife.inference.quantity import quantity
from jaxlife.methods.correlation import PlotCorrelation
from jaxlife.methods.method import Method, Problem
from jaxlife.numerics.roots import with_slope
from jaxlife.plot.canvas import DATA_STYLE, GUIDE_STYLE, Axes, axes, finish, log_axis
from jaxlife.runtime.programs import bind
from jaxlife.runtime.progress import shows_progress
from jaxlife.search.threshold import threshold_of


@shows_progress
def profile(
    fit: Fit,
    target: Target,
    ax: Axes = None,
    level: float = 0.95,
    label: str | None = None,
    *,
    progress: bool | None = None,
) -> Axes:
    """The profile log-likelihood of a parameter or a function.

    Parameters
    ----------
    fit : Fit
        From `jl.fit`, or one item of `jl.fit_many`.
    target : str or callable
        A parameter's name, or a function of the distribution written with `jax.numpy`.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.
    level : float
        Whose cut-off is drawn.
    label : str, optional
        Of the target.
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
    >>> jl.plot.profile(fit, "shape").get_ylabel()
    'Log-likelihood'
    """
    bounds, wanted = interval(fit, target, level, "profile"), quantity(fit, target)
    if np.ndim(bounds.estimate) or wanted.constant.all() or not np.isfinite(wanted.center).all():
        raise InputError("a profile needs one finite number that depends on a free parameter")
    reach = wanted.ranges.to_line(np.array([bounds.lower, bounds.upper])) - wanted.center
    spare = 3 * np.abs(reach[np.isfinite(reach)]).max(initial=0) or 5.0
    ends = 1.35 * np.where(np.isfinite(reach), reach, [-spare, spare])
    grid = wanted.center + np.unique(np.outer(ends, np.linspace(0, 1, 40)))
    values, logliks = profile_curve(wanted, wanted.ranges.from_line(grid))

    ax, cut = axes(ax), fit.loglik - ndtri((1 + level) / 2) ** 2 / 2
    ax.plot(values, logliks, label="profile")
    ax.plot(
        bounds.estimate,
        fit.loglik,
        color="black",
        label=f"estimate {bounds.estimate:.6g}",
        **DATA_STYLE,
    )
    ax.axhline(
        cut, label=f"{100 * level:g}%: {bounds.lower:.6g} to {bounds.upper:.6g}", **GUIDE_STYLE
    )
    if np.nanmin(values) > 0 and np.nanmax(values) > 8 * np.nanmin(values):
        log_axis(ax, "x", np.nanmin(values), np.nanmax(values))
    name = label or (target if isinstance(target, str) else "Target")
    return finish(
        ax, f"Profile likelihood of {fit.family.name}", name, "Log-likelihood", "lower center"
    )


def correlation(fit: Fit, ax: Axes = None) -> Axes:
    """The probability plot's correlation R against the location, with its derivative.

    Parameters
    ----------
    fit : Fit
        Of a shifted family, such as `jl.weibull3`.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        Those that were drawn on.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.weibull3, jl.datasets.load("vehicle_miles"), "correlation")
    >>> jl.plot.correlation(fit).get_ylabel()
    'Correlation R'
    """
    require_fit(fit, "a plot")
    if (threshold := threshold_of(fit.family)) is None:
        raise InputError(
            f"{fit.family.name} has no location; fit a shifted family such as weibull3"
        )
    location, first = fit.params[threshold], fit.data.first_failure
    lowest = min(0.0, 2 * location)
    locations = first - (first - lowest) * np.linspace(1, 0.03, 300) ** 2
    locations = np.unique(np.append(locations, location if location < first else []))
    method = fit.method if isinstance(fit.method, PlotCorrelation) else PlotCorrelation()
    r, slope = over_samples(bind(_correlations, fit.family), {}, fit.data, (method, locations))

    ax = axes(ax)
    ax.plot(locations, r, label="R")
    ax.plot(
        locations[r.argmax()],
        r.max(),
        color="black",
        **DATA_STYLE,
        label=f"highest: {r.max():.5f} at {locations[r.argmax()]:.5g}",
    )
    ax.set_ylim(max(r.min(), r.max() - 3 * (r.max() - r[: len(r) // 2].min())), None)
    ax.set_ylim(None, r.max() + 0.25 * (r.max() - ax.get_ylim()[0]))
    right = ax.twinx()
    right.plot(locations, slope, color="C1", linestyle="-.")
    right.axhline(0, **{**GUIDE_STYLE, "color": "C1", "alpha": 0.5, "linestyle": ":"})
    span = 2 * max(slope.max(), np.median(np.abs(slope)))
    right.set_ylim(-span, span)
    right.set_ylabel("dR / d location", color="C1")
    ax.plot([], [], color="C1", linestyle="-.", label="derivative (right axis)")
    return finish(
        ax,
        f"Straightness of the {fit.family.name} plot",
        "Location",
        "Correlation R",
        "lower center",
    )


def _correlations(family: Family, shared: tuple[Method, Any], fitted: tuple[Any, Data]) -> Any:
    method, locations = shared
    loss = method.loss(Problem(family, method, fitted[1], {}, {}, {}))

    def correlation(location: Any) -> Any:
        return -loss.value(Distribution(family, dict.fromkeys(family.support.parameters, location)))

    return jax.lax.map(partial(with_slope, correlation), jnp.asarray(locations))
