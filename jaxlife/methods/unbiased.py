"""The uniformly minimum variance unbiased estimator for an exponentiated family."""

from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp

from jaxlife.errors import InputError
from jaxlife.families.distribution import Distribution
from jaxlife.families.exponentiated import Exponentiated
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.families.unbiased import UnbiasedEstimate
from jaxlife.methods.likelihood import likelihood_criterion
from jaxlife.methods.method import Criterion, Flaw, Method, Task, refuse


@jax.tree_util.register_static
@dataclass(frozen=True)
class Unbiased(Method):
    """The UMVUE of the power, density and CDF, with a known base (Alizadeh et al., 2015).

    The power is (n - 1) / T, with T = -sum(log G(t)). `fit.dist` is the unbiased estimate of the
    density and CDF, which is not itself a member of the family. The sample must be complete.
    """

    name = "umvue"
    reports_likelihood = True

    def criterion(self, task: Task) -> Criterion:
        family, data = task.family, task.data
        if not isinstance(family, Exponentiated) or task.free != ("power",):
            raise InputError(
                "'umvue' needs an exponentiated family with all but the power fixed, as in "
                "fixed={'shape': 2, 'scale': 1}; 'mle' can estimate them all"
            )
        refuse(self.name, task, "late entry", "left or interval censoring")
        criterion = likelihood_criterion(self.name, task)

        def solve(params: Params) -> Params:
            total = -criterion.outline.units @ family.base.logcdf(criterion.outline.times, params)
            power = (data.n - 1) / total
            return {**params, "power": jnp.clip(power, *task.bounds.get("power", (0, None)))}

        flaws = {Flaw.CENSORING: data.failures < data.n, Flaw.TOO_FEW: data.n < 2}
        return replace(criterion, solved=("power",), complete=solve, flaws=flaws)

    def distribution(self, family: Family, params: Params, n: Any) -> Distribution:
        assert isinstance(family, Exponentiated)
        return Distribution(
            UnbiasedEstimate(f"umvue({family.name})", family.base), {**params, "n": n}
        )
