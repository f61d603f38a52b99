"""The computers that a bundle can be made for, as uv, pip and a requirement's marker name them."""

import platform
import sys
from dataclasses import dataclass

from packaging.tags import Tag, compatible_tags, cpython_tags, mac_platforms

OLDEST_GLIBC = (2, 35)  # pylsl's wheel with liblsl in it needs this
OLDEST_MACOS = (13, 0)  # and PySide6 this


@dataclass(frozen=True)
class System:
    """An operating system on one kind of processor."""

    description: str
    sys_platform: str
    machine: str
    uv_name: str
    wheel_platforms: tuple[str, ...]


_MANYLINUX = (
    *(f"manylinux_2_{minor}_x86_64" for minor in range(OLDEST_GLIBC[1], 4, -1)),
    *(f"manylinux{alias}_x86_64" for alias in (2014, 2010, 1)),
)
SYSTEMS = {
    "windows": System("64-bit Windows 10 or later", "win32", "AMD64", "windows", ("win_amd64",)),
    "linux": System(
        "Linux on Intel or AMD", "linux", "x86_64", "x86_64-manylinux_2_35", _MANYLINUX
    ),
    "macos": System(
        "macOS 13 or later on Apple silicon",
        "darwin",
        "arm64",
        "aarch64-apple-darwin",
        tuple(mac_platforms(OLDEST_MACOS, "arm64")),
    ),
    "macos-intel": System(
        "macOS 13 or later on Intel",
        "darwin",
        "x86_64",
        "x86_64-apple-darwin",
        tuple(mac_platforms(OLDEST_MACOS, "x86_64")),
    ),
}
_PLATFORM_SYSTEMS = {"win32": "Windows", "linux": "Linux", "darwin": "Darwin"}


def this_system() -> str | None:
    """Return this computer's key in `SYSTEMS`, if it has one."""
    for name, system in SYSTEMS.items():
        if (system.sys_platform, system.machine) == (sys.platform, platform.machine()):
            return name
    return None


@dataclass(frozen=True)
class Target:
    """A key in `SYSTEMS`, and a version of Python such as "3.12"."""

    name: str
    python: str

    @property
    def system(self) -> System:
        return SYSTEMS[self.name]

    @property
    def tags(self) -> set[Tag]:
        """The tags of the wheels that it can install."""
        version = tuple(map(int, self.python.split(".")))
        interpreter = f"cp{self.python.replace('.', '')}"
        platforms = self.system.wheel_platforms
        return {
            *cpython_tags(version, [interpreter], platforms),
            *compatible_tags(version, interpreter, platforms),
        }

    @property
    def marker_values(self) -> dict[str, str]:
        """Every variable that a marker may test, so that none is taken from this computer."""
        return {
            "implementation_name": "cpython",
            "implementation_version": f"{self.python}.0",
            "os_name": "nt" if self.system.sys_platform == "win32" else "posix",
            "platform_machine": self.system.machine,
            "platform_python_implementation": "CPython",
            "platform_release": "",
            "platform_system": _PLATFORM_SYSTEMS[self.system.sys_platform],
            "platform_version": "",
            "python_full_version": f"{self.python}.0",
            "python_version": self.python,
            "sys_platform": self.system.sys_platform,
        }
