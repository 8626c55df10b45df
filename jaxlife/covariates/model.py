"""Let parameters depend on covariates."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxlife.covariates.curvature import to_second_order
from jaxlife.covariates.design import without_offsets
from jaxlife.covariates.formulas import Columns, Encoder, encoder
from jaxlife.errors import InputError, InputTypeError
from jaxlife.families.combinators.shifted import location_scale_of
from jaxlife.families.combinators.wrapper import Wrapper, check_base
from jaxlife.families.family import Conditional, Distribution, Family
from jaxlife.families.parameters import Parameter, Params, real
from jaxlife.families.support import Support
from jaxlife.runtime.columns import as_table
from jaxlife.runtime.precision import tracing

_FEW_PARAMETERS = 3


def regression(base: Family, /, **formulas: str) -> Family:
    """Let parameters depend on covariates.

        link(parameter) = x' coefficients

    The link is the log for a positive parameter, and the log odds for a share.

    Parameters
    ----------
    base : Family
        Any family, your own included.
    **formulas : str
        For each parameter that depends on covariates, the right-hand side of a formula. For the
        lognormal, `scale=` stands for `mu=`.

    Returns
    -------
    Family
        With coefficients named like "scale.intercept". `dist.at(...)` gives an ordinary
        distribution.

    Examples
    --------
    >>> import jaxlife as jl
    >>> model = jl.regression(jl.weibull, scale="arrhenius(celsius)")
    >>> fit = jl.fit(model, jl.datasets.load("motor_insulation"))
    >>> round(fit.params["scale.arrhenius(celsius)"], 4)  # the activation energy, in eV
    0.8379
    """
    check_base("regression", base)
    if "scale" not in base.names and (line := location_scale_of(base)):
        formulas = {line.mu_name if k == "scale" else k: v for k, v in formulas.items()}
    if not formulas:
        raise InputTypeError("give a formula for at least one parameter, as in scale='log(volts)'")
    encoders = tuple((base.parameter(name).name, encoder(text)) for name, text in formulas.items())
    listed = ", ".join(f"{name} ~ {text}" for name, text in formulas.items())
    return Regression(f"{base.name}[{listed}]", base, encoders)


@dataclass(frozen=True, repr=False)
class Regression(Wrapper, Conditional):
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
    def support(self) -> Support:
        """An end that depends on covariates is each row's own, and only `for_rows` has it."""
        support = self.base.support
        return Support(span=support.span) if support.moves(list(self.blocks)) else support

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

    def for_rows(self, params: Params, design: Any) -> Distribution:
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
                terms, offsets = without_offsets(design[:, columns], xp)
                linear = terms @ xp.stack(values) + offsets @ xp.stack(values)
            else:
                linear = design[..., columns] @ xp.stack(values)
            inner[name] = self.base.parameter(name).linked.constrain(linear, xp)
        return Distribution(self.base, inner)

    def over_rows(
        self, total: Callable[[Distribution], Array], params: Params, design: Array | None
    ) -> Array:
        """A sum of one term for each row, for a caller that needs at most two derivatives."""
        if design is None or len(self.names) <= _FEW_PARAMETERS:
            return total(self.for_rows(params, design))
        blocks = self.blocks
        shared = [name for name in params if name.partition(".")[0] not in blocks]

        def of_predictors(predictors: list[Array]) -> Array:
            inner = dict(zip([*blocks, *shared], predictors, strict=True))
            linked = {
                name: self.base.parameter(name).linked.constrain(inner[name]) for name in blocks
            }
            return total(Distribution(self.base, inner | linked))

        ones, designs, coefficients = jnp.ones_like(design[:, :1]), [], []
        for names, columns in blocks.values():
            terms, offsets = without_offsets(design[:, columns], jnp)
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
        return learned.for_rows(params, design if several else design[0])
