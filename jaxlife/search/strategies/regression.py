"""Coefficients start at a constant predictor, and move along uncorrelated axes."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.covariates.design import ROWS_SURVEYED, condense, is_redundant
from jaxlife.covariates.model import Regression
from jaxlife.families.parameters import Params
from jaxlife.search.strategies.strategy import Axis, Limits, Swap
from jaxlife.search.strategies.wrappers import WrapperStrategy
from jaxlife.search.weibull_plot import WeibullPlot


class RegressionStrategy(WrapperStrategy):
    family: Regression

    def start(self, plot: WeibullPlot, index: Array, known: Params) -> Params:
        start = self.base.start(plot, index, known)
        for name in self.family.blocks:
            parameter = self.family.base.parameter(name)
            level = parameter.linked.unconstrain(start.pop(name))
            if parameter.most < np.inf:
                level = jnp.minimum(level, 3.0)
            axes = self._spread_over_terms(self._whitened(plot, name), name, _about_anchor)
            for coefficient, axis in axes.items():
                start[coefficient] = known.get(coefficient, axis(start, level)[0])
        return start

    def survey(self, plot: WeibullPlot, start: Params) -> tuple[Any, ...]:
        middle = plot.middle_row()
        whitened = {name: self._whitened(plot, name) for name in self.family.blocks}
        return self.base.survey(plot, self.family.for_rows(start, middle).params), middle, whitened

    def axes(self, survey: tuple[Any, ...]) -> dict[str, Axis]:
        (of_base, middle, whitened), blocks = survey, self.family.blocks
        inner = self.base.axes(of_base)

        def at_middle(name: str) -> Axis:
            if name not in inner:
                return lambda *_: (0.0, 1.0)
            return lambda at, anchor: inner[name](self.family.for_rows(at, middle).params, anchor)

        axes: dict[str, Axis] = {}
        for name in [*(name for name in blocks if name not in inner), *inner]:
            if name in blocks:
                axes |= self._spread_over_terms(whitened[name], name, at_middle(name))
            else:
                axes[name] = at_middle(name)
        return axes

    def is_genuine(self, params: Params, plot: WeibullPlot, ranges: Limits) -> Array | bool:
        inner = self.family.for_rows(params, plot.middle_row()).params
        for name, (coefficients, _) in self.family.blocks.items():
            if set(coefficients) <= set(ranges):
                ranges = ranges | {name: (inner[name], inner[name])}
        return self.base.is_genuine(inner, plot, ranges)

    @property
    def swaps(self) -> list[Swap]:
        """Those of the base in which both sides depend on the covariates alike."""
        terms = {name: one.terms for name, one in self.family.encoders}

        def spread(name: str) -> list[str]:
            return self.family.blocks[name][0] if name in terms else [name]

        return [
            swap._replace(
                pairs=tuple(
                    p for a, b in swap.pairs for p in zip(spread(a), spread(b), strict=True)
                ),
                mirrored=tuple(one for name in swap.mirrored for one in spread(name)),
            )
            for swap in self.base.swaps
            if all(terms.get(a) == terms.get(b) for a, b in swap.pairs)
        ]

    def limit(self, params: Params) -> None:
        return None

    def _whitened(self, plot: WeibullPlot, name: str) -> tuple[Array, Array]:
        """R of the design's QR factors, and Q applied to a column of ones."""
        assert plot.design is not None
        # Rows without failures say less, but may be all that there is for a level.
        weights = plot.failures / plot.failures.sum() + plot.units / plot.units.sum()
        every = slice(None, None, len(weights) // ROWS_SURVEYED + 1)
        terms, weights = plot.design[every, self.family.blocks[name][1]], weights[every]
        size = terms.shape[1]
        condensed = condense(terms, weights / weights.sum(), jnp)
        r = jnp.linalg.qr(condensed, mode="r")[:size]
        redundant = is_redundant(jnp.diagonal(r), condensed[:, :-1], jnp)
        r = jnp.where(redundant[:, None], jnp.eye(size, size + 1, dtype=r.dtype), r)
        r *= jnp.sign(jnp.diagonal(r))[:, None]
        return r[:, :-1], r[:, -1]

    def _spread_over_terms(
        self, whitened: tuple[Array, Array], name: str, shared: Axis
    ) -> dict[str, Axis]:
        """Axes along which the terms are uncorrelated, about a predictor that is constant."""
        coefficients, (r, ones) = self.family.blocks[name][0], whitened

        def axis(j: int) -> Axis:
            def evaluate(params: Params, anchor: Array) -> tuple[Any, Any]:
                origin, unit = shared(params, anchor)
                later = [params[coefficient] for coefficient in coefficients[j + 1 :]]
                taken = (r[j, j + 1 :] * jnp.stack(later)).sum() if later else 0.0
                return (ones[j] * origin - taken) / r[j, j], unit / r[j, j]

            return evaluate

        return {coefficients[j]: axis(j) for j in reversed(range(len(coefficients)))}


def _about_anchor(_: Params, anchor: Array) -> tuple[Array, float]:
    return anchor, 1.0
