"""Formulas such as "arrhenius(celsius) + C(supplier)", through formulaic.

formulaic evaluates the Python inside a formula, and formulas come from files. So each is checked
first: it may hold only columns, numbers, arithmetic and calls of the functions named here.
"""

import ast
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jaxlife.errors import DataError
from jaxlife.runtime.host import optional

Columns = Mapping[str, np.ndarray]


def arrhenius(celsius: Any) -> Any:
    """1 / kT in 1 / eV, so that its coefficient is an activation energy in eV."""
    kelvin = celsius + 273.15
    return 11604.518 / np.where(kelvin > 0, kelvin, np.nan)


_OURS = {"arrhenius": arrhenius, "sqrt": np.sqrt, "abs": np.abs}
_FUNCTIONS = {*_OURS, "log", "log2", "log10", "exp", "I", "C", "Treatment", "Sum"}
_FUNCTIONS |= {"center", "scale", "poly", "bs"}
_SYNTAX = (ast.Expression, ast.Name, ast.Load, ast.Constant, ast.Call, ast.keyword, ast.List)
_SYNTAX_OF_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Compare, ast.cmpop)


@dataclass(frozen=True)
class Encoder:
    """A formula, and once it has seen data, its levels and centres."""

    formula: str
    terms: tuple[str, ...]
    variables: tuple[str, ...]
    state: str = ""
    spec: Any = field(default=None, compare=False)

    def encode(self, columns: Columns) -> tuple["Encoder", np.ndarray]:
        """The design matrix, and this encoder once it has learned from it, if it had not yet."""
        found = self._matrix(self.spec or _parse(self.formula), columns)
        spec, matrix = found.model_spec, np.asarray(found, float)
        terms = tuple("intercept" if name == "Intercept" else name for name in spec.column_names)
        if not (finite := np.isfinite(matrix)).all():
            row, term = np.argwhere(~finite)[0]
            raise DataError(f"the term {terms[term]!r} is not a finite number", int(row))
        state = repr((spec.transform_state, spec.encoder_state))
        return Encoder(self.formula, terms, self.variables, state, spec), matrix

    def _matrix(self, spec: Any, columns: Columns) -> Any:
        for name in self.variables:
            if name not in columns:
                known = ", ".join(columns) or "none"
                raise DataError(f"the formula needs a covariate {name!r}; those given are: {known}")
            column = columns[name]
            missing = np.isnan(column) if column.dtype.kind == "f" else ~column.astype(bool)
            if missing.any():
                problem = f"covariate {name!r} is missing, or is not a number like the others"
                raise DataError(problem, int(missing.argmax()))
        frame = optional("pandas", "regression").DataFrame(
            {name: columns[name] for name in self.variables},
            copy=False,
            index=range(len(next(iter(columns.values()), [0]))),
        )
        errors = optional("formulaic.errors", "regression")
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", errors.DataMismatchWarning)
            try:
                return spec.get_model_matrix(
                    frame, context=_OURS, output="numpy", na_action="ignore"
                )
            except (errors.FormulaicError, errors.DataMismatchWarning) as error:
                reason = str(error).split(". They are")[0]
                raise DataError(
                    f"cannot apply {self.formula!r} to these covariates: {reason}"
                ) from None


def encoder(formula: str) -> Encoder:
    """Until it learns from data, each term counts as one numeric column."""
    parsed = _parse(formula)
    variables = [name for term in parsed for factor in term.factors for name in _variables(factor)]
    terms = tuple("intercept" if str(term) == "1" else str(term) for term in parsed)
    if not terms:
        raise ValueError(f"the formula {formula!r} has no terms")
    return Encoder(formula, terms, tuple(dict.fromkeys(variables)))


def _parse(formula: str) -> Any:
    formulaic = optional("formulaic", "regression")
    if not isinstance(formula, str):
        raise TypeError(f"a formula is text, such as 'log(volts)', not {formula!r}")
    try:
        parsed = formulaic.Formula(formula, _ordering="none")
    except (formulaic.errors.FormulaicError, SyntaxError) as error:
        raise ValueError(
            f"cannot read the formula {formula!r}: {str(error).splitlines()[0]}"
        ) from None
    if not isinstance(parsed, formulaic.formula.SimpleFormula):
        raise ValueError(f"give only the right-hand side of a formula, not {formula!r}")
    return parsed


def _variables(factor: Any) -> list[str]:
    if factor.eval_method.value != "python":
        return [factor.expr] if factor.eval_method.value == "lookup" else []
    # A backtick within a string would be read one way here, and another by formulaic.
    quoted = re.findall(r"`([^`'\"\\]*)`", factor.expr)
    source = re.sub(r"`[^`'\"\\]*`", "_", factor.expr)
    nodes = [] if "`" in source else list(ast.walk(ast.parse(source, mode="eval")))
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    plain = all(isinstance(node, _SYNTAX + _SYNTAX_OF_ARITHMETIC) for node in nodes)
    if not (nodes and plain and all(getattr(name, "id", None) in _FUNCTIONS for name in called)):
        raise ValueError(
            f"{factor.expr!r} is not allowed in a formula, which may hold columns, numbers, "
            f"arithmetic and these functions: {', '.join(sorted(_FUNCTIONS))}"
        )
    names = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return [*quoted, *(name for name in names if name not in ("_", "Treatment", "Sum"))]
