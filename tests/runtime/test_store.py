"""The folder of stored programs: damage, privacy, size and a disk in trouble."""

import errno
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from jaxlife.runtime import store

CONTENT = bytes(range(256)) * 1200  # three of these fit in a megabyte


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXLIFE_CACHE", str(tmp_path / "store"))
    return tmp_path / "store"


def test_what_is_written_is_read(folder):
    store.write("a", CONTENT)
    assert (store.read("a"), store.read("b")) == (CONTENT, None)


def test_it_is_private_whatever_the_umask(folder):
    before = os.umask(0)
    try:
        store.write("a", CONTENT)
    finally:
        os.umask(before)
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (folder, *folder.iterdir())]
    assert modes == [0o700, 0o600]


@pytest.mark.parametrize("mode", [0o770, 0o707, 0o1777])
def test_a_folder_that_others_can_write_is_not_used(folder, mode, caplog):
    store.write("a", CONTENT)
    folder.chmod(mode)
    store.write("b", CONTENT)
    assert store.read("a") is None
    assert len(list(folder.iterdir())) == 1
    assert "others can write" in caplog.text


def test_a_file_that_others_can_write_is_not_read(folder):
    store.write("a", CONTENT)
    next(folder.iterdir()).chmod(0o666)
    assert store.read("a") is None


def test_another_users_folder_is_not_read(folder, monkeypatch):
    store.write("a", CONTENT)
    monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    assert store.read("a") is None


def test_an_entry_under_another_key_is_not_read(folder):
    store.write("a", CONTENT)
    (entry := next(folder.iterdir())).rename(entry.with_stem("b"))
    assert store.read("b") is None


def test_a_full_store_evicts_the_least_recently_used(folder, monkeypatch):
    monkeypatch.setenv("JAXLIFE_CACHE_MB", "1")
    for age, key in enumerate("abc"):
        store.write(key, CONTENT)
        os.utime(next(folder.glob(f"{key}.*")), (age, age))
    store.read("a")
    store.write("d", CONTENT)
    assert [key for key in "abcd" if store.read(key)] == ["a", "c", "d"]


def test_eviction_spares_files_that_are_not_ours(folder, monkeypatch):
    monkeypatch.setenv("JAXLIFE_CACHE_MB", "1")
    folder.mkdir(0o700)
    (thesis := folder / "thesis.tex").write_bytes(CONTENT * 5)
    os.utime(thesis, (0, 0))
    for key in "abcde":
        store.write(key, CONTENT)
    assert thesis.read_bytes() == CONTENT * 5
    assert store.read("e") == CONTENT


def test_a_size_that_is_no_number_is_an_error(folder, monkeypatch):
    monkeypatch.setenv("JAXLIFE_CACHE_MB", "plenty")
    with pytest.raises(ValueError, match="JAXLIFE_CACHE_MB"):
        store.write("a", CONTENT)


def test_a_failed_write_leaves_nothing_behind(folder, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    store.write("a", CONTENT)
    assert not list(folder.iterdir())


def test_a_reader_never_sees_part_of_an_entry(folder, monkeypatch):
    monkeypatch.setenv("JAXLIFE_CACHE_MB", "1")

    def write_and_read(turn):
        store.write(str(turn % 5), CONTENT)
        return store.read(str((turn - 1) % 5))

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(write_and_read, range(200))) - {None} == {CONTENT}
