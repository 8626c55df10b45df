"""Parameter-free distributions of a score z. Most families are one of these and a map t -> z."""

import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import erfc, ndtri

from jaxlife.numerics.floats import limits
from jaxlife.numerics.forward import by_one_slope
from jaxlife.numerics.logarithms import log, log1p
from jaxlife.numerics.special import log1mexp, log_gumbel_cdf, log_minus_log, safe_exp, softplus

_FAR_OUT = 20.0  # standard deviations


@dataclass(frozen=True)
class Standard:
    """A distribution on the real line."""

    def logcdf(self, z: Array) -> Array:
        raise NotImplementedError

    def logsf(self, z: Array) -> Array:
        raise NotImplementedError

    def logpdf(self, z: Array) -> Array:
        raise NotImplementedError

    def quantile(self, logcdf: Array, logsf: Array) -> Array:
        """The quantile. It gets the logs of both tails, to use whichever is accurate."""
        raise NotImplementedError

    def log_hazard(self, z: Array) -> Array:
        return self.logpdf(z) - self.logsf(z)

    def log_reverse_hazard(self, z: Array) -> Array:
        return self.logpdf(z) - self.logcdf(z)

    def frozen(self) -> "Standard":
        """As it computes now, whatever happens later to the variables that it reads."""
        return self

    def ppf(self, p: Array) -> Array:
        return self.quantile(log(p), log1p(-p))


@dataclass(frozen=True)
class SmallestExtreme(Standard):
    def logcdf(self, z: Array) -> Array:
        return log_gumbel_cdf(z)

    def logsf(self, z: Array) -> Array:
        return -safe_exp(z)

    def logpdf(self, z: Array) -> Array:
        return jnp.where(z == jnp.inf, -jnp.inf, z - safe_exp(z))

    def log_hazard(self, z: Array) -> Array:
        return z

    def log_reverse_hazard(self, z: Array) -> Array:
        return jnp.where(z == -jnp.inf, 0.0, super().log_reverse_hazard(z))

    def quantile(self, logcdf: Array, logsf: Array) -> Array:
        return log_minus_log(logsf, logcdf)


@dataclass(frozen=True)
class UnitExponential(Standard):
    def logcdf(self, z: Array) -> Array:
        return log1mexp(-z)

    def logsf(self, z: Array) -> Array:
        return -z

    logpdf = logsf

    def log_hazard(self, z: Array) -> Array:
        return jnp.zeros_like(z)


@dataclass(frozen=True)
class Reflected(Standard):
    """The distribution of -z."""

    base: Standard

    def logcdf(self, z: Array) -> Array:
        return self.base.logsf(-z)

    def logsf(self, z: Array) -> Array:
        return self.base.logcdf(-z)

    def logpdf(self, z: Array) -> Array:
        return self.base.logpdf(-z)

    def log_hazard(self, z: Array) -> Array:
        return self.base.log_reverse_hazard(-z)

    def log_reverse_hazard(self, z: Array) -> Array:
        return self.base.log_hazard(-z)

    def quantile(self, logcdf: Array, logsf: Array) -> Array:
        return -self.base.quantile(logsf, logcdf)


@dataclass(frozen=True)
class Logistic(Standard):
    def logcdf(self, z: Array) -> Array:
        return -softplus(-z)

    def logsf(self, z: Array) -> Array:
        return -softplus(z)

    def logpdf(self, z: Array) -> Array:
        against = jnp.where(z > 0, -z, z)
        return against - 2 * softplus(against)

    log_hazard, log_reverse_hazard = logcdf, logsf

    def quantile(self, logcdf: Array, logsf: Array) -> Array:
        return logcdf - logsf


@dataclass(frozen=True)
class Normal(Standard):
    def logcdf(self, z: Array) -> Array:
        return _normal_logcdf(z)

    def log_hazard(self, z: Array) -> Array:
        far = z > _FAR_OUT
        return jnp.where(far, -log(_mills_ratio(z)), super().log_hazard(jnp.where(far, 0.0, z)))

    def log_reverse_hazard(self, z: Array) -> Array:
        return self.log_hazard(-z)

    def logsf(self, z: Array) -> Array:
        return self.logcdf(-z)

    def logpdf(self, z: Array) -> Array:
        return -(z**2 + math.log(2 * math.pi)) / 2

    def quantile(self, logcdf: Array, logsf: Array) -> Array:
        lower = logcdf < logsf
        return jnp.where(lower, -1.0, 1.0) * _normal_beyond(jnp.where(lower, logcdf, logsf))


@by_one_slope
def _normal_logcdf(z: Array) -> Array:
    """Unlike JAX's `log_ndtr`, this vectorises, and is accurate in both tails."""
    size = jnp.where(z < 0, -z, z)
    far = size > _FAR_OUT
    near = erfc(jnp.where(far, 0.0, size) / math.sqrt(2)) / 2
    small_tail = log(jnp.where(far, _mills_ratio(size), near))
    small_tail += jnp.where(far, Normal().logpdf(size), 0.0)
    return jnp.where(z < 0, small_tail, log1p(-jnp.exp(small_tail)))


@jax.custom_jvp
def _normal_beyond(log_tail: Array) -> Array:
    """The z with this much of the normal above it."""
    far = log_tail < math.log(limits().tiny) + 1  # where the probability would underflow
    near = -ndtri(jnp.exp(jnp.where(far, -1.0, log_tail)))
    depth = -2 * jnp.where(far, log_tail, -700.0) - math.log(2 * math.pi)
    distant = jnp.sqrt(depth)
    for _ in range(5):
        distant = jnp.sqrt(depth + 2 * log(_mills_ratio(distant, 10.0)))
    return jnp.where(far, jnp.where(depth == jnp.inf, depth, distant), near)


@_normal_beyond.defjvp
def _by_the_density(at: tuple[Array], move: tuple[Array]) -> tuple[Array, Array]:
    z = _normal_beyond(*at)
    rate = jnp.exp(jnp.where(z > _FAR_OUT, 0.0, at[0] - Normal().logpdf(z)))
    return z, -jnp.where(z > _FAR_OUT, _mills_ratio(z), rate) * move[0]


def _mills_ratio(z: Array, least: float = _FAR_OUT) -> Array:
    """The normal's survival over its density, by the asymptotic series: for z above `least`."""
    z = jnp.where(z > least, z, least)
    series = jnp.ones_like(z)
    for odd in range(17, 0, -2):
        series = 1 - odd * series * z**-2
    return series / z


SMALLEST_EXTREME = SmallestExtreme()
LARGEST_EXTREME = Reflected(SMALLEST_EXTREME)
