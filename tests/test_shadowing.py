"""A user's module that has the name of one of our packages."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import run
from tests.support import ROOT

PACKAGES = ["configs", "display", "processors", "streamer"]
COMMAND = Path(sysconfig.get_path("scripts"), "ecogmon")


@pytest.fixture
def launch(tmp_path):
    def launch(*command, search_path=(ROOT,)):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, search_path))}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )

    return launch


def write_module(path):
    path.parent.mkdir(exist_ok=True)
    path.write_text("print('imported')")


def assert_one_message(result, obstacle):
    assert (result.returncode, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert line.startswith(f"ecogmon: {obstacle} is in the way")


@pytest.mark.parametrize("file", ["{}.py", "{}/__init__.py"])
@pytest.mark.parametrize("name", PACKAGES)
def test_the_import_names_the_module_and_does_not_run_it(launch, tmp_path, name, file):
    write_module(tmp_path / file.format(name))
    (tmp_path / "script.py").write_text("import ecogmon")
    result = launch(sys.executable, "script.py")
    assert f"ImportError: {tmp_path / name}" in result.stderr
    assert "Rename it" in result.stderr
    assert result.stdout == ""


def test_a_module_that_was_imported_first_is_named_too(launch, tmp_path):
    write_module(tmp_path / "display.py")
    result = launch(sys.executable, "-c", "import display, sys; del sys.path[0]; import ecogmon")
    assert f"ImportError: {tmp_path / 'display.py'}" in result.stderr


@pytest.mark.parametrize("module", [["-m", "ecogmon"], ["-Bmecogmon"]])
def test_python_dash_m_gives_one_plain_message(launch, tmp_path, module):
    write_module(tmp_path / "configs/__init__.py")
    assert_one_message(launch(sys.executable, *module, "settings", "study"), tmp_path / "configs")


def test_a_users_package_run_with_dash_m_gets_an_error_to_catch(launch, tmp_path):
    write_module(tmp_path / "display.py")
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/__init__.py").write_text("import ecogmon")
    assert "ImportError" in launch(sys.executable, "-m", "mine", "ecogmon").stderr


def test_the_command_minds_the_search_path_but_not_the_working_folder(launch, tmp_path):
    write_module(tmp_path / "display.py")
    assert launch(COMMAND, "--version").returncode == 0
    result = launch(COMMAND, "--version", search_path=(tmp_path, ROOT))
    assert_one_message(result, tmp_path / "display.py")


def test_run_py_is_not_affected_by_the_working_folder(tmp_path, monkeypatch):
    write_module(tmp_path / "configs.py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run, "PYTHON", sys.executable)
    monkeypatch.setattr(run, "install_system_packages", lambda _: True)
    monkeypatch.setattr(run, "install_python_packages", lambda _: None)
    monkeypatch.setattr(run.signal, "signal", lambda *_: None)
    assert run.main(["--version"]) == 0


def test_data_folders_of_those_names_are_no_obstacle(launch, tmp_path):
    for name in PACKAGES:
        write_module(tmp_path / name / "notes.py")
    assert launch(sys.executable, "-m", "ecogmon", "settings").stdout.startswith("# Every")
