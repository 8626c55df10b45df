"""A jaxlife distribution as a NumPyro one. Importing this needs the `numpyro` extra."""

from typing import Any

import jax
import jax.numpy as jnp
import numpyro.distributions
from jax import Array
from numpyro.distributions import constraints

from jaxlife.families.distribution import Distribution
from jaxlife.families.parameters import Parameter


class Lifetime(numpyro.distributions.Distribution):
    pytree_data_fields = ("dist",)
    has_rsample = True

    def __init__(self, dist: Distribution) -> None:
        self.dist = dist
        super().__init__(batch_shape=jnp.broadcast_shapes(*map(jnp.shape, dist.params.values())))

    @constraints.dependent_property(is_discrete=False, event_dim=0)
    def support(self) -> Any:
        return constraints.greater_than(self.dist.family.origin(self.dist.params))

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Array:
        return _in_callers_precision(self.dist.sample(key, sample_shape + self.batch_shape))

    def log_prob(self, value: Any) -> Array:
        return _in_callers_precision(self.dist.logpdf(value))

    def cdf(self, value: Any) -> Array:
        return _in_callers_precision(self.dist.cdf(value))

    def icdf(self, q: Any) -> Array:
        return _in_callers_precision(self.dist.quantile(q))

    @property
    def mean(self) -> Array:
        return _in_callers_precision(self.dist.mean())

    @property
    def variance(self) -> Array:
        return _in_callers_precision(self.dist.var())


def _in_callers_precision(values: Any) -> Array:
    return jnp.asarray(values, jax.dtypes.canonicalize_dtype(float))


def support_of(parameter: Parameter) -> Any:
    if parameter.is_real:
        return constraints.real
    if parameter.upper == jnp.inf:
        return constraints.greater_than(parameter.lower)
    if parameter.lower == -jnp.inf:
        return constraints.less_than(parameter.upper)
    return constraints.interval(parameter.lower, parameter.upper)
