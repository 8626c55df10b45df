"""Refuse a formula that could run code, or take very long.

formulaic evaluates the Python inside a formula, and formulas come from files. So a term may hold
only columns, numbers, arithmetic and calls of the functions named here.
"""

import ast
import math
import operator
import re
from collections.abc import Iterator
from typing import Any

from jaxlife.errors import InputError

STATEFUL = ("center", "scale", "poly", "bs")

_FUNCTIONS = {"arrhenius", "sqrt", "abs", "log", "log2", "log10", "exp", "I", "C", *STATEFUL}
_CONTRASTS = ("Treatment", "Sum")
_SYNTAX = (ast.Expression, ast.Name, ast.Load, ast.Constant, ast.Call, ast.keyword, ast.List)
_SYNTAX_OF_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop, ast.Compare, ast.cmpop)
_GROWTH: dict[type, Any] = {  # bounds on the size of a result, from those of the operands
    ast.Add: operator.add,
    ast.Sub: operator.add,
    ast.BitOr: operator.add,
    ast.BitXor: operator.add,
    ast.Mult: operator.mul,
    ast.Pow: math.pow,
    ast.LShift: lambda a, b: a * math.pow(2, b),
}
_QUOTED = r"`([^`'\"\\]*)`"
_MOST_TERMS = 20_000
_MOST_BASIS_FUNCTIONS = 200


def check_expansion(formula: str, tree: Any) -> None:
    """Products and powers of sums multiply out. `tree` is formulaic's, before that is done."""

    def terms(node: Any) -> float:
        if not hasattr(node, "args"):
            return 1
        sizes, symbol = list(map(terms, node.args)), node.operator.symbol
        if symbol in ("**", "^"):
            powers = [int(n) for n in re.findall(r"\d+", str(node.args[-1]))[:100]]
            power = min(max(powers, default=1), _MOST_TERMS)
            size = power * sizes[0] ** power
        else:
            size = {":": math.prod(sizes), "*": math.prod(sizes) + sum(sizes)}.get(
                symbol, sum(sizes)
            )
        if size > _MOST_TERMS:
            raise InputError(f"the formula {formula[:100]!r} is not allowed: it has too many terms")
        return size

    terms(tree)


def variables_in(expression: str) -> list[str]:
    """The columns that the Python in one factor reads, or an error if it is not plain."""
    tree, quoted = _parsed(expression)
    nodes = list(ast.walk(tree)) if tree else []
    called = [node.func for node in nodes if isinstance(node, ast.Call)]
    plain = all(isinstance(node, _SYNTAX + _SYNTAX_OF_ARITHMETIC) for node in nodes)
    known = all(getattr(name, "id", None) in (*_FUNCTIONS, *_CONTRASTS) for name in called)
    if tree is None or not (plain and known):
        raise InputError(
            f"{expression!r} is not allowed in a formula, which may hold columns, numbers, "
            f"arithmetic and these functions: {', '.join(sorted([*_FUNCTIONS, *_CONTRASTS]))}"
        )
    try:
        _size(tree.body)
    except OverflowError:
        raise InputError(f"{expression!r} is not allowed: a number in it is too large") from None
    if any(isinstance(node, ast.Constant | ast.List) for node in _repeated(tree)):
        raise InputError(f"{expression!r} is not allowed: it does arithmetic on text or a list")
    names = [node.id for node in nodes if isinstance(node, ast.Name) and node not in called]
    return [quoted.get(name, name) for name in names if name not in _CONTRASTS]


def multiplied_variables(expression: str) -> list[str]:
    """The columns that must hold numbers: Python would repeat a label, without limit."""
    tree, quoted = _parsed(expression)
    return [quoted.get(node.id, node.id) for node in _repeated(tree) if isinstance(node, ast.Name)]


def _parsed(expression: str) -> tuple[Any, dict[str, str]]:
    """The syntax tree, and the names that stand in it for those in backticks."""
    quoted: dict[str, str] = {}

    def placeholder(match: re.Match[str]) -> str:
        quoted[name := f"_quoted_{len(quoted)}"] = match[1]
        return name

    # A backtick within a string would be read one way here, and another by formulaic.
    source = re.sub(_QUOTED, placeholder, expression)
    return None if "`" in source else ast.parse(source, mode="eval"), quoted


def _repeated(tree: ast.AST) -> Iterator[ast.AST]:
    """What may be text or a list among the operands of * and %."""

    def operands(node: ast.AST) -> Iterator[ast.AST]:
        if isinstance(node, ast.Constant) and not isinstance(node.value, str | bytes):
            return
        if isinstance(node, ast.Constant | ast.List | ast.Name):
            yield node
        elif not isinstance(node, ast.Compare):
            for child in ast.iter_child_nodes(node):
                if child is not getattr(node, "func", None):
                    yield from operands(child)

    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Mod):
            yield from operands(node)


def _size(node: ast.AST) -> float | None:
    """A bound on a number that reads no column. Python's whole numbers grow without limit."""
    if isinstance(node, ast.Constant):
        return abs(float(node.value)) if isinstance(node.value, int | float) else 1.0
    if isinstance(node, ast.Name):
        return None
    if isinstance(node, ast.BinOp):
        left, right = _size(node.left), _size(node.right)
        if left is None or right is None:
            return None
        size = _GROWTH.get(type(node.op), max)(max(left, 1.0), max(right, 1.0))
        if not math.isfinite(size):
            raise OverflowError
        return size
    if isinstance(node, ast.Call):
        _check_basis(node)
    parts = [c for c in ast.iter_child_nodes(node) if isinstance(c, ast.expr | ast.keyword)]
    sizes = [_size(part) for part in parts if part is not getattr(node, "func", None)]
    if None in sizes:
        return None
    return max(filter(None, sizes), default=1.0) + isinstance(getattr(node, "op", None), ast.Invert)


def _check_basis(call: ast.Call) -> None:
    if getattr(call.func, "id", None) in ("poly", "bs"):
        counts = [keyword.value for keyword in call.keywords if keyword.arg in ("df", "degree")]
        for size in map(_size, counts + call.args[1:2] + call.args[3:4]):
            if size is None or size > _MOST_BASIS_FUNCTIONS:
                raise OverflowError
