"""The likelihood, with a target tied to an anchor by a quadratic penalty."""

import math
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Distribution
from jaxlife.families.parameters import Params
from jaxlife.inference.quantity import Ranges
from jaxlife.methods.likelihood import MaximumLikelihood, likelihood_flaws, loglik
from jaxlife.methods.method import Loss, Method, Problem
from jaxlife.runtime.functions import Traced
from jaxlife.search.ordering import components_in_order
from jaxlife.search.plans import Plan, default_plan, plan_for
from jaxlife.search.threshold import with_plain_threshold
from jaxlife.search.weibull_plot import plot_of_rows
from jaxlife.solvers.calculus import FORWARD_UP_TO


@jax.tree_util.register_static
@dataclass(frozen=True)
class PenalisedLikelihood(Method):
    """The anchor, and which value of the target is tied to it, are the problem's `settings`."""

    target: Traced

    name = "profile"
    accepts = MaximumLikelihood.accepts

    def loss(self, problem: Problem) -> Loss:
        data, spring, plot = problem.data, problem.settings, plot_of_rows(problem.data)

        def value(dist: Distribution) -> Array:
            # Otherwise components would trade places to ease the penalty.
            params = components_in_order(problem, plot, with_plain_threshold(problem.family, dist))
            tied = _one_value(self.target, params, data.n, spring["index"])
            tied = Ranges(spring["lower"], spring["upper"]).to_line(tied, jnp)
            return ((tied - spring["anchor"]) / spring["length"]) ** 2 / 2 - loglik(dist, data)

        return Loss(value, likelihood_flaws(problem))


@plan_for.register
def _plan(method: PenalisedLikelihood, problem: Problem, loss: Loss) -> Plan:
    return replace(default_plan(problem, loss), takes_gap=True)


def _one_value(target: Traced, values: Params, n: Array, index: Array) -> Array:
    """Differentiated forward: backward, another value's infinite slope times 0 would be NaN."""

    def picked(values: Params, n: Array, index: Array) -> Array:
        return target(values, n).ravel()[index.astype(jnp.int32)]

    if len(values) <= FORWARD_UP_TO or math.prod(target.shape) == 1:
        return picked(values, n, index)

    def along(primals: Any, tangents: Any) -> tuple[Array, Any]:
        slopes = jax.jacfwd(picked)(*primals)
        return picked(*primals), sum(slopes[name] * tangents[0][name] for name in slopes)

    forward = jax.custom_jvp(picked)
    forward.defjvp(along)
    return forward(values, n, index)
