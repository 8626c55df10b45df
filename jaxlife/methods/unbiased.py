"""The uniformly minimum variance unbiased estimator for an exponentiated family."""

from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp

from jaxlife.data.checks import harmless
from jaxlife.errors import InputError
from jaxlife.families.combinators.exponentiated import Exponentiated
from jaxlife.families.combinators.unbiased import UnbiasedEstimate
from jaxlife.families.family import Distribution, Family
from jaxlife.families.parameters import Params
from jaxlife.methods.likelihood import ByLikelihood
from jaxlife.methods.method import Accepts, Flaw, Loss, Problem, Solved
from jaxlife.numerics.sums import masked_sum


@jax.tree_util.register_static
@dataclass(frozen=True)
class Unbiased(ByLikelihood):
    """The method "umvue": the best unbiased estimate for an exponentiated family.

        power = (n - 1) / T, where T = -sum(log G(t))

    The base G must be known and the sample complete (Alizadeh et al., 2015). `fit.dist` is the
    unbiased estimate of the density and the CDF, which is not itself a member of the family.

    Examples
    --------
    >>> import jaxlife as jl
    >>> known = {"shape": 1, "scale": 1}
    >>> fit = jl.fit(jl.exponentiated_weibull, [1, 2, 3], jl.Unbiased(), fixed=known)
    >>> round(fit.params["power"], 4)
    3.0527
    """

    name = "umvue"
    accepts = Accepts.PADDING

    def loss(self, problem: Problem) -> Loss:
        family, data = problem.family, problem.data
        if not isinstance(family, Exponentiated) or problem.free != ("power",):
            raise InputError(
                "'umvue' needs an exponentiated family with all but the power fixed, as in "
                "fixed={'shape': 2, 'scale': 1}; 'mle' can estimate them all"
            )

        def solve(dist: Distribution) -> Params:
            times = harmless(data.times, data.count * data.times > 0)
            total = -masked_sum(family.base.logcdf(times, dist.params), data.count)
            return {
                "power": jnp.clip((data.n - 1) / total, *problem.bounds.get("power", (0, None)))
            }

        loss = super().loss(problem)
        flaws = {Flaw.CENSORING: data.failures < data.n, Flaw.TOO_FEW: data.n < 2}
        flaws[Flaw.SUPPORT] = loss.flaws[Flaw.SUPPORT]
        return replace(loss, solved=Solved(("power",), solve), flaws=flaws)

    def distribution(self, family: Family, params: Params, n: Any) -> Distribution:
        assert isinstance(family, Exponentiated)
        return Distribution(
            UnbiasedEstimate(f"umvue({family.name})", family.base), {**params, "n": n}
        )
