"""Life against stress, for a regression."""

from typing import Any

import numpy as np

from jaxlife.covariates.model import Regression
from jaxlife.errors import InputError
from jaxlife.fitting.results import Fit, require_fit
from jaxlife.inference.intervals import interval
from jaxlife.plot.canvas import (
    BAND_STYLE,
    DATA_STYLE,
    GUIDE_STYLE,
    Axes,
    axes,
    finish,
    literal,
    log_axis,
    time_label,
)
from jaxlife.plot.samples import describe
from jaxlife.runtime.progress import shows_progress

_SHARES = {0.9: ":", 0.5: "--", 0.1: "-"}


@shows_progress
def life_stress(
    fit: Fit,
    stress: str | None = None,
    use: dict[str, Any] | None = None,
    ax: Axes = None,
    level: float | None = 0.95,
    method: str = "auto",
    *,
    progress: bool | None = None,
) -> Axes:
    """The B10, median and B90 life against a covariate, with a band for the B10 life.

    Parameters
    ----------
    fit : Fit
        Of a regression.
    stress : str, optional
        A numeric covariate; by default the first.
    use : dict, optional
        Conditions to reach out to. Other covariates are held at their values there, or else at
        their most common ones.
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
    >>> model = jl.regression(jl.weibull, scale="arrhenius(celsius)")
    >>> fit = jl.fit(model, jl.datasets.load("motor_insulation"))
    >>> jl.plot.life_stress(fit, use={"celsius": 130}, method="wald").get_ylabel()
    'hours'
    """
    require_fit(fit, "a plot")
    if not isinstance(fit.family, Regression):
        raise InputError("life against stress needs a fit of jl.regression")
    data, use = fit.data, use or {}
    columns = {name: (data.covariates or {})[name] for name in fit.family.variables}
    numeric = [name for name, column in columns.items() if column.dtype.kind == "f"]
    if (stress := stress or next(iter(numeric), None)) not in numeric or stress is None:
        raise InputError(
            f"the stress must be a numeric covariate: {', '.join(numeric) or 'there is none'}"
        )
    held = {
        name: use.get(name, _most_common(column))
        for name, column in columns.items()
        if name != stress
    }
    levels = np.unique(np.append(columns[stress], use.get(stress, [])))
    as_factor = any(f"C({stress}" in one.formula for _, one in fit.family.encoders)
    grid = levels if as_factor else np.linspace(levels[0], levels[-1], 13)

    ax, at = axes(ax), {**held, stress: grid}
    lives = {share: fit.dist.at(**at).quantile(share) for share in _SHARES}
    for share, style in _SHARES.items():
        ax.plot(grid, lives[share], style, color="C0", label=f"{100 * share:g}% failed")
    if level is not None:
        found = interval(fit, lambda d: d.at(**at).quantile(0.1), level, method)
        label = f"{100 * level:g}% band for 10% ({found.method})"
        band = np.clip([found.lower, found.upper], -1e300 if data.signed else 1e-300, 1e300)
        ax.fill_between(grid, *band, label=label, **BAND_STYLE)
    times = np.where(data.failed, data.upper, data.times)
    for rows, label, look in (
        (data.failed, "failed", {}),
        (data.censored, "still running", {"marker": "^", "fillstyle": "none"}),
    ):
        if rows.any():
            ax.plot(
                columns[stress][rows], times[rows], color="black", label=label, **DATA_STYLE | look
            )
    if stress in use:
        ax.axvline(use[stress], label=literal(f"use: {use[stress]:g}"), **GUIDE_STYLE)
    spanned = np.concatenate([times, *lives.values()])
    spanned = spanned[(spanned > data.origin) & np.isfinite(spanned)]
    if data.signed:
        ax.set_ylim(spanned.min() - np.ptp(spanned) / 10, spanned.max() + np.ptp(spanned) / 10)
    else:
        log_axis(ax, "y", spanned.min() / 2, spanned.max() * 2)
    title = fit.family.name + (f", at {describe(held)}" if held else "")
    return finish(ax, title, stress, time_label(fit))


def _most_common(column: np.ndarray) -> Any:
    values, counts = np.unique(column, return_counts=True)
    return values[counts.argmax()] if counts.max() > 1 else np.sort(column)[len(column) // 2]
