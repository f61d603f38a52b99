import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from streamer.held_files import FileInUseError, newest_version, put_stand_ins_in_place
from streamer.storage import replacing, sync_descriptor


@pytest.mark.parametrize(("is_supported", "calls"), [(True, ["full"]), (False, ["full", "plain"])])
def test_macos_syncs_fully_where_it_can(is_supported, calls, monkeypatch):
    made = []

    def fcntl(descriptor, command):
        made.append(command)
        if not is_supported:
            raise OSError

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        patch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC="full"))
        patch.setattr(os, "fsync", lambda _: made.append("plain"))
        sync_descriptor(0)
    assert made == calls


def refuse_replacing(monkeypatch, is_held):
    replace = Path.replace

    def guarded(source, target):
        if is_held(target):
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", guarded)


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, monkeypatch):
    refusals = iter([True])
    refuse_replacing(monkeypatch, lambda _: next(refusals, False))
    with replacing(tmp_path / "a.tsv") as file:
        file.write(b"new")
    assert [path.name for path in tmp_path.iterdir()] == ["a.tsv"]


def test_the_newest_contents_win_when_a_stand_in_is_held_too(tmp_path, monkeypatch):
    path = tmp_path / "a.tsv"
    path.write_bytes(b"0")
    held = []
    refuse_replacing(monkeypatch, held.__contains__)
    for contents in (b"1", b"2"):
        held.append(newest_version(path))
        os.utime(held[-1], (len(held), len(held)))
        with (
            pytest.raises(FileInUseError, match=r"a\.tsv is open in another program"),
            replacing(path, sync=False) as file,
        ):
            file.write(contents)
        assert newest_version(path).read_bytes() == contents
    held.clear()
    put_stand_ins_in_place(tmp_path)
    assert {found.name: found.read_bytes() for found in tmp_path.iterdir()} == {"a.tsv": b"2"}
