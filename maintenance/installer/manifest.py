"""What a bundle says about itself, and the checks of that before anything is installed."""

import hashlib
import json
import platform
import shutil
import sys
from dataclasses import asdict, dataclass
from pathlib import Path

MANIFEST = "bundle.json"
WHEELS = "wheels"
_INSTALLED_PER_UNPACKED = 1.4  # compiled modules and kernels come on top
_COPY_AGAIN = "Copy the whole folder again from where it was made."


class InstallError(Exception):
    """A failure whose message names the cause and the remedy."""


def checksum(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Manifest:
    """The contents of bundle.json. `checksums` has every wheel, by its file's name."""

    version: str
    extras: list[str]
    sys_platform: str
    description: str
    oldest_glibc: list[int]
    unpacked_bytes: int
    checksums: dict[str, str]

    @classmethod
    def read(cls, bundle: Path) -> "Manifest":
        try:
            return cls(**json.loads((bundle / MANIFEST).read_bytes()))
        except (OSError, ValueError, TypeError) as error:
            raise InstallError(f"{MANIFEST} is missing or damaged. {_COPY_AGAIN}") from error

    def write(self, bundle: Path) -> None:
        (bundle / MANIFEST).write_text(json.dumps(asdict(self), indent=1), "ascii")

    def wheel_of(self, package: str) -> str:
        return next(name for name in self.checksums if name.startswith(f"{package}-"))

    def check_system(self) -> None:
        if sys.platform != self.sys_platform:
            raise InstallError(
                f"This bundle is for {self.description}. Ask for one for this computer."
            )
        if not self.oldest_glibc:
            return
        library, version = platform.libc_ver()
        if library != "glibc" or [int(part) for part in version.split(".")[:2]] < self.oldest_glibc:
            needed = ".".join(map(str, self.oldest_glibc))
            raise InstallError(
                f"This Linux is too old, or of another kind: it needs glibc {needed} or later, "
                "as Ubuntu 22.04 and Debian 12 have."
            )

    def check_wheels(self, bundle: Path) -> None:
        for name, expected in self.checksums.items():
            try:
                is_intact = checksum(bundle / WHEELS / name) == expected
            except OSError as error:
                raise InstallError(f"{name} is missing or unreadable. {_COPY_AGAIN}") from error
            if not is_intact:
                raise InstallError(f"{name} is damaged: its checksum is wrong. {_COPY_AGAIN}")

    def check_room(self, folder: Path) -> None:
        needed_mb = self.unpacked_bytes * _INSTALLED_PER_UNPACKED / 1e6
        free_mb = shutil.disk_usage(folder).free / 1e6
        if free_mb < needed_mb:
            raise InstallError(
                f"It needs {needed_mb:,.0f} MB in {folder}, and {free_mb:,.0f} MB are free. "
                "Make room, and try again."
            )
