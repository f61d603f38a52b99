import os
import sys
import tomllib
import zipfile

import pytest

import run
from maintenance.bundle.__main__ import main
from maintenance.bundle.completeness import shortcomings
from maintenance.bundle.folder import make_bundle
from maintenance.bundle.target import Target
from maintenance.project import MaintenanceError, Project
from tests.maintenance.tiny_project import TOOL_NEEDS, write_checkout, write_registry, write_wheel
from tests.support import ROOT

WINDOWS = Target("windows", "3.13")


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A tiny checkout, whose packages pip and uv find in a folder and nowhere else."""
    write_checkout(tmp_path / "checkout")
    write_registry(tmp_path / "registry")
    (tmp_path / "uv.toml").write_text("no-index = true\noffline = true\nno-cache = true")
    monkeypatch.setenv("UV_CONFIG_FILE", str(tmp_path / "uv.toml"))
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    for tool in ("UV", "PIP"):
        monkeypatch.setenv(f"{tool}_FIND_LINKS", str(tmp_path / "registry"))
    return Project.read(tmp_path / "checkout")


def test_a_bundle_has_what_its_target_needs_and_no_trace_of_where_it_was_made(project, tmp_path):
    out = tmp_path / "stick"
    write_wheel(out / "wheels", "stale")
    (out / "bundle.json").touch()
    (out / "python-3.13.1-amd64.exe").touch()

    make_bundle(project, WINDOWS, ["nwb"], out)

    wheels = {wheel.name.split("-")[0]: wheel.name for wheel in (out / "wheels").iterdir()}
    assert set(wheels) == {"ecogmon", "pip", "tool", "colours", "reader"}
    assert wheels["reader"].endswith("win_amd64.whl")
    assert (out / "python-3.13.1-amd64.exe").exists()
    batch = (out / "Install ecogmon.bat").read_bytes()
    assert b"Python313" in batch
    assert batch.count(b"\n") == batch.count(b"\r\n")
    for file in out.rglob("*.*"):
        contents = file.read_bytes()
        if zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                contents = b"".join(map(archive.read, archive.namelist()))
        assert os.fsencode(tmp_path) not in contents
        assert os.fsencode(ROOT / "maintenance") not in contents


def test_a_package_with_no_wheel_for_the_target_leaves_no_bundle(project, tmp_path, capfd):
    with pytest.raises(MaintenanceError, match="No set of packages"):
        make_bundle(project, Target("macos-intel", "3.13"), ["nwb"], tmp_path / "stick")
    assert "reader" in capfd.readouterr().err
    assert not (tmp_path / "stick").exists()


def test_a_folder_of_other_files_is_refused(project):
    with pytest.raises(MaintenanceError, match="not a bundle"):
        make_bundle(project, WINDOWS, [], project.root)


@pytest.mark.parametrize(
    ("target", "missing"),
    [
        (WINDOWS, ["colours"]),
        (Target("linux", "3.12"), ["backport", "bus"]),
        (Target("macos", "3.13"), []),
    ],
)
def test_markers_are_judged_for_the_target(tmp_path, target, missing):
    write_wheel(tmp_path, "tool", needs=TOOL_NEEDS)
    expected = [f"tool needs {name}, which is missing" for name in missing]
    assert shortcomings(tmp_path, "tool", target) == expected


@pytest.mark.parametrize(
    ("wheel", "is_enough"),
    [
        ({"tag": "cp313-cp313-win_amd64"}, True),
        ({"tag": "cp312-cp312-win_amd64"}, False),
        ({"tag": "cp313-cp313-win32"}, False),
        ({"version": "0.9"}, False),
        ({"python": ">=3.14"}, False),
        ({"needs": ["absent; extra == 'fast'"]}, False),
        ({"needs": ["absent; extra == 'other'", "tool"]}, True),
    ],
)
def test_a_wheel_must_be_the_right_one(tmp_path, wheel, is_enough):
    write_wheel(tmp_path, "tool", needs=["My.Part[fast]>=1"])
    write_wheel(tmp_path, "my_part", **wheel)
    assert (shortcomings(tmp_path, "tool", WINDOWS) == []) == is_enough


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--python 3.10", "3.11 or later"),
        ("--python 312", "3.11 or later"),
        ("--extras nwb,dev", "no extra 'dev'"),
        ("--platform amiga", "windows"),
    ],
)
def test_a_mistaken_option_is_named(monkeypatch, capsys, arguments, words):
    monkeypatch.setattr(sys, "argv", ["bundle", "--platform", "linux", *arguments.split()])
    with pytest.raises(SystemExit, match="2"):
        main()
    assert words in capsys.readouterr().err.splitlines()[-1]


def test_the_tools_that_are_tested_are_those_that_run_py_installs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert set(run.PACKAGING_TOOLS) <= set(project["optional-dependencies"]["dev"])
