"""Find the other files of a recording, and notice those that were never downloaded."""

from collections.abc import Iterable
from pathlib import Path

from configs.errors import InputError

_LFS_POINTER_START = b"version https://git-lfs."
_ANNEX_OBJECTS = b"annex/objects/"
_MAX_POINTER_BYTES = 1024


def find_file(folder: Path, name: str) -> Path | None:
    """Return the file of that name in any letter case, even if it is a link that leads nowhere."""
    try:
        matches = [path for path in folder.iterdir() if path.name.casefold() == name.casefold()]
    except OSError:  # a folder that cannot be listed may still let its files be opened
        matches = [folder / name] if (folder / name).exists() else []
    files = [path for path in matches if not path.is_dir()]
    return min(files, key=lambda path: (path.name != name, path.name), default=None)


def find_companions(path: Path, suffixes: Iterable[str]) -> list[Path]:
    """Return the files beside `path` that have its name and one of the suffixes, in their order."""
    found = (find_file(path.parent, path.stem + suffix) for suffix in suffixes)
    return [companion for companion in found if companion]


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
