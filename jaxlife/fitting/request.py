"""The arguments of a fit, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.data.data import Data, as_data
from jaxlife.data.stacking import sized
from jaxlife.errors import InputError, InputTypeError, unknown_name
from jaxlife.families.catalogue import as_family
from jaxlife.families.family import Family
from jaxlife.families.parameters import Params
from jaxlife.fitting.solve import Sample
from jaxlife.methods.catalogue import as_method
from jaxlife.methods.method import Method
from jaxlife.runtime.precision import as_float, is_traced
from jaxlife.solvers.external import is_optax

Values = Mapping[str, Any] | None
Bounds = Mapping[str, tuple[Any, Any]] | None

SOLVERS = ("auto", "newton", "lm", "lbfgs")


@dataclass(frozen=True, eq=False)
class Request:
    family: Family
    method: Method
    fixed: Params
    start: Params
    bounds: dict[str, tuple[Any, Any]]
    solver: Any
    fingerprint: str = ""  # of the user's own objective, when it was minimised

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.family.names if name not in self.fixed)

    @property
    def jaxopt_solver(self) -> str:
        return "lm" if self.method.has_residuals else "lbfgs"

    @property
    def solver_name(self) -> str:
        return self.solver if isinstance(self.solver, str) else "optax"

    def on_bound(self, params: Params) -> Params:
        return {
            name: (params[name] == lower) | (params[name] == upper)
            for name, (lower, upper) in self.bounds.items()
        }

    def fingerprinted(self, data: Data) -> "Request":
        return replace(self, fingerprint=self.method.fingerprint(self.family, sized(data)))

    def for_replicates(self, data: Data) -> "Request":
        """The same estimator as was used on `data`, to run on simulated samples."""
        if self.fingerprint and self.fingerprinted(data).fingerprint != self.fingerprint:
            raise InputError(
                "the objective reads a variable that has changed since this fit, so refits would "
                "minimise something else. Restore the variable, or fit again"
            )
        return replace(self, solver="auto", start={})

    def checked_for(self, data: Data) -> "Request":
        """Itself, or an error if the covariates of `data` cannot determine the coefficients."""
        if (design := data.columns.design) is not None:
            self.family.check_design(design if design.ndim == 2 else design[0], self.free)
        return self

    def sample(self, data: Data) -> Sample:
        """What `solve` takes. For a batch, every value is given once per sample."""
        values: Any = (self.fixed, self.start, self.bounds)
        batch = data.times.shape[:-1]
        for leaf in jax.tree.leaves(values):
            if np.shape(leaf) not in ((), batch):
                raise InputError(
                    "each value in fixed, start and bounds must be one number per sample"
                )
        if batch:
            values = jax.tree.map(lambda a: a.__array_namespace__().broadcast_to(a, batch), values)
        return Sample(data, *values)


def prepare(family: str | Family, sample: Any) -> tuple[Family, Data]:
    """The sample as `Data`, and a regression bound to its covariates. Other families pass."""
    family = as_family(family)
    data = as_data(sample, family.variables)
    bound, design = family.prepare(data)
    if design is None:
        return bound, data
    return bound, data.replace(
        design=np.broadcast_to(design, (*data.times.shape, design.shape[-1]))
    )


def request(
    family: Family, method: str | Method, fixed: Values, start: Values, bounds: Bounds, solver: Any
) -> Request:
    chosen = as_method(method)
    if not is_optax(solver) and solver not in SOLVERS:
        raise unknown_name("solver", solver, [*SOLVERS, "or an optax optimiser"])
    if solver == "lm" and not chosen.has_residuals and chosen.name != "correlation":
        raise InputError(f"solver 'lm' needs residuals, and {chosen.label!r} has none; use 'lbfgs'")
    held, first = _values(family, fixed, "fixed "), _values(family, start, "start of ")
    limits = {name: _range(family, name, ends) for name, ends in (bounds or {}).items()}
    for name, (lower, upper) in limits.items():
        for role, values in (("fixed value", held), ("start", first)):
            value = values.get(name)
            if value is None or is_traced((value, lower, upper)):
                continue
            if np.any((value < lower) | (value > upper)):
                raise InputError(f"the {role} of {name} lies outside its bounds")
        if not is_traced((lower, upper)) and np.all(lower == upper):
            held[name] = family.parameter(name).check(lower, "fixed ")
    for p in family.parameters:
        if p.floor is not None or p.most < math.inf:
            limits.setdefault(p.name, _range(family, p.name, (p.floor, None)))
    first, limits = ({k: v for k, v in d.items() if k not in held} for d in (first, limits))
    return Request(family, chosen, held, first, limits, solver)


def _values(family: Family, values: Values, role: str) -> Params:
    if values is not None and not isinstance(values, Mapping):
        raise InputTypeError(f"give {role.split()[0]} as a dict by name, such as {{'shape': 2.0}}")
    checked: Params = {}
    for name, value in (values or {}).items():
        parameter = family.parameter(name)
        checked[name] = as_float(value) if is_traced(value) else parameter.check(value, role)
    return checked


def _range(family: Family, name: str, ends: Any) -> tuple[Any, Any]:
    parameter = family.parameter(name)
    if not isinstance(ends, tuple | list) or len(ends) != 2:
        raise InputError(f"the bounds of {name} must be (lower, upper), with None for no limit")
    lower = parameter.lower if ends[0] is None else ends[0]
    upper = parameter.upper if ends[1] is None else ends[1]
    if is_traced((lower, upper)):
        return as_float(lower), jnp.minimum(as_float(upper), parameter.most)
    lower, upper = np.maximum(lower, parameter.lower), np.minimum(upper, parameter.linked.upper)
    if not np.all((lower <= upper) & (lower < parameter.upper) & (upper > parameter.lower)):
        raise InputError(
            f"the bounds {tuple(ends)} leave no value: {name} is {parameter.describe()}"
        )
    return lower, upper
