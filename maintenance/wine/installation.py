"""Install Windows Python and the project's dependencies, once."""

import hashlib
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from maintenance.wine.folder import PROJECT, WineFolder
from maintenance.wine.session import make_prefix

# From 3.12, Python copies files with CopyFile2 and asks WMI for the platform. Wine 8 can do neither.
_PYTHON_VERSION = "3.11"
_CONDA_PACKAGES = (f"python={_PYTHON_VERSION}", "ucrt", "vc14_runtime")
_FURTHER_WHEELS = (
    "PySide6-Essentials==6.8.3",  # 6.12 does not load under wine 8
    "pip",
    "pytest-timeout",
)
_FONTS = ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")
_LINKER = "x86_64-w64-mingw32-ld"
_APT_PACKAGES = {
    "wine": "wine wine64",
    _LINKER: "binutils-mingw-w64-x86-64",
}
# Libraries written in Rust take random numbers from a library that wine 8 lacks.
_RANDOM_LIBRARY = """LIBRARY bcryptprimitives.dll
EXPORTS
ProcessPrng = advapi32.SystemFunction036
"""


def install(folder: WineFolder) -> None:
    """Do each step that has not been done, or exit with what is missing."""
    if sys.platform != "linux":
        sys.exit("This is for Linux. On Windows itself, run: python run.py test")
    _require_from_apt("wine")
    dependencies = (PROJECT / "pyproject.toml").read_text("utf-8") + repr(_FURTHER_WHEELS)
    steps: list[tuple[str, Callable[[WineFolder], None], str]] = [
        ("python", _install_python, repr(_CONDA_PACKAGES)),
        ("wheels", _install_wheels, repr(_CONDA_PACKAGES) + dependencies),
        ("fonts", _copy_fonts, repr(_FONTS)),
        ("prefix", make_prefix, ""),
    ]
    for name, step, inputs in steps:
        stamp = folder.path / f"installed-{name}"
        fingerprint = hashlib.sha256(inputs.encode()).hexdigest()
        if stamp.exists() and stamp.read_text() == fingerprint:
            continue
        print(f"Setting up {folder.path}: {name}.", file=sys.stderr, flush=True)
        folder.path.mkdir(parents=True, exist_ok=True)
        try:
            step(folder)
        except subprocess.CalledProcessError:
            sys.exit(f"The step '{name}' failed, for the reason above. Run this again to retry it.")
        stamp.write_text(fingerprint)


def _require_from_apt(*programs: str) -> None:
    if not all(shutil.which(program) for program in programs):
        missing = [name for program, name in _APT_PACKAGES.items() if not shutil.which(program)]
        sys.exit(f"On Debian or Ubuntu, first run: sudo apt-get install {' '.join(missing)}")


def _install_python(folder: WineFolder) -> None:
    _require_from_apt(_LINKER)
    if not shutil.which("micromamba"):
        sys.exit("Windows Python comes from conda-forge. Install micromamba, and put it on PATH.")
    _create_conda_environment(folder.uv, "uv")
    _create_conda_environment(folder.python, "--platform", "win-64", *_CONDA_PACKAGES)
    # micromamba lays pip out as on Linux, and wine would take this folder for Python's own `Lib`.
    shutil.rmtree(folder.python / "lib", ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        definition = Path(scratch, "random.def")
        definition.write_text(_RANDOM_LIBRARY)
        library = folder.python / "bcryptprimitives.dll"
        subprocess.run([_LINKER, "--shared", "--entry=0", "-o", library, definition], check=True)


def _copy_fonts(folder: WineFolder) -> None:
    """Offer Qt one family alone, since it takes the first. The layout tests use it on Linux too."""
    folder.fonts.mkdir(exist_ok=True)
    for name in _FONTS:
        shutil.copy(folder.packages / "matplotlib/mpl-data/fonts/ttf" / name, folder.fonts)


def _create_conda_environment(path: Path, *arguments: str) -> None:
    create = ["micromamba", "create", "--quiet", "--yes", "--prefix", str(path)]
    channel = ["--override-channels", "--channel", "conda-forge"]
    subprocess.run([*create, *channel, *arguments], check=True)


def _install_wheels(folder: WineFolder) -> None:
    """Install with uv: pip would leave out what a package needs only on Windows."""
    command = [
        str(folder.uv / "bin/uv"),
        *("pip", "install", "--quiet", "--system-certs", "--link-mode=copy"),
        f"--python={sys.executable}",
        f"--python-version={_PYTHON_VERSION}",
        "--python-platform=x86_64-pc-windows-msvc",
        f"--target={folder.packages}",
        f"--requirements={PROJECT / 'pyproject.toml'}",
        "--extra=dev",
        *_FURTHER_WHEELS,
    ]
    subprocess.run(command, check=True)
