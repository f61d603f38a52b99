"""Try ecogmon with the lowest version of each dependency that pyproject.toml allows."""

import argparse
import os
import subprocess
import sys
import tempfile
import venv

from maintenance.project import ROOT, MaintenanceError, Project, resolve

ENVIRONMENT = ROOT / ".venv-lowest"
_PYTHON = str(ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin") / "python")
# Not the whole dev extra: its peer libraries would force newer versions on ours.
_TEST_TOOLS = ["edfio", "eeglabio", "hypothesis", "psutil", "pybv", "pynwb", "pytest", "pytest-qt"]
_COMMANDS = ("--help", "demo --speed 0 --duration 60 --out case", "report case")
# Between them, these files reach the window, each kind of source and every extra.
_SAMPLE = """
    configs/test_settings.py display/test_start_screen.py display/test_window.py
    ecogmon/test_cli.py ecogmon/test_cohort.py processors/test_filters.py streamer/test_eeglab.py
    streamer/test_fieldtrip.py streamer/test_formats.py streamer/test_lsl_namesakes.py
    streamer/test_mef3.py streamer/test_nwb.py streamer/test_xdf.py streamer/test_zeromq.py
    streamer/test_brainvision.py
"""
# Old libraries warn about what their own, newer dependencies have deprecated.
_PYTEST = ["-m", "pytest", "-q", "-o", "filterwarnings=ignore"]


def install(project: Project) -> None:
    """Make the environment hold the lowest versions, the test tools, and nothing else."""
    # Each on its own first, so that a bound which another package overrules is an error below.
    options = [
        "--resolution=lowest-direct",
        "--only-binary=:all:",
        "--no-deps",
        "--no-strip-extras",
    ]
    lowest = resolve(project.requirements(project.user_extras), options)
    print("The lowest versions:", *lowest, flush=True)
    pins = resolve([*lowest, *_TEST_TOOLS], [])
    if not ENVIRONMENT.exists():
        venv.create(ENVIRONMENT, symlinks=os.name != "nt")
    sync = [sys.executable, "-m", "uv", "pip", "sync", "--quiet", "--python", _PYTHON, "-"]
    if subprocess.run(sync, input="\n".join(pins), text=True, check=False).returncode != 0:
        raise MaintenanceError("The lowest versions cannot be installed; uv's reason is above.")


def try_out(pytest_arguments: list[str]) -> int:
    """Run a demo, its report and a sample of the tests. With arguments, only pytest runs."""
    environment = os.environ | {
        "PYTHONPATH": str(ROOT),
        "NUMBA_CACHE_DIR": str(ENVIRONMENT / "kernels"),  # or it would replace the usual cache
    }
    with tempfile.TemporaryDirectory() as folder:
        for command in () if pytest_arguments else _COMMANDS:
            ecogmon = [_PYTHON, "-m", "ecogmon", *command.split()]
            if subprocess.call(ecogmon, cwd=folder, env=environment) != 0:
                raise MaintenanceError(f"'ecogmon {command}' fails with the lowest versions.")
    tests = pytest_arguments or [f"tests/{name}" for name in _SAMPLE.split()]
    return subprocess.call([_PYTHON, *_PYTEST, *tests], cwd=ROOT, env=environment)


def main() -> int:
    """Take one of two steps. They are apart so that the second can run with no network."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step", choices=["install", "try"])
    parser.add_argument("pytest_arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    project = Project.read()
    if sys.version_info[:2] != tuple(map(int, project.oldest_python.split("."))):
        sys.exit(f"Run this with Python {project.oldest_python}: old versions lack newer wheels.")
    try:
        if options.step == "try":
            return try_out(options.pytest_arguments)
        install(project)
    except MaintenanceError as error:
        sys.exit(str(error))
    return 0


if __name__ == "__main__":
    sys.exit(main())
