"""One digest of what a traced function computes, by which its compiled programs are found."""

import enum
import functools
import hashlib
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal

UNIQUE = "unique:"
_FOREIGN = "a foreign primitive"

# A fit takes two derivatives, and the gradient of a fit one more.
_DERIVATIVES = 3
_OUR_SOURCE, _JAX_SOURCE = str(Path(__file__).parent.parent), str(Path(jax.__file__).parent)
_SPELLED_OUT = (bool, int, float, complex, str, enum.Enum, np.dtype, type)
_SPELLED_OUT_BY_JAX = ("UnspecifiedValue", "Mesh", "AbstractMesh", "NamedSharding", "ShapedArray")
# JAX 0.12 keeps these as objects, which expand into operations when they are compiled.
_COMPOSITES = ("CustomRoot", "_RootLinearMap", "SearchSorted", "Einsum", "Ldexp", "Frexp")


class _Opaque(Exception):
    """Something, such as a Python callback, whose meaning cannot be read from the trace."""


def digest(traced: ClosedJaxpr) -> str:
    """A hash of the operations, constants, keys and derivative rules, at every depth.

    A trace that cannot be read in full gets a digest that begins with `UNIQUE` and equals no other.
    So does one with another library's primitive, except that it equals itself in this process.
    """
    hashed, prefix = hashlib.sha256(), ""
    try:
        for token in _tokens(traced, _DERIVATIVES):
            prefix = UNIQUE if token is _FOREIGN else prefix
            encoded = token if isinstance(token, bytes) else token.encode()
            hashed.update(len(encoded).to_bytes(8) + encoded)
    except _Opaque:
        return UNIQUE + uuid.uuid4().hex
    return prefix + hashed.hexdigest()


def _tokens(value: Any, derivatives: int) -> Iterator[str | bytes]:
    if value is None:
        yield "None"
    elif isinstance(value, ClosedJaxpr | Jaxpr):
        yield from _tokens(list(getattr(value, "consts", ())), derivatives)
        yield from _program_tokens(value if isinstance(value, Jaxpr) else value.jaxpr, derivatives)
    elif isinstance(value, np.ndarray | np.generic | jax.Array):
        yield from _array_tokens(value)
    elif isinstance(value, tuple | list | dict):
        items = sorted(value.items()) if isinstance(value, dict) else value
        yield f"{type(value).__name__} of {len(items)}"
        for item in items:
            yield from _tokens(item, derivatives)
    elif isinstance(value, _SPELLED_OUT) or type(value).__name__ in _SPELLED_OUT_BY_JAX:
        yield repr(value)
    elif isinstance(value, jax.tree_util.PyTreeDef):
        yield str(value)
    elif type(value).__name__ == "PRNGImpl":
        yield value.name
    elif callable(value) and getattr(value, "__module__", "") == "jax._src.lax.lax":
        if "<" in (name := getattr(value, "__qualname__", "<")):  # a closure may hold anything
            raise _Opaque
        yield name
    else:
        raise _Opaque


def _array_tokens(array: Any) -> Iterator[str | bytes]:
    if isinstance(array, jax.core.Tracer):
        raise _Opaque
    yield f"{array.dtype}{array.shape}"
    is_key = jax.dtypes.issubdtype(array.dtype, jax.dtypes.prng_key)
    with jax.core.eval_context():
        yield np.asarray(jax.random.key_data(array) if is_key else array).tobytes()


def _program_tokens(jaxpr: Jaxpr, derivatives: int) -> Iterator[str | bytes]:
    numbers: dict[Any, int] = {}

    def atom(one: Any) -> str:
        if isinstance(one, Literal):
            return f"{_type(one.aval)}={np.asarray(one.val).tobytes().hex()}"
        return f"{_type(one.aval)}#{numbers.setdefault(one, len(numbers))}"

    def atoms(listed: Any) -> str:
        return " ".join(map(atom, listed))

    yield atoms([*jaxpr.constvars, *jaxpr.invars])
    for equation in jaxpr.eqns:
        yield _settings(equation.ctx)
        yield f"{equation.primitive.name}({atoms(equation.invars)}) -> {atoms(equation.outvars)}"
        if not _is_ours_or_jaxs(equation.primitive):
            yield from (_FOREIGN, str(id(equation.primitive)))
        params = dict(equation.params)
        if params.pop("jvp_jaxpr_fun", None) is not None:
            yield from _rule_tokens(equation, derivatives)
        if params.pop("_prim", None) is not None:
            yield from _composite_tokens(equation, derivatives)
        if equation.primitive is jax.lax.reduce_p:
            params.pop("computation", None)  # its trace stands beside it
        if equation.primitive is jax.lax.scan_p:
            # JAX 0.12 counts constants, carries and rows by the branches of a tree.
            for key in params.keys() & {"ft_in", "ft_out"}:
                params[key] = [len(branch) for branch in params[key].unpack()]
        for key in sorted(params):
            yield key
            yield from _tokens(params[key], derivatives)
    yield atoms(jaxpr.outvars)


@functools.cache
def _is_ours_or_jaxs(primitive: Any) -> bool:
    """What any other does may change from one run to the next, under the same name."""
    homes = (m for name, m in list(sys.modules.items()) if name.startswith(("jax.", "jaxlife.")))
    return any(id(primitive) in map(id, list(vars(module).values())) for module in homes)


@functools.lru_cache(maxsize=64)
def _settings(context: Any) -> str:
    """Those that an operation remembers, such as how random bits are made."""
    return repr(context)


@functools.lru_cache(maxsize=1024)
def _type(aval: Any) -> str:
    return repr(aval)


def _rule_tokens(equation: JaxprEqn, derivatives: int) -> Iterator[str | bytes]:
    """A custom derivative. JAX traces it on first use, so that is done here, once and for all."""
    rule = equation.params["jvp_jaxpr_fun"]
    source = rule.debug_info.func_filename or ""
    if source.startswith(_OUR_SOURCE + "/") or not derivatives:
        yield f"{rule.debug_info.func_name} {rule.debug_info.func_lineno}"
        return
    tangents = len(equation.invars) - equation.params["num_consts"]
    try:
        traced = rule.call_wrapped(*[False] * tangents)
    except Exception as error:  # a rule that fails matters only if the derivative is needed
        raise _Opaque from error
    # JAX's own rules hold nothing of the user's that the first derivative does not show.
    yield from _tokens(traced, 0 if source.startswith(_JAX_SOURCE + "/") else derivatives - 1)


def _composite_tokens(equation: JaxprEqn, derivatives: int) -> Iterator[str | bytes]:
    """What it expands into, and its first derivative, which may call functions of its own."""
    composite = equation.params["_prim"]
    kind = type(composite)
    if kind.__name__ not in _COMPOSITES or not kind.__module__.startswith("jax."):
        raise _Opaque
    inputs = composite.in_tree.unflatten(atom.aval for atom in equation.invars)

    def jvp(*args: Any) -> Any:
        return jax.jvp(composite, args, jax.tree.map(_as_tangent, args))

    yield kind.__name__
    yield from _tokens(jax.make_jaxpr(composite.expand)(*inputs), derivatives)
    if derivatives:
        yield from _tokens(jax.make_jaxpr(jvp)(*inputs), 0)


def _as_tangent(value: Any) -> Any:
    is_real = jax.dtypes.issubdtype(value.dtype, np.inexact)
    return value if is_real else np.zeros(value.shape, jax.dtypes.float0)
