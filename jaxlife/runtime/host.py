"""Small services of the host: optional imports, atomic files, argument checks."""

import contextlib
import importlib
import numbers
import os
import re
import shutil
import time
import uuid
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from jaxlife.errors import InputError

PathLike = str | os.PathLike[str]

_PAUSES_TO_REPLACE = (0.01, 0.03, 0.1, 0.3, 1.0)  # in seconds


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that comes with one of the package's extras."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError(
            f"this needs {error.name}, from jaxlife's {extra!r} extra: "
            f'in the jaxlife folder, run pip install ".[{extra}]"'
        ) from error


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace a file in one step, so that a crash leaves either the old or the new one."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist")
    encoded = content.encode() if isinstance(content, str) else content
    if (
        Path(path).exists() and not Path(path).is_file()
    ):  # a pipe or a device is not ours to replace
        Path(path).write_bytes(encoded)
        return
    scratch = target.with_name(f".{target.name}.{uuid.uuid4().hex}.tmp")
    try:
        with scratch.open("xb") as file:
            _copy_permissions(target, scratch)  # before there is anything to see
            file.write(encoded)
            file.flush()
            os.fsync(file.fileno())
        _replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def _copy_permissions(old: Path, new: Path) -> None:
    with contextlib.suppress(OSError):  # there is no old file, or this disk has no modes
        shutil.copymode(old, new)
    with contextlib.suppress(OSError, AttributeError):  # not everyone, and not Windows, can
        os.chown(new, -1, old.stat().st_gid)
        os.chown(new, old.stat().st_uid, -1)


def _replace(source: Path, target: Path) -> None:
    for pause in _PAUSES_TO_REPLACE:
        try:
            return os.replace(source, target)
        except PermissionError:  # on Windows, while a reader or a virus scanner has either open
            time.sleep(pause)
    os.replace(source, target)


@contextlib.contextmanager
def ignoring(category: type[Warning], message: str = "", module: str = "") -> Iterator[None]:
    """Silence one kind of warning. Unlike `catch_warnings`, it undoes no other thread's work."""
    patterns = [re.compile(pattern) if pattern else None for pattern in (message, module)]
    entry, filters = ("ignore", patterns[0], category, patterns[1], 0), warnings.filters
    filters.insert(0, entry)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # someone has reset them
            filters.remove(entry)  # type: ignore[attr-defined]


def whole_number(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def check_level(level: float, name: str = "level") -> None:
    if not 0 < level < 1:
        raise InputError(f"{name} must lie between 0 and 1, as in 0.95, not {level!r}")
