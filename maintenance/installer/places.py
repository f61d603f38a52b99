"""Where things go. All of it is the user's own, so no administrator is needed."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from maintenance.installer import windows_shell


@dataclass(frozen=True)
class Places:
    """The program's folder, the folder that it starts in, and the two that get a shortcut."""

    program: Path
    data: Path
    desktop: Path
    menu: Path

    @property
    def environments(self) -> Path:
        return self.program / "env"  # short, as Windows limits a path to 260 characters

    @property
    def cases(self) -> Path:
        """Where ecogmon saves cases when it is started in `data`."""
        return self.data / "cases"

    @property
    def log(self) -> Path:
        return self.program / "install.log"

    @property
    def command(self) -> Path:
        return self.program / ("ecogmon.cmd" if sys.platform == "win32" else "ecogmon")


def find_places() -> Places:
    """Return this user's places."""
    home = Path.home()
    data = home / "ecogmon-data"  # not in Documents, which is often copied to a cloud
    if sys.platform == "win32":
        program = windows_shell.folder(windows_shell.LOCAL_APP_DATA) / "Programs" / "ecogmon"
        desktop = windows_shell.folder(windows_shell.DESKTOP)
        return Places(program, data, desktop, windows_shell.folder(windows_shell.START_MENU))
    if sys.platform == "darwin":
        program = home / "Library" / "Application Support" / "ecogmon"
        return Places(program, data, home / "Desktop", home / "Applications")
    shared = Path(os.environ.get("XDG_DATA_HOME") or home / ".local" / "share")
    return Places(shared / "ecogmon", data, _linux_desktop(home), shared / "applications")


def _linux_desktop(home: Path) -> Path:
    """Return the desktop's folder, whose name depends on the user's language."""
    try:
        answer = subprocess.check_output(["xdg-user-dir", "DESKTOP"], stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return home / "Desktop"
    named = Path(os.fsdecode(answer.rstrip(b"\n")))
    return named if named.is_absolute() and named != home else home / "Desktop"
