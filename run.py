"""Set ecogmon up in ./.venv and run it: `python run.py demo` or `python run.py test`.

Any other ecogmon command works too, as in `python run.py analyze FILE`.
Maintainers also have `bundle`, `lowest`, `wine`, `validate`, `benchmark` and `screenshots`.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
# `bundle` and `lowest` need none of ecogmon's dependencies, so they have a small environment.
PACKAGING_VENV = ROOT / ".venv-packaging"
PACKAGING_TOOLS = ("hatchling>=1.27", "packaging>=24", "uv>=0.9")
PYTHON = str(SCRIPTS / "python")
QT_PACKAGES = """
    fonts-dejavu-core libdbus-1-3 libegl1 libfontconfig1 libfreetype6 libgl1 libglib2.0-0 libx11-6
    libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0
    libxcb-render-util0 libxcb-shape0 libxcb-xkb1 libxkbcommon-x11-0 libxkbcommon0
"""
TEST_PACKAGES = "chromium fonts-liberation iproute2 poppler-utils xauth xvfb"
# The module that each developer's command runs.
TOOLS = {"validate": "validation", "benchmark": "benchmarks", "screenshots": "docs.screenshots"}
# The extra that reads each of these formats, and where a BIDS folder may hold a recording.
EXTRA_OF_SUFFIX = {".set": "eeglab", ".fdt": "eeglab", ".mefd": "mef3", ".nwb": "nwb"}
BIDS_FOLDERS = ("", "ieeg/", "*/ieeg/", "sub-*/*/ieeg/")
CHECKS = ("ruff check", "ruff format --check", "mypy", "lint-imports")
# Tests wait on real time for a third of their run, so it takes three workers to fill two cores.
# Work stealing keeps a file's tests together, and so builds most shared fixtures only once.
PARALLEL_TESTS = ("-n", "3", "--dist", "worksteal")


def install_once(folder: Path, stamp_name: str, pip_arguments: list[str]) -> None:
    """Install into a virtual environment, unless that was done for this pyproject.toml already."""
    stamp = folder / stamp_name
    fingerprint = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == fingerprint:
        return
    print(f"Installing into {folder.name}. This can take a few minutes, once.", flush=True)
    scripts = folder / SCRIPTS.name
    try:
        if not shutil.which("pip", path=scripts):
            venv.create(folder, with_pip=True)
    except (OSError, subprocess.CalledProcessError, SystemExit):
        remedy = "On Debian or Ubuntu, run: sudo apt-get install python3-venv"
        sys.exit(f"Cannot make {folder.name}. {remedy}")
    pip_install = [str(scripts / "python"), "-m", "pip", "install", "--quiet", *pip_arguments]
    if subprocess.call(pip_install, cwd=ROOT) != 0:
        sys.exit(
            "The installation failed; pip's reason is above. Check the network, and try again."
        )
    stamp.write_text(fingerprint)


def install_python_packages(extras: str, *pip_options: str) -> None:
    """Install ecogmon into .venv, with extras as pip takes them."""
    install_once(VENV, f"installed{extras}", [*pip_options, "-e", f".{extras}"])


def missing_system_packages(packages: list[str]) -> list[str]:
    """Return those that dpkg lacks. Newer releases add t64 to some names."""
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\n"]
    listed = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    installed = {line.removesuffix("t64") for line in listed}
    return [name for name in packages if f"installed {name}" not in installed]


def may_install(command: str, needs_sudo: bool) -> bool:
    """Ask whether to run the command. With nobody to ask, only root goes ahead."""
    if needs_sudo and not shutil.which("sudo"):
        return False
    if not sys.stdin.isatty():
        return not needs_sudo
    answer = input(f"The window needs system libraries:\n  {command}\nRun that now? [Y/n] ")
    return answer.strip().lower() in ("", "y", "yes")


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
    if may_install(command, needs_sudo=bool(sudo)):
        subprocess.call(update)  # one broken mirror need not stop the rest
        if subprocess.call(install) == 0:
            return True
    print(f"The window needs system libraries. To install them, run:\n  {command}", flush=True)
    return False


def run_checks() -> int:
    """Run the linters and the type checker, up to the first that fails."""
    for check in CHECKS:
        tool, *options = check.split()
        status = subprocess.call([SCRIPTS / tool, *options], cwd=ROOT)
        if status != 0:
            return status
    return 0


def test(arguments: list[str]) -> int:
    """Run the linters, the type checker and the tests. With arguments, only pytest runs."""
    if not arguments:
        with subprocess.Popen([PYTHON, "-m", "tests.warm_up"], cwd=ROOT):
            status = run_checks()
        if status != 0:
            return status
    pytest = [PYTHON, "-m", "pytest", *(arguments or PARALLEL_TESTS)]
    return subprocess.call([*loopback_only(), *pytest], cwd=ROOT)


def loopback_only() -> list[str]:
    """Return a prefix that hides the network, where that is allowed: LSL listens on all of it."""
    prefix = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    if not shutil.which("unshare"):
        return []
    is_allowed = subprocess.call([*prefix, "true"], stderr=subprocess.DEVNULL) == 0
    return prefix if is_allowed else []


def run_developer_command(command: str, arguments: list[str]) -> int:
    """Run `test` or one of the tools, with the packages that developers need."""
    # Under a third of the installed modules are ever imported. Compiling each on first use is a
    # minute quicker than having pip compile them all, provided that Python may keep the result.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    extras = "[dev,validate]" if command == "validate" else "[dev]"
    with ThreadPoolExecutor() as pool:
        installation = pool.submit(install_python_packages, extras, "--no-compile")
        install_system_packages([*QT_PACKAGES.split(), *TEST_PACKAGES.split()])
    installation.result()
    if command == "test":
        return test(arguments)
    return subprocess.call([*loopback_only(), PYTHON, "-m", TOOLS[command], *arguments], cwd=ROOT)


def run_maintenance(command: list[str]) -> int:
    """Run a command that imports `maintenance`. Paths in it start from the working folder."""
    search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    return subprocess.call(command, env=os.environ | {"PYTHONPATH": search_path})


def run_packaging_command(command: str, arguments: list[str]) -> int:
    """Run `bundle` or `lowest`, which download packages, with the tools that they need."""
    install_once(PACKAGING_VENV, "installed", list(PACKAGING_TOOLS))
    module = [str(PACKAGING_VENV / SCRIPTS.name / "python"), "-m", f"maintenance.{command}"]
    if command == "bundle":
        return run_maintenance([*module, *arguments])
    install_system_packages(QT_PACKAGES.split())
    if status := run_maintenance([*module, "install"]):
        return status
    return run_maintenance([*loopback_only(), *module, "try", *arguments])


def extras_for(command: str, arguments: list[str]) -> str:
    """Return the extras that a command and the recordings that it names need, as pip takes them."""
    suffixes = set()
    for argument in arguments:
        path = Path(argument)
        suffixes |= {part.suffix.lower() for part in (path, *path.parents)}
        if os.path.isdir(argument):  # noqa: PTH112 - pathlib raises if a note is too long for a name
            found = (file for folder in BIDS_FOLDERS for file in path.glob(f"{folder}*_ieeg.*"))
            suffixes |= {file.suffix.lower() for file in found}
    extras = {extra for suffix, extra in EXTRA_OF_SUFFIX.items() if suffix in suffixes}
    if command == "cohort":
        extras.add("cohort")
    return f"[{','.join(sorted(extras))}]" if extras else ""


def run_ecogmon(command: str, arguments: list[str]) -> int:
    """Run ecogmon with these arguments, of which `command` is the first."""
    has_qt = install_system_packages(QT_PACKAGES.split())
    install_python_packages(extras_for(command, arguments))
    if not has_qt and command in ("demo", "monitor"):
        arguments = [*arguments, "--headless"]
    signal.signal(signal.SIGINT, lambda *_: None)  # ecogmon hears it too, and needs time to finish
    # -P keeps a display.py or the like in the working folder from hiding one of our packages.
    return subprocess.call([PYTHON, "-P", "-m", "ecogmon", *arguments])


def main(arguments: list[str]) -> int:
    """Prepare what the command needs, and run it."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is where an old Python is caught
        sys.exit("ecogmon needs Python 3.11 or later. Install it from python.org.")
    command = arguments[0] if arguments else ""
    if command == "test" or command in TOOLS:
        return run_developer_command(command, arguments[1:])
    if command in ("bundle", "lowest"):
        return run_packaging_command(command, arguments[1:])
    if command == "wine":
        return run_maintenance([sys.executable, "-m", "maintenance.wine", *arguments[1:]])
    return run_ecogmon(command, arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
