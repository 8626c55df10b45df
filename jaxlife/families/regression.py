"""Let parameters depend on covariates."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.errors import DataError, InputError, InputTypeError
from jaxlife.families.curvature import to_second_order
from jaxlife.families.distribution import Distribution
from jaxlife.families.family import Anchor, Axis, Family, Ranges, Swap
from jaxlife.families.formulas import Columns, Encoder, encoder
from jaxlife.families.outline import Outline
from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.wrapper import Wrapper, check_base
from jaxlife.runtime.columns import as_table
from jaxlife.runtime.precision import tracing

_MOST_LEVELS = 100
_FEW_PARAMETERS = 3
_ROWS_SURVEYED = 4096  # enough to choose coordinates by, and nearly always to show full rank


def regression(base: Family, /, **formulas: str) -> Family:
    """`base`, with each named parameter linear in a formula's terms on its unconstrained scale.

    The coefficients are named like "scale.intercept". `dist.at(...)` gives an ordinary
    distribution. For the lognormal, `scale=` stands for `mu=`.

    >>> import jaxlife as jl
    >>> model = jl.regression(jl.weibull, scale="arrhenius(celsius)")
    >>> fit = jl.fit(model, jl.datasets.load("motor_insulation"))
    >>> round(fit.params["scale.arrhenius(celsius)"], 4)  # the activation energy, in eV
    0.8379
    """
    check_base("regression", base)
    if "scale" in formulas and "scale" not in base.names and base.paper is not None:
        formulas = {base.paper.mu_name if k == "scale" else k: v for k, v in formulas.items()}
    if not formulas:
        raise InputTypeError("give a formula for at least one parameter, as in scale='log(volts)'")
    encoders = tuple((base.parameter(name).name, encoder(text)) for name, text in formulas.items())
    listed = ", ".join(f"{name} ~ {text}" for name, text in formulas.items())
    return Regression(f"{base.name}[{listed}]", base, encoders)


@dataclass(frozen=True, repr=False)
class Regression(Wrapper):
    """The design matrix holds the terms of every formula, side by side."""

    encoders: tuple[tuple[str, Encoder], ...]
    learned_from: Columns | None = field(default=None, compare=False)

    @property
    def blocks(self) -> dict[str, tuple[list[str], slice]]:
        """For each dependent parameter, its coefficients and their columns in the design."""
        blocks, first = {}, 0
        for name, one in self.encoders:
            last = first + len(one.terms)
            blocks[name], first = (
                ([f"{name}.{term}" for term in one.terms], slice(first, last)),
                last,
            )
        return blocks

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(name for _, one in self.encoders for name in one.variables))

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        blocks = self.blocks
        return tuple(
            one
            for p in self.base.parameters
            for one in (map(real, blocks[p.name][0]) if p.name in blocks else [p])
        )

    @property
    def threshold(self) -> str | None:
        return None if self.base.threshold in self.blocks else self.base.threshold

    @property
    def has_covariates(self) -> bool:
        return True

    def encode(self, columns: Columns) -> tuple["Regression", np.ndarray]:
        """The design matrix, and this family with its levels and centres settled."""
        encoders, matrices = zip(*(one.encode(columns) for _, one in self.encoders), strict=True)
        design = np.hstack(matrices) if matrices[1:] else matrices[0]
        if self.learned_from is not None:
            return self, design
        learned = tuple(zip(self.blocks, encoders, strict=True))
        return replace(
            self, encoders=learned, learned_from={v: columns[v] for v in self.variables}
        ), design

    def prepare(self, data: Any) -> tuple[Family, Any]:
        if data.covariates is None:
            raise DataError(f"{self.name} needs covariates, as in jl.Data(times, covariates=table)")
        return self.encode(data.covariates)

    def for_rows(self, params: Params, design: Array | None) -> tuple[Family, Params]:
        if design is None:
            example = ", ".join(f"{name}=..." for name in self.variables)
            raise InputError(f"a regression needs values for its covariates: use .at({example})")
        if missing := [name for name in self.names if name not in params]:
            raise InputError(f"these covariates need values for the coefficients {missing}")
        inner = dict(params)
        for name, (coefficients, columns) in self.blocks.items():
            values = [inner.pop(coefficient) for coefficient in coefficients]
            xp: Any = jnp if tracing() else np
            if any(map(np.ndim, values)):
                linear = sum(
                    x * value for x, value in zip(design[..., columns].T, values, strict=True)
                )
            elif design.ndim == 2:
                terms, offsets = _without_offsets(design[:, columns], xp)
                linear = terms @ xp.stack(values) + offsets @ xp.stack(values)
            else:
                linear = design[..., columns] @ xp.stack(values)
            inner[name] = self.base.parameter(name).linked.constrain(linear, xp)
        return self.base, inner

    def over_rows(
        self, total: Callable[[Family, Params], Array], params: Params, design: Array | None
    ) -> Array:
        if design is None or len(self.names) <= _FEW_PARAMETERS:
            return super().over_rows(total, params, design)
        blocks = self.blocks
        shared = [name for name in params if name.partition(".")[0] not in blocks]

        def of_predictors(predictors: list[Array]) -> Array:
            inner = dict(zip([*blocks, *shared], predictors, strict=True))
            linked = {
                name: self.base.parameter(name).linked.constrain(inner[name]) for name in blocks
            }
            return total(self.base, inner | linked)

        ones, designs, coefficients = jnp.ones_like(design[:, :1]), [], []
        for names, columns in blocks.values():
            terms, offsets = _without_offsets(design[:, columns], jnp)
            values = jnp.stack([params[name] for name in names])
            designs.append(jnp.hstack([terms, ones]))
            coefficients.append(jnp.append(values, offsets @ values))
        designs += [ones] * len(shared)
        coefficients += [jnp.stack([params[name]]) for name in shared]
        return to_second_order(of_predictors, designs, coefficients)

    def at(self, params: Params, covariates: dict[str, Any]) -> Distribution:
        if unknown := [name for name in covariates if name not in self.variables]:
            raise InputError(f"{self.name} has no covariate {unknown[0]!r}")
        as_labels = [n for n, column in (self.learned_from or {}).items() if column.dtype == object]
        learned, design = self.encode(as_table(covariates, labels=as_labels).columns)
        if learned is not self and any(
            one.spec.transform_state or one.terms != old.terms
            for (_, one), (_, old) in zip(learned.encoders, self.encoders, strict=True)
        ):
            raise InputError("this formula learns levels or centres from data, so fit it first")
        several = any(map(np.ndim, covariates.values()))
        return Distribution(*learned.for_rows(params, design if several else design[0]))  # type: ignore[arg-type]

    def _whitened(self, outline: Outline, name: str) -> tuple[Array, Array]:
        """R of the design's QR factors, and Q applied to a column of ones."""
        assert outline.design is not None
        # Rows without failures say less, but may be all that there is for a level.
        weights = outline.failures / outline.failures.sum() + outline.units / outline.units.sum()
        every = slice(None, None, len(weights) // _ROWS_SURVEYED + 1)
        terms, weights = outline.design[every, self.blocks[name][1]], weights[every]
        size = terms.shape[1]
        condensed = _condensed(terms, weights / weights.sum(), jnp)
        r = jnp.linalg.qr(condensed, mode="r")[:size]
        redundant = _is_redundant(jnp.diagonal(r), condensed[:, :-1], jnp)
        r = jnp.where(redundant[:, None], jnp.eye(size, size + 1, dtype=r.dtype), r)
        r *= jnp.sign(jnp.diagonal(r))[:, None]
        return r[:, :-1], r[:, -1]

    def _spread_over_terms(self, outline: Outline, name: str, shared: Axis) -> dict[str, Axis]:
        """Axes along which the terms are uncorrelated, about a predictor that is constant."""
        coefficients, (r, ones) = self.blocks[name][0], self._whitened(outline, name)

        def axis(j: int) -> Axis:
            def evaluate(params: Params) -> tuple[Any, Any]:
                origin, unit = shared(params)
                later = [params[coefficient] for coefficient in coefficients[j + 1 :]]
                taken = (r[j, j + 1 :] * jnp.stack(later)).sum() if later else 0.0
                return (ones[j] * origin - taken) / r[j, j], unit / r[j, j]

            return evaluate

        return {coefficients[j]: axis(j) for j in reversed(range(len(coefficients)))}

    def start(self, outline: Outline, attempt: Array, known: Params) -> Params:
        start = self.base.start(outline, attempt, known)
        for name in self.blocks:
            level = self.base.parameter(name).linked.unconstrain(start.pop(name))
            if self.base.parameter(name).most < np.inf:
                level = jnp.minimum(level, 3.0)
            axes = self._spread_over_terms(outline, name, lambda _, level=level: (level, 1.0))  # type: ignore[misc]
            for coefficient, axis in axes.items():
                start[coefficient] = known[coefficient] if coefficient in known else axis(start)[0]
        return start

    def axes(self, anchor: Anchor, outline: Outline, start: Params) -> dict[str, Axis]:
        middle = outline.middle_row()
        inner = self.base.axes(anchor, outline, self.for_rows(start, middle)[1])

        def adapted(name: str) -> Axis:
            if name not in inner:
                return lambda _: (0.0, 1.0)
            return lambda params: inner[name](self.for_rows(params, middle)[1])

        axes: dict[str, Axis] = {}
        for name in [*(name for name in self.blocks if name not in inner), *inner]:
            if name in self.blocks:
                axes |= self._spread_over_terms(outline, name, adapted(name))
            else:
                axes[name] = adapted(name)
        return axes

    def admissible(self, params: Params, outline: Outline, ranges: Ranges) -> Array | bool:
        inner = self.for_rows(params, outline.middle_row())[1]
        for name, (coefficients, _) in self.blocks.items():
            if set(coefficients) <= set(ranges):
                ranges = ranges | {name: (inner[name], inner[name])}
        return self.base.admissible(inner, outline, ranges)

    @property
    def swaps(self) -> list[Swap]:
        """Those of the base in which both sides depend on the covariates alike."""
        terms = {name: one.terms for name, one in self.encoders}

        def spread(name: str) -> list[str]:
            return self.blocks[name][0] if name in terms else [name]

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

    def limit(self, params: Params) -> str | None:
        return None

    def check_design(self, design: np.ndarray, free: tuple[str, ...]) -> None:
        if len(design) > 2 * _ROWS_SURVEYED:
            with contextlib.suppress(DataError):
                return self.check_design(design[:: len(design) // _ROWS_SURVEYED], free)
        for coefficients, columns in self.blocks.values():
            chosen = [j for j, name in enumerate(coefficients) if name in free]
            small = _condensed(design[:, columns], np.full(len(design), 1 / len(design)), np)
            r: Any = np.linalg.qr(small[:, chosen], mode="r")
            lengths = np.linalg.norm(r, axis=0)
            for k, j in enumerate(chosen):
                if _is_redundant(r[k, k], small[:, j], np):
                    parts = np.abs(np.linalg.solve(r[:k, :k], r[:k, k])) * lengths[:k]
                    others = [
                        coefficients[chosen[i]] for i in np.flatnonzero(parts > 1e-6 * lengths[k])
                    ]
                    raise DataError(
                        f"the column of {coefficients[j]!r} is collinear with "
                        f"{', '.join(map(repr, others)) or 'zero'}, so their effects cannot be "
                        "told apart. Drop a term, or fix its coefficient. In a product or a "
                        "power, use center(x) for a column x that lies far from 0"
                    )

    def obstacle(self, data: Any) -> str | None:
        for name in self.variables if data.covariates else ():
            levels, level = np.unique(data.covariates[name], return_inverse=True)
            empty = levels[np.bincount(level, data.count * data.failed) == 0]
            if empty.size and len(levels) <= _MOST_LEVELS:
                return (
                    f"no unit with {name} = {empty[0]} has failed, so a longer life for that group "
                    "always fits better. Merge or drop the group, or fix its coefficient"
                )
        return None


def _condensed(terms: Any, weights: Any, xp: Any) -> Any:
    """A square matrix with the inner products of `terms` and a column of ones, under `weights`.

    Taking the means out first keeps the digits of columns that lie far from 0.
    """
    origin = terms[:1]
    means = weights @ (terms - origin)
    centred = (terms - origin - means[None]) * xp.sqrt(weights)[:, None]
    covariance = centred.T @ centred
    spread = xp.sqrt(xp.diagonal(covariance))
    unit = xp.where(spread > 0, spread, 1.0)
    values, vectors = xp.linalg.eigh(covariance / xp.outer(unit, unit))
    values = xp.where(values > 1000 * xp.finfo(values.dtype).eps, values, 0.0)
    root = xp.sqrt(values)[:, None] * vectors.T * spread[None]
    rows = xp.concatenate([origin + means[None], root])
    return xp.concatenate([rows, xp.eye(len(rows), 1, dtype=rows.dtype)], axis=1)


def _without_offsets(terms: Any, xp: Any) -> tuple[Any, Any]:
    """Columns less their offsets, and those. A large offset would swamp the rows' differences."""
    first = terms[:1]
    near = (xp.abs(terms - first) <= xp.abs(first) / 2) | (terms == 0)  # padding is 0
    offsets = xp.where(near.all(axis=0), first[0], 0.0)
    return terms - offsets[None], offsets


def _is_redundant(remainder: Any, column: Any, xp: Any) -> Any:
    """Whether so little is left of a condensed column that it is a sum of the others."""
    spread, length = (xp.linalg.norm(part, axis=0) for part in (column[1:], column))
    eps = xp.finfo(column.dtype).eps
    return xp.abs(remainder) <= eps**0.57 * spread + 64 * eps * length
