"""One installation. Each has a virtual environment of its own, so that none can damage another."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from dataclasses import dataclass
from pathlib import Path

from maintenance.installer.manifest import WHEELS, InstallError, Manifest

_RUN_PIP = """
import runpy, sys
sys.path.insert(0, sys.argv.pop(1))
runpy.run_module("pip", run_name="__main__")
"""
_COMPILE_KERNELS = """
from configs.settings import Settings
from processors.pipeline import compile_kernels
from processors.trace_drawing import compile_drawing
compile_kernels(Settings())
compile_drawing()
"""
_START_QT = """
import sys
from PySide6.QtWidgets import QApplication
import pyqtgraph
QApplication(["ecogmon", "-platform", "offscreen"] if sys.platform == "linux" else [])
"""
_TRIAL_CASE = ("demo", "--headless", "--speed", "0", "--duration", "45", "--out", "case")
# What Qt loads to open a window under X11. Linux may have no screen yet, so no trial loads it.
_X11_PLUGIN = "lib/python*/site-packages/PySide6/Qt/plugins/platforms/libqxcb.so"
# numba and liblsl need Microsoft's C++ library, which neither Windows nor Python comes with, and
# which only an administrator can install. Qt's wheel has a copy, and this line shares that.
_SHARE_CPP_LIBRARY = (
    r"import os, sys; os.add_dll_directory(sys.prefix + r'\Lib\site-packages\shiboken6')"
)
_COMPLETE = "complete"


@dataclass(frozen=True)
class Environment:
    """A virtual environment, and the log that gets the output of whatever is run in it."""

    folder: Path
    log: Path

    @property
    def python(self) -> Path:
        return self.folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")

    @property
    def is_complete(self) -> bool:
        return (self.folder / _COMPLETE).exists()

    def mark_complete(self) -> None:
        (self.folder / _COMPLETE).touch()

    def install(self, bundle: Path, manifest: Manifest) -> None:
        """Install the wheels that were checked, and no others. pip refuses an incomplete set."""
        venv.create(self.folder, symlinks=sys.platform != "win32")
        own = manifest.wheel_of("ecogmon")
        extras = f"[{','.join(manifest.extras)}]" if manifest.extras else ""
        wheels = [own + extras, *(name for name in manifest.checksums if name != own)]
        pip = ["-c", _RUN_PIP, str(bundle / WHEELS / manifest.wheel_of("pip")), "--isolated"]
        options = [
            "--no-index",
            "--no-cache-dir",
            "--ignore-installed",
            "--no-warn-script-location",
        ]
        if not self._run([*pip, "install", *options, *wheels], bundle / WHEELS):
            raise InstallError("The packages could not be unpacked.")
        if _lacks_cpp_library():
            (self.folder / "Lib/site-packages/cpp_library.pth").write_text(
                _SHARE_CPP_LIBRARY, "ascii"
            )

    def compile_and_try(self) -> None:
        """Compile for this processor, and prove that a case can be recorded and analysed."""
        if not self._run(["-c", _COMPILE_KERNELS], self.folder):
            raise InstallError("The analysis could not be compiled on this computer.")
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            if not self._run(["-m", "ecogmon", *_TRIAL_CASE], Path(scratch)):
                raise InstallError("A simulated case failed on this computer.")

    def window_problem(self) -> str | None:
        """Say why the window cannot open, and what to do."""
        if missing := self._missing_libraries():
            return (
                f"The window needs system libraries that this computer lacks: {', '.join(missing)}. "
                "Ask its administrator to install them."
            )
        if not self._run(["-c", _START_QT], self.folder):
            return (
                "Qt, which draws the window, does not start. The system may be too old, or lack "
                "Qt's system libraries."
            )
        return None

    def remove_if_idle(self) -> None:
        """Remove it, unless ecogmon is running from it or someone has saved a case in it."""
        if not self._is_running() and not any(self.folder.rglob("case.json")):
            (self.folder / _COMPLETE).unlink(missing_ok=True)
            shutil.rmtree(self.folder, ignore_errors=True)

    def _is_running(self) -> bool:
        if sys.platform == "win32":
            try:
                for program in self.python.parent.glob("python*.exe"):
                    program.open("r+b").close()  # Windows refuses this while the program runs
            except OSError:
                return True
            return False
        try:
            commands = subprocess.check_output(["ps", "-A", "-ww", "-o", "args="])
        except (OSError, subprocess.CalledProcessError):
            return True  # wasted room is the lesser harm
        # Only the end of the path, because ps may garble a user's name that is not in ASCII.
        return os.fsencode(Path(*self.python.parts[-5:-1])) in commands

    def _missing_libraries(self) -> list[str]:
        plugin = next(self.folder.glob(_X11_PLUGIN), None)
        if plugin is None or not shutil.which("ldd"):
            return []
        listing = subprocess.run(["ldd", plugin], capture_output=True, check=False).stdout
        return sorted(set(re.findall(r"(\S+) => not found", os.fsdecode(listing))))

    def _run(self, arguments: list[str], folder: Path) -> bool:
        """Run this Python in a folder, with none of the user's settings for Python or pip."""
        variables = {
            name: text for name, text in os.environ.items() if not name.startswith("PYTHON")
        }
        with self.log.open("ab") as log:
            status = subprocess.call(
                [str(self.python), "-I", "-X", "utf8", *arguments],
                cwd=folder,
                env=variables | {"PIP_CONFIG_FILE": os.devnull},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return status == 0


def _lacks_cpp_library() -> bool:
    if sys.platform != "win32":
        return False
    return not Path(os.environ["SYSTEMROOT"], "System32", "msvcp140.dll").exists()
