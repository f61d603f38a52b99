"""Open another program's file without getting in that program's way."""

import os
import sys
from io import BufferedReader, FileIO
from pathlib import Path
from typing import BinaryIO, Literal, overload


@overload
def open_shared(path: Path) -> BufferedReader: ...
@overload
def open_shared(path: Path, buffering: Literal[0]) -> FileIO: ...
def open_shared(path: Path, buffering: int = -1) -> BinaryIO:
    """Open a file to read bytes, leaving others free to write, rename or delete it.

    On Windows, a plain `open` would make the recording software's renaming or deleting fail.
    """
    return open(path, "rb", buffering=buffering, opener=_open_descriptor)


if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    _GENERIC_READ = 0x8000_0000
    _SHARE_READ_WRITE_DELETE = 0x7
    _OPEN_EXISTING = 3
    _INVALID_HANDLE = wintypes.HANDLE(-1).value

    _create_file = ctypes.WinDLL("kernel32", use_last_error=True).CreateFileW
    _create_file.restype = wintypes.HANDLE
    _create_file.argtypes = (
        wintypes.LPCWSTR,  # path
        wintypes.DWORD,  # access
        wintypes.DWORD,  # sharing
        wintypes.LPVOID,  # security
        wintypes.DWORD,  # whether to create it
        wintypes.DWORD,  # attributes
        wintypes.HANDLE,  # template
    )

    def _open_descriptor(path: str, flags: int) -> int:
        handle = _create_file(
            path, _GENERIC_READ, _SHARE_READ_WRITE_DELETE, None, _OPEN_EXISTING, 0, None
        )
        if handle == _INVALID_HANDLE:
            code = ctypes.get_last_error()
            raise OSError(None, ctypes.FormatError(code), path, code)  # the code picks the subclass
        return msvcrt.open_osfhandle(handle, flags & os.O_NOINHERIT)

else:
    _open_descriptor = os.open
