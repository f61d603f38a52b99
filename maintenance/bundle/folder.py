"""Lay a bundle out: the wheels, the installer, and the file that is double-clicked."""

import shutil
import tempfile
import zipapp
import zipfile
from pathlib import Path

from maintenance.bundle.target import OLDEST_GLIBC, Target
from maintenance.bundle.wheels import build_own_wheel, download_wheels
from maintenance.installer.manifest import MANIFEST, WHEELS, Manifest, checksum
from maintenance.project import MaintenanceError, Project

_PACKAGE = Path(__file__).resolve().parent.parent
_TEMPLATES = _PACKAGE / "bundle" / "templates"
STARTERS = {
    "win32": "Install ecogmon.bat",
    "linux": "install-ecogmon.sh",
    "darwin": "Install ecogmon.command",
}


def make_bundle(project: Project, target: Target, extras: list[str], out: Path | None) -> Path:
    """Make the bundle and return its folder, which is not touched until all the wheels are in."""
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch)
        version = build_own_wheel(project, draft / WHEELS)
        out = out or project.root / "dist" / f"ecogmon-{version}-{target.name}-py{target.python}"
        _check_is_free(out)
        download_wheels(project, extras, target, draft / WHEELS)
        write_installer(draft, target, version, extras)
        _replace(out, draft)
    return out


def write_installer(folder: Path, target: Target, version: str, extras: list[str]) -> None:
    """Add the rest of a bundle to a folder that has its wheels."""
    wheels = sorted((folder / WHEELS).glob("*.whl"))
    sys_platform = target.system.sys_platform
    Manifest(
        version=version,
        extras=extras,
        sys_platform=sys_platform,
        description=target.system.description,
        oldest_glibc=list(OLDEST_GLIBC) if sys_platform == "linux" else [],
        unpacked_bytes=sum(map(_unpacked_bytes, wheels)),
        checksums={wheel.name: checksum(wheel) for wheel in wheels},
    ).write(folder)
    _write_program(folder / "installer.pyz")
    starter = STARTERS[sys_platform]
    words = {
        "VERSION": version,
        "SYSTEM": target.system.description,
        "MACHINE": target.system.machine,
        "PYTHON": target.python,
        "PYTHON_DIGITS": target.python.replace(".", ""),
        "STARTER": starter,
    }
    newline = "\r\n" if sys_platform == "win32" else "\n"
    templates = {
        starter: "install.bat" if sys_platform == "win32" else "install.sh",
        "check_python.py": "check_python.py",
        "Read me.txt": "read-me.txt",
    }
    for name, template in templates.items():
        text = (_TEMPLATES / template).read_text("ascii")
        for key, word in words.items():
            text = text.replace(f"@{key}@", word)
        (folder / name).write_text(text, "ascii", newline=newline)
    (folder / starter).chmod(0o755)


def _unpacked_bytes(wheel: Path) -> int:
    with zipfile.ZipFile(wheel) as archive:
        return sum(member.file_size for member in archive.infolist())


def _write_program(path: Path) -> None:
    """Pack the installer's source into one file. Compiled files would hold this folder's path."""
    with tempfile.TemporaryDirectory() as scratch:
        for source in (_PACKAGE / "__init__.py", *(_PACKAGE / "installer").glob("*.py")):
            copy = scratch / source.relative_to(_PACKAGE.parent)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(source, copy)
        zipapp.create_archive(scratch, path, main="maintenance.installer.install:main")


def _check_is_free(out: Path) -> None:
    if out.is_file() or (out.is_dir() and any(out.iterdir()) and not (out / MANIFEST).exists()):
        raise MaintenanceError(
            f"{out} is in use, and is not a bundle. Name a new folder with --out."
        )


def _replace(out: Path, draft: Path) -> None:
    """Replace an earlier bundle, but keep what was added to it, such as Python's installer."""
    for stale in (*out.glob(f"{WHEELS}/*.whl"), *(out / name for name in STARTERS.values())):
        stale.unlink(missing_ok=True)
    (out / WHEELS).mkdir(parents=True, exist_ok=True)
    # The manifest goes first, so that a copy that is cut short still counts as a bundle.
    for file in sorted(draft.rglob("*.*"), key=lambda file: file.name != MANIFEST):
        shutil.move(file, out / file.relative_to(draft))
