"""Prove from the wheels' own metadata, and without uv, that a target can install them."""

import zipfile
from dataclasses import dataclass
from email.parser import BytesHeaderParser
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name, parse_wheel_filename
from packaging.version import Version

from maintenance.bundle.target import Target


@dataclass(frozen=True)
class _Wheel:
    name: str
    version: Version
    requirements: list[Requirement]
    fits_target: bool


def shortcomings(folder: Path, requirement: str, target: Target) -> list[str]:
    """Say what keeps the wheels in `folder` from satisfying `requirement` on the target."""
    wheels = {wheel.name: wheel for wheel in (_read(path, target) for path in folder.glob("*.whl"))}
    problems = {
        f"{wheel.name} {wheel.version} is not for {target.name} with Python {target.python}"
        for wheel in wheels.values()
        if not wheel.fits_target
    }
    followed: set[tuple[str, str]] = set()
    waiting = [("the bundle", Requirement(requirement))]
    while waiting:
        asker, wanted = waiting.pop()
        wheel = wheels.get(canonicalize_name(wanted.name))
        if wheel is None or not wanted.specifier.contains(wheel.version, prereleases=True):
            problems.add(f"{asker} needs {wanted.name}{wanted.specifier}, which is missing")
            continue
        for extra in ("", *wanted.extras):
            if (wheel.name, extra) not in followed:
                followed.add((wheel.name, extra))
                waiting += [(wheel.name, needed) for needed in _needs(wheel, extra, target)]
    return sorted(problems)


def _needs(wheel: _Wheel, extra: str, target: Target) -> list[Requirement]:
    values = {**target.marker_values, "extra": extra}
    return [
        requirement
        for requirement in wheel.requirements
        if requirement.marker is None or requirement.marker.evaluate(values)
    ]


def _read(path: Path, target: Target) -> _Wheel:
    name, version, _, tags = parse_wheel_filename(path.name)
    with zipfile.ZipFile(path) as archive:
        (member,) = (
            member
            for member in archive.namelist()
            if member.endswith(".dist-info/METADATA") and member.count("/") == 1
        )
        metadata = BytesHeaderParser().parsebytes(archive.read(member))
    pythons = SpecifierSet(metadata.get("Requires-Python", ""))
    return _Wheel(
        name=name,
        version=version,
        requirements=[Requirement(line) for line in metadata.get_all("Requires-Dist", [])],
        fits_target=bool(tags & target.tags) and pythons.contains(target.python),
    )
