"""The shortcuts that open the start screen, and the command for a terminal."""

import os
import platform
import plistlib
import re
import shlex
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from maintenance.installer import windows_shell
from maintenance.installer.environment import Environment
from maintenance.installer.places import Places

_NOTE = "Intraoperative ECoG monitor. Research software, not a medical device."
_ARGUMENTS = "-I -m ecogmon"  # -I keeps the user's own modules from hiding ours


def write_command(places: Places, environment: Environment) -> None:
    """Write the script that stands for `ecogmon` in a terminal."""
    if sys.platform == "win32":
        # A relative path, because cmd would misread a user's name that is not in ASCII.
        python = environment.python.relative_to(places.program)
        _write(places.command, f'@"%~dp0{python}" {_ARGUMENTS} %*\r\n')
    else:
        python = shlex.quote(str(environment.python))
        lines = ["#!/bin/sh", "unset PYTHONHOME PYTHONPATH", f'exec {python} {_ARGUMENTS} "$@"']
        _write(places.command, "\n".join([*lines, ""]))


def write_shortcut(folder: Path, places: Places, environment: Environment) -> None:
    """Put a shortcut in `folder` that opens the start screen, with no console."""
    folder.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        program = environment.python.with_name("pythonw.exe")
        windows_shell.write_link(folder / "ecogmon.lnk", program, _ARGUMENTS, places.data, _NOTE)
    elif sys.platform == "darwin":
        _write_application(folder / "ecogmon.app", places)
    else:
        _write_desktop_entry(folder / "ecogmon.desktop", places)


def _start_script(places: Places) -> str:
    data = shlex.quote(str(places.data))
    return f"#!/bin/sh\nmkdir -p {data} && cd {data}\nexec {shlex.quote(str(places.command))}\n"


def _write_application(application: Path, places: Places) -> None:
    programs = application / "Contents" / "MacOS"
    programs.mkdir(parents=True, exist_ok=True)
    _write(programs / "ecogmon", _start_script(places))
    description = {
        "CFBundleExecutable": "ecogmon",
        "CFBundleName": "ecogmon",
        "CFBundlePackageType": "APPL",
        "LSArchitecturePriority": [platform.machine()],  # or a script may be run under Rosetta
    }
    (programs.parent / "Info.plist").write_bytes(plistlib.dumps(description))


def _write_desktop_entry(path: Path, places: Places) -> None:
    script = places.program / "start-screen"
    _write(script, _start_script(places))
    # An entry escapes once for its quotes, once more for being a value, and % for its fields.
    quoted = re.sub(r'["`$\\]', r"\\\g<0>", str(script)).replace("\\", "\\\\").replace("%", "%%")
    lines = [
        "[Desktop Entry]",
        "Type=Application",
        "Name=ecogmon",
        f"Comment={_NOTE}",
        f'Exec=/bin/sh "{quoted}"',
        "Icon=utilities-system-monitor",
        "Terminal=false",
        "Categories=Science;MedicalSoftware;",
    ]
    _write(path, "\n".join([*lines, ""]))
    with suppress(OSError):  # only GNOME asks for this, and only it is sure to have gio
        trust = ["gio", "set", str(path), "metadata::trusted", "true"]
        subprocess.run(trust, capture_output=True, check=False)


def _write(path: Path, text: str) -> None:
    """Write an executable file whole, or leave the earlier one."""
    draft = path.with_name(f".{path.name}.new")
    draft.write_bytes(os.fsencode(text))
    draft.chmod(0o755)
    draft.replace(path)
