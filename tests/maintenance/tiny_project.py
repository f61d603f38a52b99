"""A stand-in for ecogmon and its dependencies, small enough to bundle and install in seconds."""

import ensurepip
import shutil
import zipfile
from pathlib import Path

PYPROJECT = """
[project]
name = "ecogmon"
version = "1.0"
requires-python = ">=3.11"
dependencies = ["tool"]
optional-dependencies = { nwb = ["reader"], dev = ["linter"] }
[tool.hatch.build.targets.wheel]
packages = ["configs", "ecogmon", "processors"]
"""
SOURCES = {
    "ecogmon/__main__.py": "import os, sys, tool\nprint(os.getcwd(), sys.prefix, sep='\\n')\n"
    "if 'wait' in sys.argv: sys.stdout.flush(); sys.stdin.read()",
    "configs/settings.py": "Settings = dict",
    "processors/pipeline.py": "import pathlib, sys\n"
    "def compile_kernels(settings): pathlib.Path(sys.prefix, 'kernels').touch()",
    "processors/trace_drawing.py": "def compile_drawing(): pass",
}
TOOL = {"tool.py": "", "pyqtgraph.py": "", "PySide6/QtWidgets.py": "QApplication = list"}
TOOL_NEEDS = [
    "colours; sys_platform == 'win32'",
    "bus; sys_platform == 'linux'",
    "backport; python_version < '3.13'",
]


def write_wheel(folder, name, files=(), needs=(), tag="py3-none-any", version="1.0", python=">=3"):
    info = f"{name}-{version}.dist-info"
    metadata = ["Metadata-Version: 2.1", f"Name: {name}", f"Version: {version}"]
    metadata += [f"Requires-Python: {python}", *(f"Requires-Dist: {line}" for line in needs)]
    members = {
        **dict(files),
        f"{info}/METADATA": "\n".join(metadata),
        f"{info}/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}",
        f"{info}/RECORD": "",
    }
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / f"{name}-{version}-{tag}.whl", "w") as archive:
        for member, text in members.items():
            archive.writestr(member, text)


def write_registry(folder):
    write_wheel(folder, "tool", TOOL, TOOL_NEEDS)
    for name in ("colours", "bus", "backport"):
        write_wheel(folder, name)
    for platform in ("win_amd64", "manylinux2014_x86_64", "macosx_11_0_arm64"):
        write_wheel(folder, "reader", tag=f"cp311-abi3-{platform}")
    copy_pip(folder)


def copy_pip(folder):
    (pip,) = Path(ensurepip.__file__).parent.glob("_bundled/pip-*.whl")
    shutil.copy(pip, folder)


def write_checkout(folder):
    for name, text in {"pyproject.toml": PYPROJECT, **SOURCES}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
