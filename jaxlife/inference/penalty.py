"""A quadratic penalty that ties a target to an anchor, and the likelihood that it is added to."""

from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Distribution
from jaxlife.families.parameters import Params
from jaxlife.fitting.targets import POINT
from jaxlife.inference.quantity import Ranges
from jaxlife.methods.likelihood import ByLikelihood, MaximumLikelihood
from jaxlife.methods.method import Loss, Method, Problem
from jaxlife.runtime.functions import Parametric
from jaxlife.search.ordering import components_in_order
from jaxlife.search.plans import Plan, default_plan, plan_for
from jaxlife.search.profiling import multiplier_for
from jaxlife.search.threshold import with_plain_threshold
from jaxlife.search.weibull_plot import plot_of_rows
from jaxlife.solvers.calculus import FORWARD_UP_TO


@jax.tree_util.register_static
@dataclass(frozen=True)
class WholeLikelihood(ByLikelihood):
    """With every parameter searched for: under a penalty, none has a closed form."""

    name = "profile"
    accepts = MaximumLikelihood.accepts
    uses_ranks = False


def likelihood_to_penalise(problem: Problem) -> Method:
    """Where it can be, that of the refits, whose programs it then shares."""
    return WholeLikelihood() if multiplier_for(problem) else MaximumLikelihood()


class PenaltyMethod(Method):
    """One whose loss is added to the likelihood's, and so must be searched as that is."""

    peaks_on_edges = True
    accepts = MaximumLikelihood.accepts


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Spring(PenaltyMethod):
    """The anchor, and which value of the target is tied to it, are the problem's `settings`."""

    target: Parametric

    name = "spring"

    def loss(self, problem: Problem) -> Loss:
        data, spring, plot = problem.data, problem.settings, plot_of_rows(problem.data)

        def value(dist: Distribution) -> Array:
            # Otherwise components would trade places to ease the penalty.
            params = components_in_order(problem, plot, with_plain_threshold(problem.family, dist))
            if POINT in spring:
                params = params | {POINT: spring[POINT]}
            tied = _one_value(self.target, params, data.n, spring["index"])
            tied = Ranges(spring["lower"], spring["upper"]).to_line(tied, jnp)
            return ((tied - spring["anchor"]) / spring["length"]) ** 2 / 2

        return Loss(value)


@plan_for.register
def _plan(method: WholeLikelihood | PenaltyMethod, problem: Problem, loss: Loss) -> Plan:
    return replace(default_plan(problem, loss), takes_gap=True)


def _one_value(target: Parametric, values: Params, n: Array, index: Array) -> Array:
    """Differentiated forward: backward, another value's infinite slope times 0 would be NaN."""

    if not target.shape:
        return target(values, n)

    def picked(values: Params, n: Array, index: Array) -> Array:
        return target(values, n).ravel()[index.astype(jnp.int32)]

    if len(values) <= FORWARD_UP_TO:
        return picked(values, n, index)

    def along(primals: Any, tangents: Any) -> tuple[Array, Any]:
        slopes = jax.jacfwd(picked)(*primals)
        return picked(*primals), sum(slopes[name] * tangents[0][name] for name in slopes)

    forward = jax.custom_jvp(picked)
    forward.defjvp(along)
    return forward(values, n, index)
