"""Where programs run, and how many at once."""

import os
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import jax

from jaxlife.errors import InputError

_UNREPORTED_MEMORY = 4 << 30


def current_device() -> Any:
    """The device on which JAX would now run a program."""
    return devices()[0]


def on_accelerator() -> bool:
    return is_accelerator(current_device())


def is_accelerator(device: Any) -> bool:
    return device.platform != "cpu"


def on_host() -> AbstractContextManager[Any]:
    """For small work, which would spend its time in transfers. JAX may have been denied the CPU."""
    if on_accelerator():
        with suppress(RuntimeError):
            return jax.default_device(jax.local_devices(backend="cpu")[0])
    return nullcontext()


def free_memory() -> int:
    """In bytes, on the device in use."""
    statistics = current_device().memory_stats() or {}
    return statistics.get("bytes_limit", _UNREPORTED_MEMORY) - statistics.get("bytes_in_use", 0)


def worker_count() -> int:
    """One thread for each device if there are several, or else for each core that we may use."""
    if setting := os.environ.get("JAXLIFE_THREADS"):
        if not setting.isdigit() or int(setting) < 1:
            raise InputError(f"JAXLIFE_THREADS must be a positive whole number, not {setting!r}")
        return int(setting)
    if on_accelerator():
        return len(devices())
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(cores or 1, len(devices()))


def devices() -> list[Any]:
    """The one that `jax.default_device` names, or else all of the platform in use."""
    chosen = jax.default_device.value
    named = chosen is not None and not isinstance(chosen, str)
    return [chosen] if named else jax.local_devices(backend=chosen)
