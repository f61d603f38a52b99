"""Find the other files of a recording, in any letter case."""

from collections.abc import Iterable
from pathlib import Path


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
