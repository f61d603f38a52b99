"""The command: `python -m maintenance.wine`."""

import sys
from pathlib import Path

from maintenance.wine.folder import FOLDER_VARIABLE, PROJECT, WineFolder
from maintenance.wine.installation import install
from maintenance.wine.session import run_python

USAGE = f"""Run ecogmon with Windows Python, under wine.

  python -m maintenance.wine test [PYTEST ARGUMENTS]   the tests, which is the default
  python -m maintenance.wine demo [DEMO OPTIONS]       the demo, without a window
  python -m maintenance.wine python [ARGUMENTS]        Python itself

The first run installs into .wine, or into the folder that {FOLDER_VARIABLE} names."""
_TEST_TIMEOUT_S = 600  # the first test that analyses anything also compiles the kernels
_PYTHON_ARGUMENTS = {
    "test": ["-m", "pytest", f"--timeout={_TEST_TIMEOUT_S}"],
    "demo": ["-m", "ecogmon", "demo", "--headless"],
    "python": [],
}


def main(arguments: list[str]) -> int:
    """Install what is missing, run the command, and return its exit status."""
    command, *options = arguments or ["test"]
    if command not in _PYTHON_ARGUMENTS:
        asked_for_help = command in ("-h", "--help")
        print(USAGE, file=sys.stdout if asked_for_help else sys.stderr)
        return 0 if asked_for_help else 2
    folder = WineFolder.chosen()
    install(folder)
    working_folder = PROJECT if command == "test" else Path.cwd()
    return run_python(folder, [*_PYTHON_ARGUMENTS[command], *options], working_folder)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
