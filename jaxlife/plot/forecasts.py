"""The further failures to expect, against the time ahead."""

from typing import Any

import numpy as np

from jaxlife.errors import InputError, InputTypeError
from jaxlife.fitting.results import Fit
from jaxlife.inference import forecasts
from jaxlife.inference.forecasts import Forecast
from jaxlife.plot.canvas import BAND_STYLE, Axes, axes, finish, time_label
from jaxlife.runtime.host import optional
from jaxlife.runtime.progress import shows_progress

_HORIZONS = 11


@shows_progress
def forecast(
    fit: Fit | Forecast,
    horizon: Any = None,
    ax: Axes = None,
    level: float = 0.9,
    seed: int = 0,
    *,
    progress: bool | None = None,
) -> Axes:
    """The expected number of further failures, in its prediction interval.

    Parameters
    ----------
    fit : Fit or Forecast
        What `jl.forecast` takes, or what it gave.
    horizon : float or array
        For a fit: how far ahead to draw, or the times to draw at.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.
    level : float
        For a fit: that of the pointwise interval.
    seed : int
        The same seed gives the same result.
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
    >>> fit = jl.fit(jl.weibull, jl.datasets.load("fans"))
    >>> jl.plot.forecast(fit, 8760).get_ylabel()
    'Further failures'
    """
    if isinstance(fit, Forecast) != (horizon is None):
        raise InputTypeError("give a fit and a horizon, or a forecast alone")
    if isinstance(fit, Forecast):
        ahead, unit = fit, "Time"
    else:
        ahead, unit = forecasts.forecast(fit, _up_to(horizon), level, seed), time_label(fit)
    rows = sorted(tuple(row.values()) for row in ahead.rows if row["horizon"] < np.inf)
    if not rows:
        raise InputError("only a finite horizon can be drawn")
    horizons, expected, lower, upper = np.transpose(rows)

    ax, label = axes(ax), f"{100 * ahead.level:g}% prediction interval ({ahead.method})"
    ax.plot(horizons, expected, color="C0", marker="o" if len(rows) < 5 else "", label="expected")
    if len(rows) > 1:
        ax.fill_between(horizons, lower, upper, color="C0", label=label, **BAND_STYLE)
    else:
        ax.vlines(horizons, lower, upper, color="C0", label=label)
    ax.set_xlim(left=0)
    ax.set_ylim(0, 1.25 * max(upper.max(), expected.max(), 1))  # with room for the legend
    ticker = optional("matplotlib.ticker", "plot")
    ax.yaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    title = f"Forecast for {ahead.running:,.15g} running units"
    return finish(ax, title, f"{unit} from now", "Further failures", "upper left")


def _up_to(horizon: Any) -> Any:
    one_time = np.ndim(horizon) == 0 and np.isreal(horizon) and 0 < horizon < np.inf
    return np.linspace(0, horizon, _HORIZONS) if one_time else horizon
