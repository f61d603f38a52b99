"""List the recordings in a folder, each with all of its files."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from configs.errors import InputError
from configs.text import read_text
from streamer.files.formats import is_recording

# Hidden files, and what copying programs and editors make for a moment.
_IGNORED_PREFIXES = (".", "~")
# The files that a recording keeps under its own name. A video with that name is not one of them.
_COMPANION_SUFFIXES = (".eeg", ".vmrk", ".dat", ".fdt", ".21e", ".log", ".pnt", ".json", ".tsv")
# For each kind of header, the keys by which it names its other files, and their usual suffixes.
_NAMED_FILES = {".vhdr": {"DataFile": ".eeg", "MarkerFile": ".vmrk"}, ".lay": {"File": ".dat"}}


class Stamp(NamedTuple):
    """What the system says of a file. It changes when the file is written, or replaced."""

    size: int
    modified_ns: int
    inode: int


Listing = dict[Path, dict[Path, Stamp]]  # each entry of a folder, with the files that it stands for


@dataclass(frozen=True)
class Export:
    """A recording as it lies in the folder at one moment.

    Attributes:
        path: What to open.
        files: All of its files that are there.
        lacks_companion: Another file of it is expected.
    """

    path: Path
    files: dict[Path, Stamp]
    lacks_companion: bool

    @property
    def main_file(self) -> Path:
        """The largest of its files, which has the samples."""
        return max(self.files, key=lambda path: self.files[path].size)

    @property
    def stamp(self) -> Stamp:
        return self.files[self.main_file]

    def is_same_file(self, other: "Export") -> bool:
        """Tell whether both have one main file, under whatever name. Some shares have no inodes."""
        if self.stamp.inode:
            return self.stamp.inode == other.stamp.inode
        return self.path == other.path


def list_folder(folder: Path) -> Listing:
    """Return what a folder holds, without looking into any subfolder but a recording's own."""
    listing: Listing = {}
    for entry in folder.iterdir():
        if entry.name.startswith(_IGNORED_PREFIXES):
            continue
        # Asked file by file, since the sizes in a listing lag behind on Windows.
        with suppress(FileNotFoundError):
            files = [entry]
            if entry.is_dir():
                files = list(filter(Path.is_file, entry.rglob("*"))) if is_recording(entry) else []
            listing[entry] = {file: _stamp(file) for file in files}
    return listing


def exports_in(listing: Listing) -> dict[Path, Export]:
    """Return the recordings among a folder's entries, by the path to open."""
    companions_by_stem = defaultdict(list)
    for entry in listing:
        if entry.suffix.lower() in _COMPANION_SUFFIXES:
            companions_by_stem[_stem(entry)].append(entry)

    exports = {}
    for entry, own_files in listing.items():
        if not (own_files and is_recording(entry)):
            continue
        named = named_files(entry)
        files = dict(own_files)
        for companion in [*companions_by_stem[_stem(entry)], *filter(None, named)]:
            files |= listing.get(companion, {})
        # Nihon Kohden's .21E names the channels. A lone .eeg may also be BrainVision's, come early.
        has_names = any(file.suffix.lower() == ".21e" for file in files)
        lacks_names = entry.suffix.lower() == ".eeg" and not has_names
        exports[entry] = Export(entry, files, None in named or lacks_names)

    headers = [export for export in exports.values() if export.path.suffix.lower() in _NAMED_FILES]
    claimed = {file for header in headers for file in header.files if file != header.path}
    return {path: export for path, export in exports.items() if path not in claimed}


def named_files(header: Path) -> list[Path | None]:
    """Return the files that a header names, that of the samples first. None is one that is missing."""
    usual_suffixes = _NAMED_FILES.get(header.suffix.lower())
    if usual_suffixes is None:
        return []
    from streamer.files.companions import find_companion

    try:
        text = read_text(header)
    except InputError:
        text = ""
    found: list[Path | None] = []
    for key, usual_suffix in usual_suffixes.items():
        stated = re.search(rf"(?im)^\s*{key}[ \t]*=(.*)$", text)
        if stated or not found:
            companion = find_companion(header, stated[1].strip() if stated else "", usual_suffix)
            found.append(companion.path if companion else None)
    return found


def _stem(path: Path) -> str:
    """Return the part of a name that a recording shares with its companions and BIDS sidecars."""
    return re.sub(r"_(ieeg|channels|events|electrodes|coordsystem)$", "", path.stem.casefold())


def _stamp(file: Path) -> Stamp:
    status = file.stat()
    return Stamp(status.st_size, status.st_mtime_ns, status.st_ino)
