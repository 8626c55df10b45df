"""Small services of the host: optional imports, atomic files, argument checks."""

import importlib
import numbers
import os
import uuid
from pathlib import Path
from types import ModuleType

PathLike = str | os.PathLike[str]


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
            file.write(encoded)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def whole_number(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)
