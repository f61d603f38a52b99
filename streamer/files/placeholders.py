"""Recognise what git-annex, DataLad and Git LFS leave in place of a file that was not fetched."""

from contextlib import suppress
from pathlib import Path

from configs.errors import InputError

# Where links cannot be used, as on Windows, the placeholder is a small file that starts so.
_POINTER_STARTS = (b"/annex/objects/", b"version https://git-lfs.")
_MAX_POINTER_BYTES = 1024


def refuse_placeholder(path: Path) -> None:
    """Raise `InputError` if a file only stands for its content. A folder's files are all tried."""
    with suppress(OSError):  # whoever reads the file says what else is wrong with it
        files = path.rglob("*") if path.is_dir() else [path]
        if any(map(_is_placeholder, files)):
            raise InputError(
                f"{path} is only a link, whose content was never downloaded or has been moved. "
                "Fetch it, as with 'datalad get', 'git annex get' or 'git lfs pull'."
            )


def _is_placeholder(path: Path) -> bool:
    if path.is_symlink() and not path.exists():
        return True
    is_small = path.is_file() and path.stat().st_size <= _MAX_POINTER_BYTES
    return is_small and path.read_bytes().startswith(_POINTER_STARTS)
