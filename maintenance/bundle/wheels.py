"""Build ecogmon's wheel, and download those that it needs on the target."""

import subprocess
import sys
from pathlib import Path

from packaging.utils import parse_wheel_filename

from maintenance.bundle.completeness import shortcomings
from maintenance.bundle.target import OLDEST_MACOS, Target
from maintenance.project import MaintenanceError, Project, resolve


def build_own_wheel(project: Project, folder: Path) -> str:
    """Put ecogmon's wheel in `folder`, and return its version."""
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(folder)]
    build = subprocess.run(command, cwd=project.root, capture_output=True, check=False)
    if build.returncode != 0:
        reason = build.stderr.decode(errors="replace")
        raise MaintenanceError(f"ecogmon's own wheel cannot be built:\n{reason}")
    (wheel,) = folder.glob("ecogmon-*.whl")
    return str(parse_wheel_filename(wheel.name)[1])


def download_wheels(project: Project, extras: list[str], target: Target, folder: Path) -> None:
    """Add to ecogmon's wheel all that it needs, and pip, which Debian's Python comes without."""
    # uv chooses, because pip would take a marker such as `sys_platform` to mean this computer.
    wanted = ["--python-platform", target.system.uv_name, "--python-version", target.python]
    pins = resolve(
        [*project.requirements(extras), "pip"],
        [*wanted, "--only-binary", ":all:"],
        {"MACOSX_DEPLOYMENT_TARGET": ".".join(map(str, OLDEST_MACOS))},
    )
    print(f"Downloading {len(pins)} packages.", flush=True)
    download = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps"]
    download += ["--only-binary=:all:", f"--python-version={target.python}", "--implementation=cp"]
    download += [f"--platform={platform}" for platform in target.system.wheel_platforms]
    if subprocess.call([*download, "--dest", str(folder), *pins]) != 0:
        raise MaintenanceError("The download failed; pip's reason is above. Check the network.")
    if problems := shortcomings(folder, f"ecogmon[{','.join(extras)}]", target):
        raise MaintenanceError(f"The bundle would be incomplete: {'; '.join(problems)}.")
