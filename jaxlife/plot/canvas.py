"""Axes, labels and ticks, as all the figures have them."""

from typing import Any

import numpy as np

from jaxlife.fitting.results import Fit
from jaxlife.runtime.host import optional
from jaxlife.runtime.tables import show

Axes = Any

DATA_STYLE = {"marker": "o", "markersize": 4, "linestyle": "none", "zorder": 3}
BAND_STYLE = {"alpha": 0.18, "linewidth": 0}
GUIDE_STYLE = {"color": "0.4", "linewidth": 1, "linestyle": "--"}


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        ax = optional("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]
    return ax


def detached_axes() -> Axes:
    """Axes that pyplot does not know of, so that no window opens and nothing lingers."""
    figure = optional("matplotlib.figure", "plot").Figure((6.4, 4.6), layout="constrained")
    return figure.subplots()


def literal(text: Any) -> str:
    """Text that Matplotlib will not take for mathematics, or for a hidden label."""
    shown = show(text).replace("$", r"\$")
    return f" {shown}" if shown.startswith("_") else shown


def time_label(fit: Fit) -> str:
    return fit.data.time_name or "Time"


def finish(ax: Axes, title: str, x: str, y: str, legend: str | None = "best") -> Axes:
    ax.set_title(literal(title), fontsize="medium", wrap=True)
    ax.set(xlabel=literal(x), ylabel=literal(y))
    ax.grid(True, alpha=0.3)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", loc=legend)
    return ax


def legend_above_data(ax: Axes) -> Axes:
    """The vertical axis grows to make room for it."""
    legend = ax.legend(fontsize="small", loc="upper center")
    share = min((ax.bbox.y1 - legend.get_window_extent().y0) / ax.bbox.height + 0.05, 0.8)
    low, high = ax.dataLim.intervaly
    low -= 0.05 * (high - low)
    if high > low:
        ax.set_ylim(low, low + (high - low) / (1 - share))
    return ax


def log_axis(ax: Axes, which: str, low: float, high: float) -> None:
    """A log scale with plain numbers, and enough of them however short the range."""
    ticker = optional("matplotlib.ticker", "plot")
    ax.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis, decades = ax.xaxis if which == "x" else ax.yaxis, np.log10(high / low)
    if decades < 0.7:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    elif decades < 3:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    digits = 7 + max(0, int(-np.log10(decades)))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:.{digits}g}"))
    axis.set_minor_formatter(ticker.NullFormatter())
