"""Where a new case goes: the caller's folder, or a temporary one that lasts while it is in use."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from configs.errors import InputError, plain_reason
from ecogmon.api.arguments import as_path
from ecogmon.case.folder import choose_folder

_TEMPORARY_PREFIX = "ecogmon-"


class TemporaryFolder:
    """A folder that is removed with the last reference to this object. Whatever reads it has one."""

    def __init__(self) -> None:
        try:
            self.path = Path(tempfile.mkdtemp(prefix=_TEMPORARY_PREFIX))
        except OSError as error:
            raise InputError(
                f"Cannot make a temporary folder: {plain_reason(error)}. Name a folder with out."
            ) from error
        self.remove = weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)
        real_path = os.path.realpath(self.path)
        _in_use[real_path] = self
        _ever_made.add(real_path)


_in_use: weakref.WeakValueDictionary[str, TemporaryFolder] = weakref.WeakValueDictionary()
# The real path of every temporary folder so far, to explain why one of them is missing.
_ever_made: set[str] = set()


def hold_if_temporary(path: Path) -> TemporaryFolder | None:
    """Return the temporary folder at a path, which then lasts as long as the result is kept.

    Returns:
        None for any other path.

    Raises:
        InputError: The path is that of a temporary folder that has been removed.
    """
    real_path = os.path.realpath(path)
    folder = _in_use.get(real_path)
    if folder is None and real_path in _ever_made and not path.exists():
        raise InputError(
            f"{path} was a temporary case, and was removed with its Case. Keep the Case in a "
            "variable while you use its path, or give the case a folder with out."
        )
    return folder


@contextmanager
def new_case_folder(out: object) -> Iterator[Path]:
    """Yield the folder for a new case: `out`, or a temporary one if that is None.

    A temporary folder outlasts the block only if `hold_if_temporary` is called inside it. If the
    block fails, a temporary folder is removed at once, and so is any new folder that is empty.
    """
    if out is None:
        temporary = TemporaryFolder()
        try:
            yield temporary.path
        except BaseException:
            temporary.remove()  # or it would last as long as the traceback
            raise
        return
    path = choose_folder(as_path(out, "out"))
    new_folders = [folder for folder in (path, *path.parents) if not os.path.lexists(folder)]
    try:
        yield path
    except BaseException:
        for folder in new_folders:
            with suppress(OSError):
                folder.rmdir()
        raise
