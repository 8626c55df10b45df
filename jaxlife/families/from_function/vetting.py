"""Check that a user's function describes a distribution."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import InputError
from jaxlife.families.from_function.kinds.density import ByDensity
from jaxlife.families.from_function.kinds.interior import Interior
from jaxlife.numerics.ends import Ends
from jaxlife.numerics.quadrature import log_integral
from jaxlife.runtime.programs import bind, run_to_numpy

_GRID = np.linspace(np.log(1e-3), np.log(1e3), 121)  # on the line that the support maps to
_TOWARD_THE_ENDS = np.array([[-15.0, -30.0], [15.0, 30.0]])
_ROUNDING = 1e-9

# For each kind: its range, and whether it rises or falls with time.
_EXPECTED = {
    "cdf": (0, 1, 1),
    "sf": (0, 1, -1),
    "logcdf": (-np.inf, 0, 1),
    "logsf": (-np.inf, 0, -1),
    "cumulative_hazard": (0, np.inf, 1),
    "pdf": (0, np.inf, 0),
    "logpdf": (-np.inf, np.inf, 0),
    "hazard": (0, np.inf, 0),
    "quantile": (-np.inf, np.inf, 1),
}


class _Trial(NamedTuple):
    values: list[Array]  # of the parameters
    ends: Ends
    times: Array  # or probabilities, for a quantile function
    heights: Array
    near_the_ends: Array
    integral: Array | None  # of a density


def vet(family: Interior) -> None:
    """Try the formula on a grid of times and parameters, and explain anything that is wrong."""
    frees = np.random.default_rng(0).uniform(-1, 1, (16, len(family.parameters)))
    trials, kind = run_to_numpy(bind(_trials, family), frees), family.formula.kind
    for index in np.flatnonzero(trials.ends.lower < trials.ends.upper):
        trial = jax.tree.map(lambda a, index=index: a[index], trials)
        if problem := _on_the_grid(trial, kind) or _as_a_whole(trial, family):
            at = ", ".join(f"{n}={v:.3g}" for n, v in zip(family.names, trial.values, strict=True))
            raise InputError(
                f"{family.name} is not a valid {kind}, so it gives no CDF: {at and f'with {at} '}"
                f"{problem}. Check the formula, its kind and its support=, or limit the parameters "
                "with bounds=."
            )


def _trials(family: Interior, frees: Array) -> _Trial:
    def trial(free: Array) -> _Trial:
        values = [p.constrain(u) for p, u in zip(family.parameters, free, strict=True)]
        ends = family.support.ends(dict(zip(family.names, values, strict=True)))
        domain = Ends(0.0, 1.0) if family.formula.kind == "quantile" else ends
        times = domain.from_line(jnp.asarray(np.append(_GRID, _TOWARD_THE_ENDS)), unit=0.5)
        found: Array = jax.vmap(lambda t: family.formula.as_written(t, *values))(times)
        times, heights, near_the_ends = (
            times[: len(_GRID)],
            found[: len(_GRID)],
            found[len(_GRID) :],
        )
        integral = None
        if isinstance(family, ByDensity):
            logs = jnp.log(heights) if family.formula.kind == "pdf" else heights
            amid = times[jnp.nanargmax(logs + jnp.log(jnp.diff(times, append=times[-1])))]
            halves = jax.vmap(lambda up: log_integral(family.log_density, amid, up, ends, *values))
            integral = jnp.exp(halves(jnp.array([False, True]))).sum()
        return _Trial(values, ends, times, heights, near_the_ends.reshape(2, 2), integral)

    return jax.vmap(trial)(frees)


def _on_the_grid(trial: _Trial, kind: str) -> str | None:
    (lowest, highest, direction), at = _EXPECTED[kind], "p" if kind == "quantile" else "t"
    defined = ~np.isnan(trial.heights)
    # A sound formula may still overflow to NaN at the far ends of the grid.
    if not defined[(np.log(0.1) < _GRID) & (np.log(3) > _GRID)].all():
        return f"it is NaN at {at}={trial.times[~defined][0]:.3g}"
    times, heights = trial.times[defined], trial.heights[defined]
    if kind == "quantile":
        lowest, highest = trial.ends
    outside = (heights < lowest - _ROUNDING) | (heights > highest + _ROUNDING)
    if outside.any():
        return (
            f"it is {heights[outside][0]:.3g} at {at}={times[outside][0]:.3g}, "
            f"out of the range {lowest:g} to {highest:g}"
        )
    steps = direction * np.diff(np.clip(heights, -1e300, 1e300))
    if (backward := steps < -_ROUNDING).any():
        wrong, right = ("falls", "rise") if direction > 0 else ("rises", "fall")
        return f"it {wrong} after {at}={times[:-1][backward][0]:.3g}; it must {right} monotonically"
    return None if steps.any() or not direction else "it does not change with time"


def _as_a_whole(trial: _Trial, family: Interior) -> str | None:
    kind = family.formula.kind
    if trial.integral is not None and not abs(trial.integral - 1) < 1e-6:
        return f"it integrates to {trial.integral:.7g}, not 1"
    lowest, highest, direction = _EXPECTED[kind]
    if kind != "quantile" and (not direction or family.support.is_positive):
        return None
    due = trial.ends if kind == "quantile" else (lowest, highest)[::direction]
    for side, (far, farther) in enumerate(trial.near_the_ends.tolist()):
        gap = abs(farther - float(due[side]))
        levels_off = abs(farther - far) < 1e-3 * min(gap, 1.0) and gap > 1e-3
        if levels_off and np.isfinite(trial.ends[side]):
            end = ("lower", "upper")[side]
            return f"it tends to {farther:.3g} at its {end} end, not to {due[side]:.3g}"
    return None
