"""Files and warnings."""

import os
import warnings

import pytest

from jaxlife.runtime import host


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_writing_over_a_file_keeps_its_mode(tmp_path, mode):
    path = tmp_path / "file"
    path.write_text("old")
    path.chmod(mode)
    host.write_atomically(path, "new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", mode)


def refuse_to_replace(monkeypatch, times):
    refusals, replace = iter(range(times)), os.replace

    def busy(source, target):
        if next(refusals, None) is not None:
            raise PermissionError("in use by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", busy)
    monkeypatch.setattr(host.time, "sleep", lambda _: None)


def test_a_file_that_is_busy_for_a_moment_is_replaced(tmp_path, monkeypatch):
    refuse_to_replace(monkeypatch, 3)
    host.write_atomically(tmp_path / "file", "new")
    assert (tmp_path / "file").read_text() == "new"


def test_a_file_that_stays_busy_is_left_whole(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("old")
    refuse_to_replace(monkeypatch, 100)
    with pytest.raises(PermissionError):
        host.write_atomically(tmp_path / "file", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_overlapping_silences_leave_the_filters_as_others_set_them():
    before = list(warnings.filters)
    first, second = host.ignoring(UserWarning, "one"), host.ignoring(UserWarning, "two")
    first.__enter__()
    second.__enter__()
    warnings.simplefilter("ignore", BytesWarning)  # as another thread might
    first.__exit__(None, None, None)
    warnings.warn("two", stacklevel=1)  # an error, were it not still silenced
    second.__exit__(None, None, None)
    assert warnings.filters[0][2] is BytesWarning
    assert warnings.filters[1:] == before
