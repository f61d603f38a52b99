"""`python run.py bundle`."""

import argparse
import re
import sys
from pathlib import Path

from packaging.version import Version

from maintenance.bundle.folder import STARTERS, make_bundle
from maintenance.bundle.target import SYSTEMS, Target, this_system
from maintenance.project import MaintenanceError, Project


def _parse(project: Project) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python run.py bundle",
        description="Make a folder that installs ecogmon on a computer with no network.",
    )
    parser.add_argument(
        "--platform",
        choices=SYSTEMS,
        default=this_system(),
        required=this_system() is None,
        help="that computer's system (default: this one's)",
    )
    parser.add_argument(
        "--python",
        default=f"{sys.version_info.major}.{sys.version_info.minor}",
        metavar="3.X",
        help="its version of Python (default: %(default)s)",
    )
    parser.add_argument(
        "--extras",
        nargs="+",
        action="extend",
        default=[],
        metavar="EXTRA",
        help=f"any of {', '.join(project.user_extras)} (default: none)",
    )
    parser.add_argument("--out", type=Path, metavar="DIR", help="the folder (default: one in dist)")
    options = parser.parse_args()

    version = re.fullmatch(r"(3\.[1-9][0-9])(\.[0-9]+)?", options.python)
    if not version or Version(version[1]) < Version(project.oldest_python):
        parser.error(f"--python takes {project.oldest_python} or later, not '{options.python}'")
    options.python = version[1]
    options.extras = sorted(set(" ".join(options.extras).replace(",", " ").split()))
    for extra in options.extras:
        if extra not in project.user_extras:
            parser.error(
                f"there is no extra '{extra}'. Choose from {', '.join(project.user_extras)}"
            )
    return options


def main() -> None:
    """Make the bundle, and say what to do with it."""
    project = Project.read()
    options = _parse(project)
    target = Target(options.platform, options.python)
    print(
        f"Making a bundle for {target.system.description}, with Python {target.python}.", flush=True
    )
    try:
        out = make_bundle(project, target, options.extras, options.out)
    except MaintenanceError as error:
        sys.exit(str(error))
    except OSError as error:
        sys.exit(
            f"The bundle cannot be written: {error}. Make room, or name another folder with --out."
        )
    megabytes = sum(file.stat().st_size for file in out.rglob("*")) / 1e6
    print(f"The bundle is in {out} ({megabytes:.0f} MB).")
    print(
        f"Copy the whole folder, and double-click '{STARTERS[target.system.sys_platform]}' in it."
    )
    if target.name != "linux":
        print(
            f"If that computer has no Python {target.python}, first put its installer from "
            "python.org in the folder."
        )


if __name__ == "__main__":
    main()
