"""Recognise what git-annex, DataLad and Git LFS leave in place of a file that was not fetched."""

from contextlib import suppress
from pathlib import Path

from configs.errors import InputError

_LFS_POINTER_START = b"version https://git-lfs."
_ANNEX_OBJECTS = b"annex/objects/"
_MAX_POINTER_BYTES = 1024


def refuse_placeholder(path: Path) -> None:
    """Raise `InputError` for a placeholder or a link that leads nowhere, or a folder that has one."""
    with suppress(OSError):  # whoever reads the file says what else is wrong with it
        for file in path.rglob("*") if path.is_dir() else [path]:
            require_content(file, called=str(path))
            if file.is_symlink() and not file.exists():
                raise InputError(
                    f"{path} is only a link, whose content was never downloaded or has been "
                    "moved. Fetch it, as with 'datalad get' or 'git annex get'."
                )


def require_content(path: Path, called: str = "") -> None:
    """Raise `InputError` for what git-annex or Git LFS leaves in place of a file not yet fetched.

    Args:
        path: The file. Nothing is raised if it does not exist.
        called: What to call it in the message, if not by its path.
    """
    pointer = _pointer_text(path)
    if pointer.startswith(_LFS_POINTER_START):
        kind, commands = "Git LFS", "'git lfs pull'"
    elif _is_annex_pointer(pointer):
        kind, commands = "git-annex", "'datalad get .' or 'git annex get .'"
    else:
        return
    raise InputError(
        f"{called or path} is only a {kind} placeholder: its content was never downloaded. "
        f"Run {commands} in its folder, or download the recording from the dataset's website."
    )


def _pointer_text(path: Path) -> bytes:
    """Return where a broken link leads, or what a file holds if it is as small as a pointer."""
    if path.is_symlink() and not path.exists():
        return bytes(path.readlink())
    if path.is_file() and path.stat().st_size <= _MAX_POINTER_BYTES:
        return path.read_bytes()
    return b""


def _is_annex_pointer(text: bytes) -> bool:
    """Recognise an unlocked file's pointer, and a link's target, which Windows saves as a file."""
    target = text.replace(b"\\", b"/").lstrip(b"./").removeprefix(b"git/")
    return target.startswith(_ANNEX_OBJECTS) or b"/.git/" + _ANNEX_OBJECTS in text
