"""The profile likelihood of any function of the distribution.

The likelihood is maximised under a stiff quadratic penalty that ties the target to an anchor, like
a spring. Wherever that comes to rest is exactly on the profile, and the spring's tension is the
profile's slope there. So profiles are ordinary batched fits, and need no constrained solver.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from jaxlife.data.data import Data
from jaxlife.data.stacking import repeated
from jaxlife.errors import Status
from jaxlife.families.parameters import Params
from jaxlife.fitting.engine import solve_penalised
from jaxlife.fitting.estimates import Estimate
from jaxlife.fitting.replicates import over_replicates, refit_ahead, refits_to_make
from jaxlife.fitting.stepping import Penalty
from jaxlife.fitting.targets import POINT
from jaxlife.inference.penalty import Spring, likelihood_to_penalise
from jaxlife.inference.quantity import Quantity
from jaxlife.runtime import progress
from jaxlife.runtime.batching import take
from jaxlife.runtime.threads import alongside

_SLACK = 0.05  # the spring's length, as a share of the distance that it pulls the target
_MOST_ROUNDS = 60
_PULLS_TO_ZERO = 2
_VALUES_AT_ONCE = 32  # of a target, for each replicate


class Rest(NamedTuple):
    """Where penalised fits came to rest."""

    value: np.ndarray  # of the target, on its unbounded scale
    root: np.ndarray  # of the likelihood-ratio statistic; NaN for a failed fit
    slope: np.ndarray  # of the fall in log-likelihood
    params: Params
    status: np.ndarray


def _pull(
    target: Quantity,
    samples: Data,
    loglik: Any,
    start: Params,
    index: Any,
    anchor: Any,
    length: Any,
) -> Rest:
    """`index`, `anchor` and `length` are by sample. A first axis gives each several springs."""
    fit, shape = target.fit, np.broadcast_shapes(np.shape(index), (1, len(samples.times)))
    index, anchor, length = (np.broadcast_to(a, shape) for a in (index, anchor, length))
    spring = {"anchor": anchor, "length": length, **target.ranges.take(index)._asdict()}
    spring |= {"index": index} | ({} if target.points is None else {POINT: target.points[index]})
    problem = replace(fit._problem, data=samples, start={n: np.asarray(start[n]) for n in fit.free})
    found = solve_penalised(
        replace(problem, method=likelihood_to_penalise(problem)),
        Penalty(Spring(target.function), spring),
    )
    index, anchor, length, loglik = (
        np.broadcast_to(a, shape).ravel() for a in (index, anchor, length, loglik)
    )
    value = target.ranges.take(index).to_line(target.one_of_each(found.params, index))
    with np.errstate(invalid="ignore", over="ignore"):
        stretch = (anchor - value) / length
        root = np.sqrt(np.maximum(2 * (found.objective + loglik) - stretch**2, 0))
    # Where the other parameters run to a limit, the profile is the value that they approach.
    usable = (found.status <= Status.NO_OPTIMUM) & (found.flaw == 0)
    return Rest(value, np.where(usable, root, np.nan), stretch / length, found.params, found.status)


def copies(data: Data, count: int) -> Data:
    return repeated(data.without_idle_states(), count)  # as its replicates are, to share programs


def _reach(target: Quantity) -> np.ndarray:
    """A standard error, or where a bound leaves none, a distance to begin with."""
    fit, stderr = target.fit, target.stderr
    times = fit.data.times[np.isfinite(fit.data.times)]
    guess = np.where(
        target.ranges.is_real, times.std() if fit.data.signed else 0.1 * times.mean(), 0.3
    )
    if fit._problem.has_free_edge:  # it is known to within about one spacing
        guess /= max(fit.data.failures, 1)
    return np.where(np.isfinite(stderr) & (stderr > 0), stderr, guess)


def _horizon(target: Quantity) -> np.ndarray:
    """How far down and up the target must be free to go, for it to count as unbounded."""
    center, ranges = target.center, target.ranges
    share = np.isfinite(ranges).all(axis=0)  # beyond log odds of 33, a probability rounds to 1
    down, up = np.where(share, [150 + center, 33 - center], 150.0)
    return np.where(ranges.is_real, 1e12 * _reach(target), [down, up]).ravel()


def _overflows(target: Quantity, params: Params) -> Any:
    """Where a parameter is so extreme that overflow, and not the data, may be what stops it."""
    sizes = np.abs([params[name] for name in target.fit.free])
    return ((sizes > 1e150) | ((sizes < 1e-150) & (sizes > 0))).any(axis=0)


def profile_bounds(target: Quantity, roots: np.ndarray) -> tuple[np.ndarray, int]:
    """Where the signed root takes these values, of shape (2, values), and how many searches failed.

    Each search is Newton's method in the distance of the spring's anchor, kept within a bracket.
    """
    fit, center, reach = target.fit, np.tile(target.center, 2), np.tile(_reach(target), 2)
    side, wanted = np.sign(roots.ravel()), np.abs(roots.ravel())
    index, horizon = np.arange(center.size) % target.center.size, _horizon(target)
    bound = np.where(wanted == 0, center, np.repeat([-np.inf, np.inf], roots.shape[1]))
    active = np.isfinite(center) & np.isfinite(wanted) & (wanted > 0) & (horizon > 0)
    active &= ~np.tile(target.constant, 2)
    distance = np.minimum(wanted * reach, np.where(target.ranges.is_real[index], np.inf, 5.0))
    near, far, last = np.zeros(center.size), np.full(center.size, np.inf), np.nan * center
    seen_beyond = np.zeros(center.size, bool)
    start = {name: np.full(center.size, fit.params[name]) for name in fit.free}

    for _ in range(_MOST_ROUNDS):
        if not (at := np.flatnonzero(active)).size:
            break
        distance = np.minimum(distance, horizon)
        anchor, length = (center + side * distance)[at], _SLACK * distance[at]
        samples, begin = copies(fit.data, at.size), take(start, at)
        rest = _pull(target, samples, fit.loglik, begin, index[at], anchor, length)
        inside, met = rest.root < wanted[at], np.abs(rest.root - wanted[at]) < 1e-5
        with np.errstate(all="ignore"):
            crossing = rest.value + (wanted[at] - rest.root) * rest.root / rest.slope
            tension = rest.slope * wanted[at] / rest.root
            proposal = side[at] * (crossing + length**2 * tension - center[at])
        # A bound on the parameters stops the target, however hard it is pulled.
        held = inside & (distance[at] > 1.5 * near[at])
        held &= (rest.status == Status.AT_BOUND) | fit.family.support.moves(fit.free)
        held &= np.abs(rest.value - last[at]) < 1e-9 * reach[at]
        unbounded = inside & (distance[at] >= horizon[at])
        near[at[inside]], far[at[~inside]] = distance[at[inside]], distance[at[~inside]]
        last[at[inside]] = rest.value[inside]
        for name, values in start.items():
            values[at[inside]] = rest.params[name][inside]
        # The profile jumps where another local maximum takes over. A failed fit shows no jump.
        seen_beyond[at[~inside]] = ((rest.status <= Status.AT_BOUND) & (rest.root > 0))[~inside]
        jumps = np.isfinite(rest.root) & (far[at] - near[at] < 1e-7 * near[at])
        sound = seen_beyond[at] & (rest.status <= Status.AT_BOUND)
        real = ~_overflows(target, rest.params) & (~jumps | sound)
        bound[at] = np.select(
            [met & real, (held | jumps) & real], [crossing, rest.value], bound[at]
        )
        active[at] = ~(met | held | jumps | unbounded)
        fallback = np.minimum((near[at] + far[at]) / 2, 3 * distance[at])
        trusted = (near[at] < proposal) & (proposal < np.minimum(far[at], 3 * distance[at]))
        distance[at] = np.where(trusted, proposal, fallback)
    return bound.reshape(roots.shape), int(active.sum())


def profile_curve(target: Quantity, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points of a scalar target's profile log-likelihood, close to these values."""
    fit, anchors = target.fit, target.ranges.to_line(values)
    length = _SLACK * np.maximum(np.abs(anchors - target.center), _reach(target))
    rest = _pull(target, copies(fit.data, len(values)), fit.loglik, fit.params, 0, anchors, length)
    return target.ranges.from_line(rest.value), fit.loglik - rest.root**2 / 2


def roots_at_zero(target: Quantity, index: np.ndarray) -> np.ndarray:
    """The signed root where each of these values, whose range is the whole line, is 0."""
    fit, center = target.fit, target.center[index]
    length, anchor = _SLACK * np.minimum(_reach(target)[index], np.abs(center) + 1e-300), 0 * center
    samples, start = copies(fit.data, len(index)), fit.params
    for _ in range(_PULLS_TO_ZERO):  # each makes up for the stretch of the last
        rest = _pull(target, samples, fit.loglik, start, index, anchor, length)
        anchor = np.nan_to_num(anchor - rest.value)
    return -np.sign(center) * np.sqrt(np.maximum(rest.root**2 - 2 * rest.slope * rest.value, 0))


def simulated_roots(target: Quantity, replicates: int, seed: int) -> np.ndarray:
    """The signed root at the fitted value, by replicate and value; NaN where a refit failed."""
    if (replicates, seed) not in target.simulated:
        target.simulated[replicates, seed] = _simulated_roots(target, replicates, seed)
    return target.simulated[replicates, seed]


def _simulated_roots(target: Quantity, replicates: int, seed: int) -> np.ndarray:
    fit, finite = target.fit, np.flatnonzero(np.isfinite(target.center))
    together = max(1, _VALUES_AT_ONCE // math.prod(target.function.shape))

    def roots(samples: Data, fits: Estimate) -> np.ndarray:
        length = _SLACK * np.minimum(_reach(target), np.where(target.ranges.is_real, np.inf, 1.0))
        estimates = target.ranges.to_line(target.of(fits.params))
        found = np.full(estimates.shape, np.nan)
        for first in range(0, len(finite), together):
            index = finite[first : first + together, None]
            truth = target.center[index]
            rest = _pull(target, samples, -fits.objective, fit.params, index, truth, length[index])
            value, root, slope = (a.reshape(len(index), -1) for a in rest[:3])
            with np.errstate(invalid="ignore"):  # go the last short way along the slope
                fall = slope * (truth - value)
                if fit._problem.has_free_edge:  # from one, the likelihood falls linearly
                    root = np.sqrt(np.maximum(root**2 + 2 * fall, 0))
                else:
                    root = root + fall / np.maximum(root, 1e-3)
                found.T[index[:, 0]] = np.sign(truth - estimates.T[index[:, 0]]) * root
        return found

    def compile_programs() -> None:
        index = finite[:1]
        anchor, length = target.center[index], _reach(target)[index]
        _pull(target, copies(fit.data, 1), fit.loglik, fit.params, index, anchor, length)

    refits = refits_to_make(fit._problem, fit.params, replicates, seed)
    with progress.counting(refits + replicates * len(finite), progress.FITS):
        with alongside(compile_programs):
            refit_ahead(fit._problem, fit.params, replicates, seed)
        return np.concatenate(over_replicates(fit._problem, fit.params, roots, replicates, seed))
