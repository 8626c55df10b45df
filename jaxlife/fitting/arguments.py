"""The arguments of a fit, checked."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxlife.covariates.checks import check_design
from jaxlife.covariates.model import Regression
from jaxlife.covariates.modes import with_modes_of
from jaxlife.data.data import Data
from jaxlife.errors import DataError, InputError, InputTypeError, unknown_name
from jaxlife.families.catalogue import as_family
from jaxlife.families.family import Family
from jaxlife.families.parameters import Parameter, Params
from jaxlife.methods.checks import check_rows
from jaxlife.methods.lookup import as_method
from jaxlife.methods.method import Method, Problem
from jaxlife.numerics.floats import as_float
from jaxlife.reading.samples import as_data
from jaxlife.runtime.host import whole_number
from jaxlife.runtime.precision import is_traced
from jaxlife.search.options import Options
from jaxlife.solvers.external import is_optax

Values = Mapping[str, Any] | None
Bounds = Mapping[str, tuple[Any, Any]] | None

SOLVERS = ("auto", "newton", "lm", "lbfgs")


def prepare(family: str | Family, sample: Any) -> tuple[Family, Data]:
    """The sample as `Data`, and a regression bound to its covariates. Other families pass."""
    family = as_family(family)
    data = as_data(sample, covariates_of(family), family.support.signed)
    data = with_modes_of(family, data.with_origin(family.support.origin))
    if not isinstance(family, Regression):
        return family, data
    if data.covariates is None:
        raise DataError(f"{family.name} needs covariates, as in jl.Data(times, covariates=table)")
    family, design = family.encode(data.covariates)
    return family, data.replace(
        design=np.broadcast_to(design, (*data.times.shape, design.shape[-1]))
    )


def one_sample(family: str | Family, sample: Any, advice: str) -> tuple[Family, Data]:
    family, data = prepare(family, sample)
    if data.times.ndim != 1:
        raise DataError(f"this is a batch of shape {data.times.shape}, not one sample; {advice}")
    if not is_traced(data):
        check_rows(family, data)
    return family, data.without_idle_states()


def covariates_of(family: Family) -> list[str]:
    return family.variables if isinstance(family, Regression) else []


def options_for(solver: Any, max_steps: int | None, tolerance: float | None) -> Options:
    """Here "auto" means Newton's steps alone; `fit` puts a jaxopt solver before them."""
    if not is_optax(solver) and solver not in SOLVERS:
        raise unknown_name("solver", solver, [*SOLVERS, "or an optax optimiser"])
    steps = (
        None if max_steps is None else np.int32(min(whole_number("max_steps", max_steps), 2**30))
    )
    tiny = None if tolerance is None else np.float64(Parameter("tolerance").check(tolerance))
    return Options("newton" if solver == "auto" else solver, max_steps=steps, tolerance=tiny)


def pose(
    family: Family, data: Any, method: str | Method, fixed: Values, start: Values, bounds: Bounds
) -> Problem:
    """The problem that a call's arguments state. `data` may be None, for samples still to come."""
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
    problem = Problem(family, as_method(method), data, held, first, limits)
    return problem if data is None else with_data(problem, data)


def with_data(problem: Problem, data: Data) -> Problem:
    """Or an error, if the covariates cannot determine the coefficients."""
    if isinstance(problem.family, Regression):
        design = data.columns.design
        check_design(problem.family, design if design.ndim == 2 else design[0], problem.free)
    return replace(problem, data=data)


def select_samples(problem: Problem, index: Any, data: Data) -> Problem:
    """The problem for `data`, which are some samples of a batch."""
    values = (problem.fixed, problem.start, problem.bounds)
    fixed, start, bounds = jax.tree.map(lambda a: a[index] if np.ndim(a) else a, values)
    return replace(problem, data=data, fixed=fixed, start=start, bounds=bounds)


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
