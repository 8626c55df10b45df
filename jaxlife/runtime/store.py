"""Bytes that last between processes, in a private folder of bounded size.

What is read here gets unpickled and run, so only the user's own, undamaged files are read. Any
trouble with the disk merely means that nothing is found or kept.
"""

import contextlib
import functools
import hashlib
import logging
import os
import stat
import tempfile
import time
from pathlib import Path

import platformdirs

from jaxlife.errors import InputError

_ENTRY, _UNFINISHED = ".program", ".unfinished-program"
_DEFAULT_MEGABYTES = 500
_SECONDS_TO_FINISH = 3600


def folder() -> Path | None:
    """Where entries are kept, or None if the user wants none."""
    named = os.environ.get("JAXLIFE_CACHE", platformdirs.user_cache_dir("jaxlife"))
    return Path(os.path.expanduser(named)) if named else None


def read(key: str) -> bytes | None:
    try:
        if (place := folder()) is None or not _is_usable(place):
            return None
        with (path := place / (key + _ENTRY)).open("rb") as file:
            if not _is_private(os.fstat(file.fileno())):
                return None
            checksum, content = file.read(hashlib.sha256().digest_size), file.read()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # the least recently used go first
    return content if checksum == _checksum(key, content) else None


def write(key: str, content: bytes) -> None:
    entry = _checksum(key, content) + content
    if (place := folder()) is None or (room := _capacity() - len(entry)) < 0:
        return
    with contextlib.suppress(OSError):
        place.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_usable(place):
            return
        _evict(place, room)
        descriptor, scratch = tempfile.mkstemp(_UNFINISHED, dir=place)
        try:
            with open(descriptor, "wb") as file:
                file.write(entry)
            os.replace(scratch, place / (key + _ENTRY))
        finally:
            Path(scratch).unlink(missing_ok=True)


def _checksum(key: str, content: bytes) -> bytes:
    return hashlib.sha256(key.encode() + content).digest()


def _capacity() -> int:
    setting = os.environ.get("JAXLIFE_CACHE_MB") or str(_DEFAULT_MEGABYTES)
    if not setting.isdecimal():
        raise InputError(f"JAXLIFE_CACHE_MB must be a whole number of megabytes, not {setting!r}")
    return int(setting) * 1_000_000


def _is_private(status: os.stat_result) -> bool:
    if not hasattr(os, "geteuid"):  # on Windows, modes say nothing; the user's folders are private
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _is_usable(place: Path) -> bool:
    if not (private := _is_private(place.stat())):
        _say_once(f"jaxlife keeps no compiled programs in {place}, as others can write there")
    return private


@functools.cache
def _say_once(message: str) -> None:
    logging.getLogger("jaxlife").warning(message)


def _evict(place: Path, most_bytes: int) -> None:
    """Remove the oldest entries, and what killed processes left. Other files are not ours."""
    entries = []
    for path in place.iterdir():
        with contextlib.suppress(FileNotFoundError):  # another process is evicting too
            if path.suffix not in (_ENTRY, _UNFINISHED):
                continue
            status = path.stat()
            if path.suffix == _ENTRY:
                entries.append((status.st_mtime, status.st_size, path))
            elif status.st_mtime < time.time() - _SECONDS_TO_FINISH:
                path.unlink()
    excess = sum(size for _, size, _ in entries) - most_bytes
    for _, size, path in sorted(entries):
        if excess <= 0:
            break
        path.unlink(missing_ok=True)
        excess -= size
