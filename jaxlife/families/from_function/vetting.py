"""Check that a user's function describes a distribution."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import InputError
from jaxlife.families.parameters import Parameter
from jaxlife.runtime.programs import bind, run_to_numpy

_TIMES = np.geomspace(1e-3, 1e3, 121)
_ROUNDING = 1e-9
# For each kind: its range, and whether it rises or falls with time.
_EXPECTED = {
    "cdf": (0, 1, 1),
    "sf": (0, 1, -1),
    "logcdf": (-np.inf, 0, 1),
    "logsf": (-np.inf, 0, -1),
    "cumulative_hazard": (0, np.inf, 1),
}


def vet(
    function: Callable[..., Array], name: str, kind: str, parameters: tuple[Parameter, ...]
) -> None:
    """Try `function` on a grid of times and parameters, and explain anything that is wrong."""
    trials = np.random.default_rng(0).uniform(-1, 1, (16, len(parameters)))

    values, curves = run_to_numpy(bind(_curves, function, parameters), trials)
    for trial, heights in enumerate(curves):
        if problem := _problem(heights.astype(float), *_EXPECTED[kind]):
            at = ", ".join(
                f"{p.name}={v[trial]:.3g}" for p, v in zip(parameters, values, strict=True)
            )
            raise InputError(
                f"{name} is not a valid {kind}, so it gives no CDF: with {at} {problem}. Check the "
                "formula and its kind, or limit the parameters with bounds=."
            )


def _curves(
    function: Callable[..., Array], parameters: tuple[Parameter, ...], trials: Array
) -> Any:
    def curve(free: Array) -> tuple[list[Array], Array]:
        values = [p.constrain(u) for p, u in zip(parameters, free, strict=True)]
        return values, jax.vmap(lambda t: function(t, *values))(jnp.asarray(_TIMES))

    return jax.vmap(curve)(trials)


def _problem(heights: np.ndarray, lowest: float, highest: float, direction: int) -> str | None:
    defined = ~np.isnan(heights)
    # A sound formula may still overflow to NaN at the far ends of the grid.
    if not defined[(_TIMES > 0.1) & (_TIMES < 3)].all():
        return f"it is NaN at t={_TIMES[~defined][0]:.3g}"
    times, heights = _TIMES[defined], heights[defined]
    outside = (heights < lowest - _ROUNDING) | (heights > highest + _ROUNDING)
    if outside.any():
        return (
            f"it is {heights[outside][0]:.3g} at t={times[outside][0]:.3g}, "
            f"out of the range {lowest:g} to {highest:g}"
        )
    steps = direction * np.diff(np.clip(heights, -1e300, 1e300))
    if (backward := steps < -_ROUNDING).any():
        wrong, right = ("falls", "rise") if direction > 0 else ("rises", "fall")
        return f"it {wrong} after t={times[:-1][backward][0]:.3g}; it must {right} monotonically"
    return None if steps.any() else "it does not change with time"
