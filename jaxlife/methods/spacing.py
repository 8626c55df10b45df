"""Maximum product of spacings."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.checks import harmless
from jaxlife.data.positions import points
from jaxlife.families.family import Distribution
from jaxlife.methods.likelihood import is_narrow, likelihood_flaws, log_probability
from jaxlife.methods.method import Accepts, Loss, Method, Problem
from jaxlife.numerics.sums import masked_sum


@jax.tree_util.register_static
@dataclass(frozen=True)
class MaximumSpacing(Method):
    """The method "mps": maximum product of spacings.

        maximise the sum of log(F(t) - F(previous t)), from 0 to infinity

    It is bounded where a shifted family's likelihood is not. A tie's zero spacing is replaced by
    the density, and each suspension contributes its survival.

    Examples
    --------
    >>> import jaxlife as jl
    >>> fit = jl.fit(jl.exponential, [3.0], jl.MaximumSpacing())
    >>> round(float(fit.dist.quantile(0.5)), 6)
    3.0
    """

    name = "mps"
    accepts = Accepts.SUSPENSIONS | Accepts.PADDING

    def loss(self, problem: Problem) -> Loss:
        data, rows = problem.data, points(problem.data)
        previous = jnp.concatenate([jnp.full_like(rows.time[:1], data.origin), rows.time[:-1]])
        rises = (rows.weight > 0) & ~is_narrow(previous, rows.time)
        spacings = jnp.where(rises, jnp.minimum(rows.weight, 1.0), 0.0)
        lower = jnp.append(jnp.where(rises, previous, data.origin), rows.time.max())
        upper = jnp.append(rows.time, jnp.inf)
        suspended = jnp.where(data.censored & (data.times > data.origin), data.count, 0.0)

        def value(dist: Distribution) -> Array:
            family, params = dist.family, dist.params
            total = masked_sum(
                log_probability(family, params, lower, upper), jnp.append(spacings, 1)
            )
            total += masked_sum(family.logpdf(rows.time, params), rows.weight - spacings)
            if data.columns.failed is not None:
                ages = harmless(data.times, suspended > 0)
                total += masked_sum(family.logsf(ages, params), suspended)
            return -total

        return Loss(value, likelihood_flaws(problem))
