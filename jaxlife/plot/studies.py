"""A simulation study's errors against the sample size."""

import numpy as np

from jaxlife.errors import unknown_name
from jaxlife.plot.canvas import BAND_STYLE, Axes, axes, finish, literal, log_axis
from jaxlife.simulation.study import Study


def mse(
    study: Study,
    target: str | None = None,
    ax: Axes = None,
    distribution: int = 0,
    baseline: str | None = None,
) -> Axes:
    """Each method's MSE against n, within two Monte Carlo standard errors.

    Parameters
    ----------
    study : Study
        From `jl.simulate`.
    target : str, optional
        By default the first.
    ax : matplotlib Axes, optional
        Where to draw. By default a new figure is made.
    distribution : int
        Which of the study's true distributions, from 0.
    baseline : str, optional
        A method whose MSE is taken off the others'.

    Returns
    -------
    matplotlib Axes
        Those that were drawn on.

    Examples
    --------
    >>> import jaxlife as jl
    >>> study = jl.simulate(jl.exponential(scale=2.0), n=[10, 12], replicates=100)
    >>> jl.plot.mse(study).get_ylabel()
    'MSE of scale'
    """
    truth = list(dict.fromkeys(row["distribution"] for row in study.rows))[distribution]
    rows = sorted((row for row in study.rows if row["distribution"] == truth), key=lambda r: r["n"])
    target = target or rows[0]["target"]
    if target not in (targets := dict.fromkeys(row["target"] for row in rows)):
        raise unknown_name("target", target, targets)
    series = {
        method: np.array(
            [
                [r["n"], r["mse"], r["mse_stderr"]]
                for r in rows
                if (r["method"], r["target"]) == (method, target)
            ]
        ).T
        for method in dict.fromkeys(row["method"] for row in rows)
    }
    if baseline is not None and baseline not in series:
        raise unknown_name("method", baseline, series)

    ax = axes(ax)
    for method, (n, errors, stderr) in series.items():
        heights = errors if baseline is None else errors - series[baseline][1]
        (line,) = ax.plot(
            n, heights, marker="o" if len(n) < 20 else "", markersize=4, label=literal(method)
        )
        if baseline is None:
            ax.fill_between(
                n, errors - 2 * stderr, errors + 2 * stderr, color=line.get_color(), **BAND_STYLE
            )
    everything = np.concatenate([errors for _, errors, _ in series.values()])
    if (
        baseline is None
        and (everything := everything[np.isfinite(everything) & (everything > 0)]).size
    ):
        log_axis(ax, "y", everything.min() / 1.3, everything.max() * 1.3)
    ax.xaxis.get_major_locator().set_params(integer=True)
    y = f"MSE of {target}" + (f", less that of {baseline}" if baseline else "")
    return finish(ax, truth, "Sample size n", y)
