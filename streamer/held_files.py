"""Files that another program holds open, which Windows lets nobody replace or delete.

New contents wait beside such a file, as `NEW-1-findings.tsv`, until it is free.
"""

import errno
import os
import re
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

_PATIENCE_S = 0.5  # a virus scanner or a reader lets go within this; a spreadsheet does not
_RETRY_S = 0.02
_STAND_IN = re.compile(r"NEW-\d+-(?P<name>.+)")


class FileInUseError(PermissionError):
    """A file could not be replaced. Its new contents are in `stand_in`."""

    def __init__(self, path: Path, stand_in: Path) -> None:
        reason = f"{path.name} is open in another program, or is read-only"
        super().__init__(errno.EACCES, reason, str(path))
        self.stand_in = stand_in


class StandIn(NamedTuple):
    """A file at `path` that was written because `target` could not be replaced."""

    path: Path
    target: Path


def move_over(new: Path, path: Path, waits: bool) -> None:
    """Put a finished file in another's place, or else beside it and raise `FileInUseError`."""
    deadline = time.monotonic() + (_PATIENCE_S if waits else 0.0)
    while True:
        try:
            new.replace(path)
        except PermissionError as error:
            if time.monotonic() >= deadline:
                raise FileInUseError(path, _move_beside(new, path)) from error
            time.sleep(_RETRY_S)
        else:
            return


def stand_ins(folder: Path) -> list[StandIn]:
    with suppress(OSError):
        matches = (_STAND_IN.fullmatch(name) for name in sorted(os.listdir(folder)))  # noqa: PTH208
        return [StandIn(folder / match[0], folder / match["name"]) for match in matches if match]
    return []


def newest_version(path: Path) -> Path:
    """Return the file itself, or the stand-in that has newer contents."""
    versions = [found.path for found in stand_ins(path.parent) if found.target == path]
    return max([path, *versions], key=_written_ns)


def put_stand_ins_in_place(folder: Path) -> None:
    """Replace the files that have come free, and clear away stand-ins that are out of date."""
    for path, target in stand_ins(folder):
        with suppress(OSError):
            if newest_version(target) == path:
                path.replace(target)
            else:
                path.unlink()


def _move_beside(new: Path, path: Path) -> Path:
    """Take the first name that is free, as the user may have opened a stand-in too."""
    for number in count(1):
        stand_in = path.with_name(f"NEW-{number}-{path.name}")
        try:
            new.replace(stand_in)
        except PermissionError:
            if not stand_in.exists():
                raise
        else:
            break
    return stand_in


def _written_ns(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return 0
