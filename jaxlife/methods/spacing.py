"""Maximum product of spacings."""

from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.data.positions import points
from jaxlife.data.summary import harmless
from jaxlife.families.parameters import Params
from jaxlife.methods.likelihood import is_narrow, likelihood_criterion, log_probability
from jaxlife.methods.method import Criterion, Method, Task, masked_sum, refuse


@jax.tree_util.register_static
@dataclass(frozen=True)
class MaximumSpacing(Method):
    """Maximise the product of the CDF's rises between neighbouring failures.

    It is bounded where a shifted family's likelihood is not. A tie's zero spacing is replaced by
    the density, and each suspension contributes its survival.
    """

    name = "mps"

    def criterion(self, task: Task) -> Criterion:
        refuse(self.name, task, "late entry", "covariates", "left or interval censoring")
        criterion = likelihood_criterion(self.name, task)
        family, data, rows = task.family, task.data, points(task.data)
        previous = jnp.concatenate([jnp.zeros_like(rows.time[:1]), rows.time[:-1]])
        rises = (rows.weight > 0) & ~is_narrow(previous, rows.time)
        spacings = jnp.where(rises, jnp.minimum(rows.weight, 1.0), 0.0)
        lower = jnp.append(jnp.where(rises, previous, 0.0), rows.time.max())
        upper = jnp.append(rows.time, jnp.inf)
        suspended = jnp.where(data.censored & (data.times > 0), data.count, 0.0)

        def loss(params: Params, _: Array) -> Array:
            total = masked_sum(
                log_probability(family, params, lower, upper), jnp.append(spacings, 1)
            )
            total += masked_sum(family.logpdf(rows.time, params), rows.weight - spacings)
            if data.columns.failed is not None:
                ages = harmless(data.times, suspended > 0)
                total += masked_sum(family.logsf(ages, params), suspended)
            return -total

        return replace(criterion, loss=loss)
