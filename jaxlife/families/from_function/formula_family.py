"""The family, or the standard distribution, that a formula defines."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxlife.families.family import Family
from jaxlife.families.from_function.formula import Formula
from jaxlife.families.from_function.kinds.density import ByDensity
from jaxlife.families.from_function.kinds.hazard import ByHazard
from jaxlife.families.from_function.kinds.interior import Interior
from jaxlife.families.from_function.kinds.quantile import ByQuantile
from jaxlife.families.from_function.kinds.tail import ByTail
from jaxlife.families.from_function.rewriting import TAIL_KINDS
from jaxlife.families.from_function.vetting import vet
from jaxlife.families.parameters import Parameter, Params
from jaxlife.families.standards import Standard
from jaxlife.families.support import Support

KINDS: dict[str, Callable[[Formula], Interior]] = {
    **dict.fromkeys(TAIL_KINDS, ByTail.of),
    "pdf": ByDensity.of,
    "logpdf": ByDensity.of,
    "hazard": ByHazard.of,
    "quantile": ByQuantile.of,
}

Limit = Callable[[Params], str | None]


@dataclass(frozen=True, repr=False)
class FormulaFamily(Family):
    """It keeps times outside the support from the formula."""

    interior: Interior
    follows_function: bool = field(default=False, compare=False)
    limit: Limit | None = field(default=None, compare=False)  # see `tends_to`

    @staticmethod
    def of(formula: Formula, doc: str = "") -> "FormulaFamily":
        with jax.core.eval_context():
            vet(interior := KINDS[formula.kind](formula))
        return FormulaFamily(formula.name, interior, follows_function=True, doc=doc)

    def frozen(self) -> "FormulaFamily":
        if not self.follows_function:
            return self
        formula = self.interior.formula.retraced()
        same = formula is self.interior.formula
        interior = self.interior if same else FormulaFamily.of(formula).interior
        return replace(self, interior=interior, follows_function=False)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.interior.parameters

    @property
    def support(self) -> Support:
        return self.interior.support

    def logcdf(self, t: Array, params: Params) -> Array:
        return self._within(self.interior.logcdf, t, params, -jnp.inf, 0.0)

    def logsf(self, t: Array, params: Params) -> Array:
        return self._within(self.interior.logsf, t, params, 0.0, -jnp.inf)

    def logpdf(self, t: Array, params: Params) -> Array:
        return self._within(self.interior.logpdf, t, params, -jnp.inf, -jnp.inf, closed=True)

    def log_hazard(self, t: Array, params: Params) -> Array:
        return self._within(self.interior.log_hazard, t, params, -jnp.inf, jnp.inf, closed=True)

    def log_reverse_hazard(self, t: Array, params: Params) -> Array:
        return self._within(self.interior.log_reverse_hazard, t, params, -jnp.inf, -jnp.inf)

    def tails_at_infinity(self, params: Params) -> tuple[Any, Any]:
        return self.interior.tails_at_infinity(params)

    def typical(self, params: Params) -> Array:
        return self.interior.typical(params)

    def quantile(self, logcdf: Array, logsf: Array, params: Params) -> Array:
        if isinstance(self.interior, ByQuantile):
            return self.interior.quantile(logcdf, logsf, params)
        return super().quantile(logcdf, logsf, params)

    def _within(
        self,
        function: Callable[..., Array],
        t: Array,
        params: Params,
        before: float,
        after: float,
        closed: bool = False,
    ) -> Array:
        if self.support.is_positive:
            return function(t, params)
        lower, upper = self.support.ends(params)
        early, late = (t < lower, t > upper) if closed else (t <= lower, t >= upper)
        early, late = early | jnp.isneginf(t), late | jnp.isposinf(t)
        inside = function(jnp.where(early | late, self.typical(params), t), params)
        return jnp.where(early, before, jnp.where(late, after, inside))


def tends_to(limit: Limit) -> Callable[[Any], Family]:
    """Give a family the words for the distribution that it nears at extreme parameters."""
    return functools.partial(replace, limit=limit)


@dataclass(frozen=True)
class FormulaStandard(Standard):
    family: FormulaFamily  # of the whole line, with no parameters

    def frozen(self) -> Standard:
        return FormulaStandard(self.family.frozen()) if self.family.follows_function else self

    def logcdf(self, z: Array) -> Array:
        return self.family.logcdf(z, {})

    def logsf(self, z: Array) -> Array:
        return self.family.logsf(z, {})

    def logpdf(self, z: Array) -> Array:
        return self.family.logpdf(z, {})

    def log_hazard(self, z: Array) -> Array:
        return self.family.log_hazard(z, {})

    def quantile(self, logcdf: Array, logsf: Array) -> Array:
        return self.family.quantile(logcdf, logsf, {})
