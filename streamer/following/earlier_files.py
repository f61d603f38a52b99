"""The recordings that were in a folder before its case began. They may be another patient's."""

import zlib
from contextlib import suppress
from pathlib import Path
from typing import Self

from streamer.following.anchor import Anchor
from streamer.following.exports import Export, exports_in, list_folder
from streamer.items import Record


class _EarlierFile(Record):
    """One recording's main file. `anchor` is None if it could not be read."""

    inode: int
    stamp_checksum: int
    anchor: Anchor | None


class StoredFiles(Record):
    """What a case keeps of them, for resuming. It has no name and no date."""

    folder_inode: int
    files: tuple[_EarlierFile, ...]


class EarlierFiles:
    """Knows each of them again if it is renamed, touched or added to, but not if it is overwritten.

    Attributes:
        stored: What to give the next one, if the case is resumed.
        entries: Everything that the folder held when this was made.
    """

    def __init__(self, folder: Path, stored: StoredFiles | None = None) -> None:
        """Look at a folder. With what a case has `stored` of it, what came since is not earlier."""
        listing = list_folder(folder)
        self.entries = set(listing)
        exports = [export for export in exports_in(listing).values() if export.stamp.size]
        folder_inode = folder.stat().st_ino
        if stored and stored.folder_inode == folder_inode:
            self._by_path = {
                export.main_file: file
                for export in exports
                for file in stored.files
                if file.stamp_checksum == _stamp_checksum(export)
            }
        else:
            self._by_path = {export.main_file: _describe(export) for export in exports}
            stored = StoredFiles(folder_inode=folder_inode, files=tuple(self._by_path.values()))
        self.stored = stored

    @classmethod
    def if_folder(cls, path: Path, stored: StoredFiles | None = None) -> Self | None:
        """Return None for a file, or for a folder that cannot be read at this moment."""
        try:
            return cls(path, stored)
        except OSError:
            return None

    def include(self, export: Export) -> bool:
        """Tell whether an export is one of them. May raise `OSError`."""
        inode = export.stamp.inode
        suspects = [file for file in self.stored.files if inode and file.inode == inode]
        if export.main_file in self._by_path:
            suspects.append(self._by_path[export.main_file])
        return any(file.anchor is None or file.anchor.holds(export.main_file) for file in suspects)

    def has_changed(self, export: Export) -> bool:
        """Tell whether one of them has been renamed or written to."""
        known = self._by_path.get(export.main_file)
        return known is None or known.stamp_checksum != _stamp_checksum(export)


def _describe(export: Export) -> _EarlierFile:
    anchor = None
    with suppress(OSError):
        anchor = Anchor.of(export.main_file)
    return _EarlierFile(
        inode=export.stamp.inode, stamp_checksum=_stamp_checksum(export), anchor=anchor
    )


def _stamp_checksum(export: Export) -> int:
    return zlib.crc32(f"{export.stamp.size} {export.stamp.modified_ns}".encode())
