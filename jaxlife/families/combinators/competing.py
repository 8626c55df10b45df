"""Several modes of failure, of which the first ends the life."""

from dataclasses import dataclass
from functools import reduce

import jax.numpy as jnp
from jax import Array

from jaxlife.families.combinators.compound import Compound
from jaxlife.families.combinators.wrapper import check_base
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.numerics.floats import as_float
from jaxlife.numerics.special import log1mexp, log_add, log_gumbel_cdf, log_minus_log


def competing(first: Family, second: Family, *others: Family) -> Family:
    """Independent modes of failure, of which the first to occur ends the life.

        S(t) = S1(t) S2(t) ...

    Parameters
    ----------
    first, second, *others : Family
        The life under each mode alone.

    Returns
    -------
    Family
        With their parameters, ending in _1, _2 and so on.

    Examples
    --------
    >>> import jaxlife as jl
    >>> jl.competing(jl.exponential, jl.weibull)
    <family competing(exponential, weibull)(scale_1, shape_2, scale_2)>
    """
    modes = (first, second, *others)
    for mode in modes:
        check_base("competing", mode)
    return Competing(f"competing({', '.join(mode.name for mode in modes)})", modes)


@dataclass(frozen=True, repr=False)
class Competing(Compound):
    ends_with_first = True

    def logsf(self, t: Array, params: Params) -> Array:
        return reduce(jnp.add, (mode.logsf(t, own) for mode, own in self.parts(params)))

    def logcdf(self, t: Array, params: Params) -> Array:
        depths = (log_minus_log(m.logsf(t, own), m.logcdf(t, own)) for m, own in self.parts(params))
        return log_gumbel_cdf(reduce(log_add, depths))

    def tails_at_infinity(self, params: Params) -> tuple[Array, Array]:
        logsf = as_float(sum(mode.tails_at_infinity(own)[1] for mode, own in self.parts(params)))
        return log1mexp(logsf), logsf

    def log_shares(self, t: Array, params: Params) -> list[Array]:
        return [mode.log_hazard(t, own) for mode, own in self.parts(params)]

    def log_hazard(self, t: Array, params: Params) -> Array:
        return reduce(log_add, self.log_shares(t, params))

    def logpdf(self, t: Array, params: Params) -> Array:
        logsf = self.logsf(t, params)
        return jnp.where(jnp.isneginf(logsf), logsf, self.log_hazard(t, params) + logsf)
