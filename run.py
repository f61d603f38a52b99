"""Set ecogmon up in ./.venv and run it: `python run.py demo` or `python run.py test`.

Any other ecogmon command works too, as in `python run.py analyze FILE`.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")
QT_PACKAGES = """
    fonts-dejavu-core libdbus-1-3 libegl1 libfontconfig1 libfreetype6 libgl1 libglib2.0-0 libx11-6
    libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0
    libxcb-render-util0 libxcb-shape0 libxcb-xkb1 libxkbcommon-x11-0 libxkbcommon0
"""
TOOLS = {"validate": "validation", "benchmark": "benchmarks", "screenshots": "docs.screenshots"}
TEST_PACKAGES = "iproute2 xauth xvfb"


def install_python_packages(extras: str) -> None:
    """Install into the virtual environment, unless this pyproject.toml is installed already."""
    stamp = VENV / f"installed{extras}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing ecogmon into .venv. This takes a few minutes, once.", flush=True)
    try:
        if not shutil.which("pip", path=SCRIPTS):
            venv.create(VENV, with_pip=True)
    except (OSError, subprocess.CalledProcessError, SystemExit):
        sys.exit("Cannot make .venv. On Debian or Ubuntu, run: sudo apt-get install python3-venv")
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "-e", f".{extras}"], cwd=ROOT):
        sys.exit(
            "The installation failed; pip's reason is above. Check the network, and try again."
        )
    stamp.write_text(wanted)


def missing_system_packages(packages: list[str]) -> list[str]:
    """Return those that dpkg lacks. Newer releases add t64 to some names."""
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\n"]
    listed = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    installed = {line.removesuffix("t64") for line in listed}
    return [name for name in packages if f"installed {name}" not in installed]


def install_system_packages(packages: list[str]) -> bool:
    """Install what Qt needs through apt, where we may. Return whether it is all there."""
    if sys.platform != "linux" or not shutil.which("apt-get"):
        return True
    missing = missing_system_packages(packages)
    if not missing:
        return True
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    update = [*sudo, "apt-get", "update", "-qq"]
    install = [*sudo, "apt-get", "install", "-y", "-qq", "--no-install-recommends", *missing]
    command = f"{' '.join(update)} && {' '.join(install)}"
    if sudo and not shutil.which("sudo"):
        allowed = False
    elif sys.stdin.isatty():
        answer = input(f"The window needs system libraries:\n  {command}\nRun that now? [Y/n] ")
        allowed = answer.strip().lower() in ("", "y", "yes")
    else:
        allowed = not sudo
    if allowed:
        subprocess.call(update)  # one broken mirror need not stop the rest
        if subprocess.call(install) == 0:
            return True
    print(f"The window needs system libraries. To install them, run:\n  {command}", flush=True)
    return False


def test(arguments: list[str]) -> int:
    """Run the linters, the type checker and the tests. With arguments, only pytest runs."""
    checks = ["ruff check", "ruff format --check", "mypy", "lint-imports"]
    for tool, *options in [] if arguments else map(str.split, checks):
        if status := subprocess.call([SCRIPTS / tool, *options], cwd=ROOT):
            return status
    pytest = [PYTHON, "-m", "pytest", *(arguments or ["-n", "2"])]
    return subprocess.call([*loopback_only(), *pytest], cwd=ROOT)


def loopback_only() -> list[str]:
    """Return a prefix that hides the network, where that is allowed: LSL listens on all of it."""
    prefix = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not shutil.which("unshare"):
        return []
    return [] if subprocess.call([*prefix, "true"], stderr=subprocess.DEVNULL) else prefix


def main(arguments: list[str]) -> int:
    """Prepare what the command needs, and run it."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is where an old Python is caught
        sys.exit("ecogmon needs Python 3.11 or later. Install it from python.org.")
    testing = arguments[:1] in [[name] for name in ("test", *TOOLS)]
    has_qt = install_system_packages((QT_PACKAGES + TEST_PACKAGES * testing).split())
    install_python_packages("[dev]" if testing else "[cohort]" * (arguments[:1] == ["cohort"]))
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    if testing:
        tool = [PYTHON, "-m", TOOLS[arguments[0]], *arguments[1:]]
        return subprocess.call([*loopback_only(), *tool], cwd=ROOT)
    if not has_qt and arguments[:1] in (["demo"], ["monitor"]):
        arguments = [*arguments, "--headless"]
    signal.signal(signal.SIGINT, lambda *_: None)  # ecogmon hears it too, and needs time to finish
    return subprocess.call([PYTHON, "-m", "ecogmon", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
