import dataclasses
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from maintenance.bundle.folder import write_installer
from maintenance.bundle.target import Target, this_system
from maintenance.installer.manifest import Manifest
from tests.maintenance.tiny_project import SOURCES, TOOL, copy_pip, write_wheel

# The installer asks Windows itself for the user's folders, so there a test would use the real ones.
pytestmark = pytest.mark.skipif(this_system() != "linux", reason="installs into a mock Linux home")

PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
# The real pip takes seconds to start from its wheel, so only the first test has it.
QUICK_PIP = """
import sys, sysconfig, zipfile
for name in sys.argv:
    if name.endswith(".whl"):
        zipfile.ZipFile(name).extractall(sysconfig.get_path("purelib"))
"""
NO_QT = {"PySide6/QtWidgets.py": "raise ImportError('libEGL.so.1: cannot open shared object')"}


class Computer:
    """A home folder with an awkward name, on which bundles are installed."""

    def __init__(self, folder):
        self.folder = folder
        self.home = folder / "Zoë O'Neil 100% $HOME 李"
        self.home.mkdir()
        self.program = self.home / ".local/share/ecogmon"
        self.variables = {
            "HOME": str(self.home),
            "PATH": os.defpath,
            "ECOGMON_PYTHON": sys.executable,
        }

    def bundle(self, name="first", python=PYTHON, sources=(), qt=(), real_pip=False):
        bundle = self.folder / f"clé USB (1) & #{name}"
        write_wheel(bundle / "wheels", "ecogmon", SOURCES | dict(sources), ["tool"])
        write_wheel(bundle / "wheels", "tool", TOOL | dict(qt))
        if real_pip:
            copy_pip(bundle / "wheels")
        else:
            files = {"pip/__init__.py": "", "pip/__main__.py": QUICK_PIP}
            write_wheel(bundle / "wheels", "pip", files)
        write_installer(bundle, Target("linux", python), "1.0", [])
        return bundle

    def run(self, *command):
        return subprocess.run(
            command, env=self.variables, input="", capture_output=True, text=True, check=False
        )

    def install(self, bundle):
        return self.run(bundle / "install-ecogmon.sh")

    def start(self):
        """Run the shortcut's command, and return the folder and the environment that it got."""
        entry = (self.home / "Desktop/ecogmon.desktop").read_text("utf-8")
        assert "Terminal=false" in entry
        command = re.search("Exec=(.*)", entry)[1].replace("\\\\", "\\").replace("%%", "%")
        folder, environment = self.run("sh", "-c", command).stdout.splitlines()
        return Path(folder), Path(environment)

    @property
    def environments(self):
        return set(self.program.glob("env/*"))


@pytest.fixture
def computer(tmp_path):
    return Computer(tmp_path)


def assert_refused(outcome, words):
    assert outcome.returncode == 1
    assert "NOT installed" in outcome.stdout
    assert words in outcome.stdout
    assert outcome.stderr == ""


def test_the_shortcut_starts_a_compiled_ecogmon_beside_the_cases(computer):
    bundle = computer.bundle(real_pip=True)
    write_wheel(bundle / "wheels", "tool", {"tool.py": "1 / 0"}, version="9")  # not in the manifest
    computer.variables |= {"PIP_TARGET": str(computer.folder / "elsewhere"), "PIP_USER": "1"}
    files = set(bundle.rglob("*"))

    outcome = computer.install(bundle)

    assert outcome.returncode == 0, outcome.stdout
    folder, environment = computer.start()
    assert f"Cases are saved in: {folder / 'cases'}" in outcome.stdout
    assert (environment / "kernels").exists()
    assert set(bundle.rglob("*")) == files


def test_an_upgrade_replaces_the_program_and_keeps_the_cases(computer):
    computer.install(computer.bundle())
    folder, first = computer.start()
    (folder / "cases/case.json").write_text("kept")
    assert computer.install(computer.bundle("second")).returncode == 0
    assert computer.environments == {computer.start()[1]} != {first}
    assert (folder / "cases/case.json").read_text() == "kept"


def test_an_upgrade_keeps_an_installation_that_is_running_or_holds_a_case(computer):
    bundle = computer.bundle()
    computer.install(bundle)
    _, with_case = computer.start()
    (with_case / "bin/case.json").touch()
    computer.install(bundle)
    _, running = computer.start()
    command = [computer.program / "ecogmon", "wait"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as ecogmon:
        ecogmon.stdout.readline()
        assert computer.install(bundle).returncode == 0
    assert computer.environments - {computer.start()[1]} == {with_case, running}


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"sources": {"processors/pipeline.py": "1 / 0"}}, "could not be compiled"),
        ({"sources": {"ecogmon/__main__.py": "1 / 0"}}, "simulated case failed"),
        ({"qt": NO_QT}, "Qt, which draws the window"),
    ],
)
def test_a_failed_upgrade_changes_nothing(computer, fault, words):
    computer.install(computer.bundle())
    before = computer.start()
    assert_refused(computer.install(computer.bundle("second", **fault)), words)
    assert computer.start() == before
    assert computer.environments == {before[1]}


def test_a_first_installation_without_qt_says_that_it_is_not_ready(computer):
    outcome = computer.install(computer.bundle(qt=NO_QT))
    assert outcome.returncode == 1
    assert "NOT READY" in outcome.stdout
    assert "libEGL.so.1" in (computer.program / "install.log").read_text()
    assert computer.environments == {computer.start()[1]}


@pytest.mark.parametrize(
    ("name", "contents", "words"),
    [
        ("wheels/tool-1.0-py3-none-any.whl", b"PK", "tool-1.0-py3-none-any.whl is damaged"),
        ("wheels/tool-1.0-py3-none-any.whl", None, "tool-1.0-py3-none-any.whl is missing"),
        ("bundle.json", b"[", "bundle.json is missing or damaged"),
        ("installer.pyz", None, "the rest of its folder"),
    ],
)
def test_a_bad_copy_is_refused_before_anything_is_written(computer, name, contents, words):
    bundle = computer.bundle()
    (bundle / name).unlink()
    if contents:
        (bundle / name).write_bytes(contents)
    assert_refused(computer.install(bundle), words)
    assert not list(computer.home.iterdir())


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sys_platform": "darwin"}, "one for this computer"),
        ({"oldest_glibc": [2, 999]}, "glibc 2.999"),
        ({"unpacked_bytes": 10**18}, "Make room"),
    ],
)
def test_an_unfit_computer_is_told_why(computer, change, words):
    bundle = computer.bundle()
    dataclasses.replace(Manifest.read(bundle), **change).write(bundle)
    assert_refused(computer.install(bundle), words)


def test_the_wrong_python_is_named_with_the_right_one(computer):
    outcome = computer.install(computer.bundle(python="3.99"))
    assert_refused(outcome, "needs Python 3.99")
    assert f"is version {PYTHON}" in outcome.stdout


def test_a_second_double_click_does_not_disturb_the_first(computer):
    import fcntl

    (computer.program / "env/unfinished").mkdir(parents=True)
    with (computer.program / "install.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert_refused(computer.install(computer.bundle()), "another window")
    assert (computer.program / "env/unfinished").exists()


def test_a_double_click_with_no_terminal_opens_one(computer):
    terminal = computer.folder / "gnome-terminal"
    terminal.write_text('#!/bin/sh\nshift\nexec "$@" >"$HOME/window"\n')
    terminal.chmod(0o755)
    variables = computer.variables | {"DISPLAY": "none", "PATH": f"{computer.folder}:{os.defpath}"}
    script = computer.bundle(python="3.99") / "install-ecogmon.sh"
    nowhere = subprocess.DEVNULL
    subprocess.run([script], env=variables, stdin=nowhere, stdout=nowhere, check=False)
    assert "needs Python 3.99" in (computer.home / "window").read_text()
