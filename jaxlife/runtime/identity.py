"""The key of a stored program: all that decides what it computes, and where it can run.

A stale program is a wrong answer. So whatever cannot be spelled out in full gets no key.
"""

import dataclasses
import enum
import functools
import hashlib
import importlib.metadata
import os
import platform
import re
import sys
import types
from collections.abc import Hashable, Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np

from jaxlife.runtime.digest import UNIQUE

_PACKAGE = Path(__file__).parent.parent
_ONLY_DIAGNOSTIC = "log_|logging|cache|explain|traceback|dump|captured_constants|default_device"
_SETTINGS = sorted(name for name in jax.config.values if not re.search(_ONLY_DIAGNOSTIC, name))
_pick_settings = itemgetter(*_SETTINGS)


class _Unknowable(Exception):
    """Something whose meaning lies outside our source, such as a user's class."""


def jax_settings() -> Hashable:
    """Those in force in this thread that may change a program."""
    return _pick_settings(jax.config.values)


def key_of(description: Any, device: Any) -> str | None:
    """For a description made of plain values, pytree structures and this package's own objects."""
    if _source() is None:
        return None
    try:
        tokens = list(_tokens(description))
    except _Unknowable:
        return None
    where = (device.platform, device.device_kind, device.id, device.client.platform_version)
    settings = (_SETTINGS, jax_settings(), os.environ.get("XLA_FLAGS"))
    whole = (_source(), _versions(), _processor(), where, settings, tokens)
    return hashlib.sha256(repr(whole).encode()).hexdigest()


def source_is_as_imported() -> bool:
    """If not, a program traced now may come from a mixture of two versions."""
    return _stamps() == _STAMPS_AT_IMPORT


def _tokens(value: Any) -> Iterator[str]:
    if isinstance(value, str) and value.startswith(UNIQUE):
        raise _Unknowable
    if value is None or type(value) in (bool, int, float, str) or isinstance(value, np.dtype):
        yield repr(value)
    elif isinstance(value, type | types.FunctionType):
        yield _name(value)
    elif isinstance(value, enum.Enum):
        yield f"{_name(type(value))}({value.value!r})"
    elif isinstance(value, jax.tree_util.PyTreeDef):
        yield from _tokens((value.node_data(), value.children()))
    elif isinstance(value, tuple | list):
        yield f"{_name(type(value))} of {len(value)}"
        for item in value:
            yield from _tokens(item)
    elif dataclasses.is_dataclass(value):
        yield _name(type(value))
        yield from _tokens([getattr(value, f.name) for f in dataclasses.fields(value) if f.compare])
    else:
        raise _Unknowable


def _name(named: Any) -> str:
    """Of a class or function that is wholly defined by our source, or by Python."""
    module, name = named.__module__, named.__qualname__
    ours = module.startswith("jaxlife.") and getattr(sys.modules[module], name, None) is named
    if not ours and named not in (tuple, list, dict, type(None), bool, int, float):
        raise _Unknowable
    return f"{module}.{name}"


def _stamps() -> list[tuple[Path, int, int]] | None:
    try:
        found = [(path, path.stat()) for path in sorted(_PACKAGE.rglob("*.py"))]
    except OSError:
        return None
    return [(path, status.st_mtime_ns, status.st_size) for path, status in found]


_STAMPS_AT_IMPORT = _stamps()


@functools.cache
def _source() -> str | None:
    """A hash of the package, or None if its files are hidden, or have changed since the import."""
    hashed = hashlib.sha256()
    try:
        for path, _, size in _STAMPS_AT_IMPORT or ():
            hashed.update(f"{path.relative_to(_PACKAGE)} {size}".encode() + path.read_bytes())
    except OSError:
        return None
    return hashed.hexdigest() if _STAMPS_AT_IMPORT and source_is_as_imported() else None


@functools.cache
def _versions() -> tuple[str, ...]:
    try:
        jaxopt = importlib.metadata.version("jaxopt")  # importing it would take much longer
    except importlib.metadata.PackageNotFoundError:
        jaxopt = ""
    return sys.version, jax.__version__, jaxlib.__version__, np.__version__, jaxopt


@functools.cache
def _processor() -> list[str]:
    """Its instruction set. Where that cannot be read, a program stays with its machine."""
    try:
        with open("/proc/cpuinfo") as file:
            first = file.read(1 << 14).partition("\n\n")[0]
    except OSError:
        first = ""
    features = re.findall(r"^(?:flags|Features|isa)\s*:.*", first, re.MULTILINE)
    return [platform.system(), platform.machine(), *(features or [platform.node()])]
