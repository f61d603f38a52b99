"""Windows' own folders and shortcuts, through ctypes: hospitals often forbid PowerShell."""

import ctypes
import sys
import uuid
from pathlib import Path

# CSIDL numbers
START_MENU = 0x02
DESKTOP = 0x10
LOCAL_APP_DATA = 0x1C

if sys.platform == "win32":
    _CREATE_IF_MISSING = 0x8000
    _MAX_PATH = 260
    _IN_PROCESS = 1
    _SHELL_LINK_CLASS = uuid.UUID("00021401-0000-0000-c000-000000000046").bytes_le
    _SHELL_LINK = uuid.UUID("000214f9-0000-0000-c000-000000000046").bytes_le
    _PERSIST_FILE = uuid.UUID("0000010b-0000-0000-c000-000000000046").bytes_le
    # Each method's place in the table of its interface: IUnknown, IShellLinkW or IPersistFile.
    _METHODS = {
        "QueryInterface": 0,
        "Release": 2,
        "SetDescription": 7,
        "SetWorkingDirectory": 9,
        "SetArguments": 11,
        "SetPath": 20,
        "Save": 6,
    }

    def folder(number: int) -> Path:
        """Return one of the user's folders, wherever it has been moved to."""
        path = ctypes.create_unicode_buffer(_MAX_PATH)
        ctypes.oledll.shell32.SHGetFolderPathW(None, number | _CREATE_IF_MISSING, None, 0, path)
        return Path(path.value)

    def write_link(path: Path, program: Path, arguments: str, start_in: Path, note: str) -> None:
        """Write a .lnk file, or raise `OSError`."""
        ole = ctypes.oledll.ole32
        ole.CoInitialize(None)
        link = ctypes.c_void_p()
        ole.CoCreateInstance(_SHELL_LINK_CLASS, None, _IN_PROCESS, _SHELL_LINK, ctypes.byref(link))
        _call(link, "SetPath", str(program))
        _call(link, "SetArguments", arguments)
        _call(link, "SetWorkingDirectory", str(start_in))
        _call(link, "SetDescription", note)
        file = ctypes.c_void_p()
        _call(link, "QueryInterface", _PERSIST_FILE, ctypes.byref(file))
        _call(file, "Save", str(path), 1)
        _call(file, "Release")
        _call(link, "Release")

    def _call(interface: ctypes.c_void_p, name: str, *arguments: object) -> None:
        prototype = ctypes.WINFUNCTYPE(ctypes.HRESULT, *[ctypes.c_void_p] * len(arguments))
        prototype(_METHODS[name], name)(interface, *arguments)
