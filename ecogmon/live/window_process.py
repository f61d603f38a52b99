"""Start the window in a process of its own, so that nothing it does can reach the engine."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO

from configs.text import decode, printable

_PROBE = "from PySide6.QtWidgets import QApplication; import pyqtgraph; QApplication([])"
_PROBE_PATIENCE_S = 60
_QUOTED_CHARS = 200
# On Windows, the child gets a console of its own that has no window. With none at all, the Python
# that a virtual environment's launcher starts would open one.
_OWN_HIDDEN_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def screen_problem() -> str | None:
    """Say why no window can be shown, as far as that is known without starting Qt."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    if platform.startswith(("offscreen", "minimal")):
        return f"QT_QPA_PLATFORM is {platform}"
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if sys.platform == "linux" and not (has_display or platform):
        return "there is no screen"
    return None


def qt_problem() -> str | None:
    """Say why Qt cannot start. It aborts the process when it cannot, so a child finds out."""
    if problem := screen_problem():
        return problem
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-c", _PROBE],
            capture_output=True,
            timeout=_PROBE_PATIENCE_S,
            check=False,
            creationflags=_OWN_HIDDEN_CONSOLE,
        )
    except subprocess.TimeoutExpired:
        return "Qt did not start within a minute"
    return _explain(probe.stderr) if probe.returncode else None


def start_detached(
    command: list[str], log: IO[bytes], output: IO[bytes] | None = None
) -> subprocess.Popen[bytes]:
    """Start a process that outlives this one, and this terminal's Ctrl-C or closing."""
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=output or subprocess.DEVNULL,
        stderr=log,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | _OWN_HIDDEN_CONSOLE,
    )


class WindowProcess:
    """The window on a case. It outlives the engine, so that the final results stay on screen."""

    def __init__(self, case: Path) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - open for as long as the window is
        self._process = start_detached(
            [sys.executable, "-P", "-m", "ecogmon.viewing", str(case)], self._log
        )

    def ending(self) -> str | None:
        """Say how the window ended, or return None while it is open."""
        status = self._process.poll()
        if status is None:
            return None
        self._log.seek(0)
        if status == 0:
            return "The window was closed."
        return f"The window stopped: {_explain(self._log.read())}."


def _explain(stderr: bytes) -> str:
    text = decode(stderr)
    if "platform plugin" in text or "cannot open shared object" in text:
        return (
            "Qt cannot reach the screen or lacks system libraries ('python run.py demo' in a "
            "checkout installs them)"
        )
    lines = text.strip().splitlines()
    return printable(lines[-1])[:_QUOTED_CHARS] if lines else "it was killed"
