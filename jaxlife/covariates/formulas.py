"""Formulas such as "arrhenius(celsius) + C(supplier)", through formulaic."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jaxlife.covariates.screening import (
    STATEFUL,
    check_expansion,
    multiplied_variables,
    variables_in,
)
from jaxlife.errors import DataError, InputError, InputTypeError
from jaxlife.runtime.columns import levels_of
from jaxlife.runtime.host import ignoring, optional

Columns = Mapping[str, np.ndarray]


def arrhenius(celsius: Any) -> Any:
    """1 / kT in 1 / eV, so that its coefficient is an activation energy in eV."""
    kelvin = celsius + 273.15
    return 11604.518 / np.where(kelvin > 0, kelvin, np.nan)


_OURS = {"arrhenius": arrhenius, "sqrt": np.sqrt, "abs": np.abs}
_COPY = "__copy"  # marks a second use of a function in one factor


@dataclass(frozen=True)
class Encoder:
    """A formula, and once it has seen data, its levels and centres."""

    formula: str
    terms: tuple[str, ...]
    variables: tuple[str, ...]
    multiplied: tuple[str, ...]  # the variables that must be numbers
    state: str = ""
    spec: Any = field(default=None, compare=False)

    def encode(self, columns: Columns) -> tuple["Encoder", np.ndarray]:
        """The design matrix, and this encoder once it has learned from it, if it had not yet."""
        found = self._matrix(self.spec or _parse(self.formula), columns)
        spec, matrix = found.model_spec, np.asarray(found, float)
        names = (re.sub(rf"{_COPY}\d+", "", name) for name in spec.column_names)
        terms = tuple("intercept" if name == "Intercept" else name for name in names)
        if not (finite := np.isfinite(matrix)).all():
            row, term = np.argwhere(~finite)[0]
            raise DataError(f"the term {terms[term]!r} is not a finite number", int(row))
        state = repr((spec.transform_state, spec.encoder_state))
        return replace(self, terms=terms, state=state, spec=spec), matrix

    def _matrix(self, spec: Any, columns: Columns) -> Any:
        formulaic = optional("formulaic", "regression")
        self._check(columns)
        frame = optional("pandas", "regression").DataFrame(
            {
                name: _in_order(columns[name]) if self.spec is None else columns[name]
                for name in self.variables
            },
            copy=False,
            index=range(len(next(iter(columns.values()), [0]))),
        )
        if self.spec is None:
            spec = formulaic.ModelSpec(_with_copies(spec), output="numpy", na_action="ignore")
        materializer = spec.get_materializer(frame, context=_OURS | _copies(spec.formula))
        try:
            # It warns of a level that it does not know, which is made an error below.
            with ignoring(Warning, module="formulaic"), np.errstate(all="ignore"):
                found = materializer.get_model_matrix(spec)
        except (formulaic.errors.FormulaicError, ValueError, TypeError) as error:
            raise DataError(f"cannot apply {self.formula!r} to these covariates: {error}") from None
        for factor, (_, state) in found.model_spec.encoder_state.items():
            if "categories" in state:
                given = np.ravel(materializer.factor_cache[factor].values.__wrapped__)
                if unknown := set(given.tolist()) - set(state["categories"]):
                    raise DataError(
                        f"cannot apply {self.formula!r} to these covariates: {factor} has the "
                        f"levels {list(state['categories'])}, and not {min(unknown)!r}"
                    )
        return found

    def _check(self, columns: Columns) -> None:
        for name in self.variables:
            if name not in columns:
                raise DataError(
                    f"the formula needs a covariate {name!r}; those given are: "
                    f"{', '.join(columns) or 'none'}. If jl.read took that column for a time, a "
                    f"state or a count, give it ignore={name!r}"
                )
            column = columns[name]
            missing = np.isnan(column) if column.dtype.kind == "f" else ~column.astype(bool)
            if missing.any():
                problem = (
                    f"covariate {name!r} is missing, or is not a number like the others (if a "
                    f"label such as NA is meant, give jl.read labels={name!r})"
                )
                raise DataError(problem, int(missing.argmax()))
            if name in self.multiplied and column.dtype.kind != "f":
                raise DataError(f"covariate {name!r} holds labels, which cannot be multiplied")


def _in_order(column: np.ndarray) -> Any:
    """Where its levels have an order, a column that tells formulaic so."""
    if not (levels := levels_of(column)):
        return column
    present = set(column)
    return optional("pandas", "regression").Categorical(column, [v for v in levels if v in present])


def _with_copies(parsed: Any) -> Any:
    """formulaic remembers what only one of two equal calls in a factor learned, so rename one."""
    types = optional("formulaic.parser.types", "regression")

    def renamed(factor: Any) -> Any:
        uses: Counter[str] = Counter()

        def numbered(match: re.Match[str]) -> str:
            uses[name := match[1]] += 1
            return f"{name}{_COPY}{uses[name]}" if name and uses[name] > 1 else match[0]

        if factor.eval_method.value != "python":
            return factor
        calls = rf"`[^`]*`|'[^']*'|\"[^\"]*\"|\b({'|'.join(STATEFUL)})(?=\()"
        return types.Factor(re.sub(calls, numbered, factor.expr), eval_method="python")

    terms = [types.Term(map(renamed, term.factors)) for term in parsed]
    return optional("formulaic", "regression").Formula(terms, _ordering="none")


def _copies(formula: Any) -> dict[str, Any]:
    functions = optional("formulaic.transforms", "regression").TRANSFORMS
    found = re.finditer(rf"({'|'.join(STATEFUL)}){_COPY}\d+", str(formula))
    return {match[0]: functions[match[1]] for match in found}


def encoder(formula: str) -> Encoder:
    """Until it learns from data, each term counts as one numeric column."""
    parsed = _parse(formula)
    variables, multiplied = [], []
    for factor in (factor for term in parsed for factor in term.factors):
        if factor.eval_method.value == "python":
            variables += variables_in(factor.expr)
            multiplied += multiplied_variables(factor.expr)
        elif factor.eval_method.value == "lookup":
            variables.append(factor.expr)
    terms = tuple("intercept" if str(term) == "1" else str(term) for term in parsed)
    if not terms:
        raise InputError(f"the formula {formula!r} has no terms")
    return Encoder(formula, terms, tuple(dict.fromkeys(variables)), tuple(multiplied))


def _parse(formula: str) -> Any:
    formulaic = optional("formulaic", "regression")
    if not isinstance(formula, str):
        raise InputTypeError(f"a formula is text, such as 'log(volts)', not {formula!r}")
    try:
        check_expansion(formula, formulaic.parser.DefaultFormulaParser().get_ast(formula))
        parsed = formulaic.Formula(formula, _ordering="none")
    except (formulaic.errors.FormulaicError, SyntaxError, RecursionError) as error:
        raise InputError(
            f"cannot read the formula {formula!r}: {str(error).splitlines()[0]}"
        ) from None
    if not isinstance(parsed, formulaic.formula.SimpleFormula):
        raise InputError(f"give only the right-hand side of a formula, not {formula!r}")
    return parsed
