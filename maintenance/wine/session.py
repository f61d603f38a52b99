"""Run one Windows program, with a wine server of its own and no network but loopback."""

import os
import shutil
import signal
import stat
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO

from maintenance.wine.folder import PROJECT, WineFolder, windows_path
from run import loopback_only

# No offer to download .NET or a browser, and no entries in the desktop's menus. Wine's own C runtime
# lacks functions that numpy calls, so Microsoft's comes first.
_LIBRARY_OVERRIDES = "mscoree,mshtml,winemenubuilder.exe=;ucrtbase=n,b"
_PATH_VARIABLES = ("ECOGMON_TEST_DATA", "ECOGMON_PREFERENCES")
# The first would widen LSL's search. The others describe Linux's Python.
_DROPPED_VARIABLES = ("LSLAPICFG", "PYTHONHOME", "PYTHONDONTWRITEBYTECODE", "VIRTUAL_ENV")

_Pipe = IO[bytes] | None


def make_prefix(folder: WineFolder) -> None:
    """Have wine make its registry and drive C, as Windows 10."""
    environment = environment_for(folder, folder.prefix)
    script = "wine winecfg -v win10 && wineserver --wait"
    subprocess.run([*loopback_only(), "sh", "-c", script], env=environment, check=True)


def run_python(folder: WineFolder, arguments: list[str], working_folder: Path) -> int:
    """Run Windows Python and return its exit status. Whatever it leaves running is ended."""
    confinement = loopback_only()
    if not confinement:
        print("`unshare -rn` is not allowed here, so the network is not hidden.", file=sys.stderr)
    python = windows_path(folder.python / "python.exe")
    with tempfile.TemporaryDirectory(prefix="ecogmon-wine-") as prefix, ExitStack() as relays:
        _mirror_prefix(folder.prefix, Path(prefix))
        environment = environment_for(folder, Path(prefix))
        command = [*confinement, "wine", python, *arguments]
        signal.signal(signal.SIGINT, lambda *_: None)  # Python hears it too, and needs time to end
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        stdin, stdout, stderr = _pipes_for_files(relays)
        try:
            return subprocess.call(
                command,
                cwd=working_folder,
                env=environment,
                stdin=stdin,
                stdout=stdout,
                stderr=stderr,
            )
        finally:
            for order in ("--kill", "--wait"):
                subprocess.call(["wineserver", order], env=environment)


def environment_for(folder: WineFolder, prefix: Path) -> dict[str, str]:
    """Return this process's environment, as wine and Windows Python need it."""
    environment = {"WINEDEBUG": "-all", **os.environ}
    for name in _DROPPED_VARIABLES:
        environment.pop(name, None)
    for name in _PATH_VARIABLES:
        if name in environment:
            environment[name] = windows_path(Path(environment[name]))
    return environment | {
        "WINEPREFIX": str(prefix),
        "WINEDLLOVERRIDES": _LIBRARY_OVERRIDES,
        "PYTHONPATH": windows_path(PROJECT),
        "PYTHONPYCACHEPREFIX": windows_path(folder.compiled / "python"),
        "NUMBA_CACHE_DIR": windows_path(folder.compiled / "numba"),
        # Wine passes on a variable for Qt only if it has this prefix, which it takes off.
        "WINEQT_QPA_PLATFORM": "offscreen",
        "WINEQT_QPA_FONTDIR": windows_path(folder.fonts),  # offscreen, Qt finds no font by itself
    }


def _pipes_for_files(relays: ExitStack) -> tuple[_Pipe, _Pipe, _Pipe]:
    """Return a pipe for each standard stream that is a file, on which Python would not start."""

    def is_file(stream: IO[str]) -> bool:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)

    def pipe_to(stream: IO[str]) -> _Pipe:
        if not is_file(stream):
            return None
        relay = subprocess.Popen("cat", stdin=subprocess.PIPE, stdout=stream, process_group=0)
        return relays.enter_context(relay).stdin

    stdin = None
    if is_file(sys.stdin):
        stdin = relays.enter_context(subprocess.Popen("cat", stdout=subprocess.PIPE)).stdout
    stdout = pipe_to(sys.stdout)
    share_a_file = os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno())
    return stdin, stdout, stdout if share_a_file else pipe_to(sys.stderr)


def _mirror_prefix(prefix: Path, mirror: Path) -> None:
    """Give `mirror` the same drives, and a copy of the registry.

    Wine runs one server for each prefix, and the server opens every socket. So a run that joined
    another's server would have that one's network, in place of its own.
    """
    for entry in prefix.iterdir():
        if entry.is_dir():
            (mirror / entry.name).symlink_to(entry)
        elif entry.name != "wineserver":  # Debian's wine names the server's folder in this file
            shutil.copy(entry, mirror)
