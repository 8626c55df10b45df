"""A jaxlife distribution as a NumPyro one. Importing this needs the `numpyro` extra."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro.distributions
from jax import Array
from numpyro.distributions import constraints

from jaxlife.families.family import Distribution, for_rows
from jaxlife.families.parameters import Parameter
from jaxlife.runtime.precision import is_traced


class Lifetime(numpyro.distributions.Distribution):
    """The parameters are the last axis of one array, as their names may clash with NumPyro's."""

    arg_constraints = {"values": constraints.real_vector}
    reparametrized_params = ["values"]
    pytree_aux_fields = ("family", "names")

    def __init__(self, dist: Distribution) -> None:
        for_rows(dist, None)  # a regression explains that it needs `at`
        self.family, self.names = dist.family, tuple(dist.params)
        xp: Any = jnp if is_traced(dist.params) else np
        self.values = xp.stack(xp.broadcast_arrays(*dist.params.values()), axis=-1) * 1.0
        super().__init__(batch_shape=self.values.shape[:-1])

    @property
    def dist(self) -> Distribution:
        return Distribution(self.family, {n: self.values[..., i] for i, n in enumerate(self.names)})

    @constraints.dependent_property(is_discrete=False, event_dim=0)
    def support(self) -> Any:
        support = self.family.support
        if support.is_positive and not support.parameters:
            return constraints.positive
        lower, upper = support.ends(self.dist.params)
        if support.signed and not support.edges:
            return constraints.real
        return (
            constraints.interval(lower, upper)
            if support.may_end
            else constraints.greater_than(lower)
        )

    def sample(self, key: Any, sample_shape: tuple[int, ...] = ()) -> Array:
        return _in_callers_precision(self.dist.sample(key, (*sample_shape, *self.batch_shape)))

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
