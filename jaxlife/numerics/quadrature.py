"""The integral of a positive function from a point to an end of its range, in log space.

Nothing is known of the function's scale, so the path starts in steps of the local one and goes on
geometrically: toward a finite end, in the distance that is left. Panels along it are narrowed until
they are resolved. Where floats run out, the function is taken as a power of the distance, which
also serves an end at which it is singular.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.polynomial import legendre

from jaxlife.numerics.ends import Ends
from jaxlife.numerics.floats import as_float, epsilon, limits
from jaxlife.numerics.forward import with_forward_derivatives
from jaxlife.numerics.logarithms import log, log1p
from jaxlife.numerics.roots import Elementwise, with_slope
from jaxlife.numerics.special import log_add, safe_log

_POINTS = 24
_FIRST_WIDTH, _GROWTH = 2.0, 3.0
_MOST_PANELS = 400
_DEEPEST = 0.25  # of the range of floats, in log distance from the start
_STEEPEST = 100.0  # power at an end whose neighbourhood still counts
_SEARCHED_FOR_PEAKS, _WIDTH_OVER_A_RISE = 12.0, 0.4  # along the path

# Lobatto's rule has nodes on the panel's ends, so no jump can hide beside one.
_LAST = legendre.Legendre.basis(_POINTS - 1)
_NODES = np.concatenate([[-1.0], _LAST.deriv().roots().real, [1.0]])
_WEIGHTS = 1 / (_POINTS * (_POINTS - 1) * _LAST(_NODES) ** 2)
_LAST_COEFFICIENTS = np.linalg.inv(legendre.legvander(_NODES, _POINTS - 1))[-2:]


def log_integral(
    log_function: Callable[..., Array], t: Array, upward: Any, ends: Ends, *values: Array
) -> Array:
    """Of exp(log_function(t, *values)), between `t` and one of the `ends`. All are scalars.

    It is inf where it diverges, and NaN where the function cannot be resolved.
    """
    scalars = map(as_float, (t, jnp.where(upward, 1.0, -1.0), *ends, *values))
    return with_forward_derivatives(partial(_log_integral, log_function))(*scalars)


def falls_upward(log_function: Elementwise, t: Array, ends: Ends) -> Array:
    """Whether the integral above `t` is the one that dies away, and so is the smaller."""
    return with_slope(log_function, t)[1] + 1 / (t - ends.lower) - 1 / (ends.upper - t) < 0


class _Path(NamedTuple):
    """At w it has gone stride e / (1 + share e), where e = exp(w) - 1."""

    start: Array
    sign: Array
    end: Array
    stride: Array
    share: Array  # of the whole way, that the stride is; 0 if that is endless

    def at(self, w: Array) -> tuple[Array, Array, Array]:
        """The point, the log of its speed, and the share of the rest that rounding cut off."""
        grown = jnp.expm1(w)
        slowing, late = 1 + self.share * grown, self.share * grown > 1
        left = self.sign * (self.end - self.start) / slowing
        onward = self.start + self.sign * self.stride * grown / slowing
        point = jnp.where(late, self.end - self.sign * left, onward)
        cut = jnp.where(self.share > 0, left / jnp.abs(self.end - point) - 1, 0.0)
        speed = log(self.stride) + w - 2 * log1p(self.share * grown)
        return point, speed, jax.lax.stop_gradient(cut)

    def length(self) -> Array:
        """The w at which floats run out, for the function or its derivatives."""
        log_max = math.log(limits().max)
        nearest = jnp.maximum(jnp.abs(self.end) * epsilon() ** 0.85, limits().tiny ** 0.45)
        # In logs, as XLA turns a chain of divisions into a product that may underflow.
        depth = jnp.clip(
            log(jnp.abs(self.end - self.start)) - log(nearest), 0.0, _DEEPEST * log_max
        )
        # Short of where a square overflows, unless it starts close to there.
        near, far = (share * log_max - log(self.stride) for share in (0.45, 0.99))
        endless = jnp.minimum(jnp.maximum(near, jnp.clip(far, 1.0, 25.0)), _DEEPEST * log_max)
        return jnp.where(self.share > 0, log1p(jnp.expm1(depth) / self.share), endless)


def _log_integral(
    log_function: Callable[..., Array],
    t: Array,
    sign: Array,
    lower: Array,
    upper: Array,
    *values: Array,
) -> Array:
    def function(t: Array) -> Array:
        return log_function(t, *values)

    held = jax.lax.stop_gradient((t, lower, upper, values))
    scale = _local_scale(lambda t: log_function(t, *held[3]), *held[:3])
    end = jnp.where(sign > 0, upper, lower)
    share = jax.lax.stop_gradient(scale / jnp.abs(end - t))
    path = _Path(t, sign, end, jnp.where(share > 0, share * sign * (end - t), scale), share)
    length = jax.lax.stop_gradient(path.length())
    rest, power = _beyond(function, path, length)

    def log_integrand(w: Array) -> tuple[Array, Array]:
        point, speed, cut = path.at(w)
        height = function(point) + jax.lax.stop_gradient(power) * log1p(cut)
        height = jnp.where(height > -jnp.inf, height + speed, -jnp.inf)  # NaN is from overflow
        return height, jnp.abs(point) * jnp.exp(-speed)

    along = _by_panels(log_integrand, jnp.where(rest < jnp.inf, length, 0.0))
    # What is negligible is dropped, as its derivatives may overflow.
    return log_add(along, jnp.where(rest - along < 2 * math.log(epsilon()), -jnp.inf, rest))


def _local_scale(function: Elementwise, t: Array, lower: Array, upper: Array) -> Array:
    """A distance over which the function changes by a modest factor."""
    room = jnp.minimum(t - lower, upper - t)
    unit = jnp.where(room < jnp.inf, room, jnp.abs(t) + limits().tiny ** 0.1)

    def slope(x: Array) -> Array:
        return with_slope(lambda x: function(t + unit * x), x)[1]

    first, second = with_slope(slope, as_float(0.0))
    rates = jnp.stack([jnp.abs(first), jnp.sqrt(jnp.abs(second))])
    rate = jnp.where(jnp.isfinite(rates), rates, 0.0).max()
    rate = jnp.where((room < jnp.inf) | (rate == 0), jnp.maximum(rate, 1.0), rate)
    return jnp.maximum(unit / rate, unit * limits().tiny ** 0.4)


def _beyond(function: Elementwise, path: _Path, length: Array) -> tuple[Array, Array]:
    """The log of the integral past the path's last point, and the function's power there."""
    (point, _, cut), finite = path.at(length), path.share > 0
    offset = point - jnp.where(finite, path.end, path.start)
    height, power = jax.jvp(function, (point,), (offset,))
    decay = jnp.where(finite, power + 1, -power - 1)
    rest = jnp.where(decay > epsilon() ** 0.7, height + log(jnp.abs(offset)) - log(decay), jnp.inf)
    exponent = jnp.where(finite & (jnp.abs(power) < _STEEPEST), power, 0.0)
    rest += (exponent + 1) * log1p(cut)
    known = jnp.isfinite(height) & jnp.isfinite(power)
    rest = jnp.where(known, rest, jnp.where(height == jnp.inf, jnp.inf, -jnp.inf))
    return rest, exponent


class _Progress(NamedTuple):
    place: Array
    width: Array
    peak: Array  # of the log integrand, wherever it has been seen
    total: Array  # divided by exp(peak)
    panels: Array


def _by_panels(log_integrand: Callable[[Array], tuple[Array, Array]], length: Array) -> Array:
    """From 0 to `length`. The integrand comes with how far rounding moves it along, in epsilons."""

    def advance(now: _Progress) -> _Progress:
        width = jnp.minimum(now.width, length - now.place)
        heights, jitter = jax.vmap(log_integrand)(now.place + width * as_float((_NODES + 1) / 2))
        peak = jax.lax.stop_gradient(jnp.maximum(now.peak, heights.max()))
        values = jnp.where(heights - peak > 2 * math.log(epsilon()), jnp.exp(heights - peak), 0.0)
        before, panel = (
            now.total * jnp.exp(now.peak - peak),
            width * (as_float(_WEIGHTS) * values).sum(),
        )

        error = width * jnp.abs((as_float(_LAST_COEFFICIENTS) * values[None]).sum(axis=1)).sum()
        noise = (
            2
            * epsilon()
            * width
            * jnp.where(values > 0, values * (jitter + jnp.abs(peak)), 0.0).max()
        )
        resolved = ~(error > epsilon() ** 0.53 * (before + panel + 1e-3) + noise)
        # However low, a rise may be the flank of a peak that lies between two nodes.
        rises = (heights[1:] > heights[:-1] + 1).any() & (now.place < _SEARCHED_FOR_PEAKS)
        accepted = resolved & ~(rises & (panel < 1e-6) & (width > _WIDTH_OVER_A_RISE))
        place = jnp.where(width < now.width, length, now.place + width)
        return _Progress(
            jnp.where(accepted, place, now.place),
            jnp.where(accepted, width * _GROWTH, width / (_GROWTH + 1)),
            peak,
            before + jnp.where(accepted, panel, 0.0),
            now.panels + 1,
        )

    first = _Progress(
        as_float(0.0), as_float(_FIRST_WIDTH), as_float(-limits().max), as_float(0.0), jnp.int32(0)
    )
    end = jax.lax.while_loop(
        lambda now: (now.place < length) & (now.panels < _MOST_PANELS), advance, first
    )
    found = jnp.where(end.peak == jnp.inf, jnp.inf, end.peak + safe_log(end.total))
    return jnp.where(end.place >= length, found, jnp.nan)
