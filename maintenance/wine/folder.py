"""The folder that holds Windows Python, and wine's Windows."""

import os
from dataclasses import dataclass
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
FOLDER_VARIABLE = "ECOGMON_WINE"


@dataclass(frozen=True)
class WineFolder:
    """Where each part lies."""

    path: Path

    @classmethod
    def chosen(cls) -> "WineFolder":
        """Return the folder that the environment names, or else the project's `.wine`."""
        return cls(Path(os.environ.get(FOLDER_VARIABLE) or PROJECT / ".wine").resolve())

    @property
    def python(self) -> Path:
        return self.path / "python"

    @property
    def packages(self) -> Path:
        return self.python / "Lib/site-packages"

    @property
    def prefix(self) -> Path:
        """Wine's registry and drive C."""
        return self.path / "prefix"

    @property
    def fonts(self) -> Path:
        return self.path / "fonts"

    @property
    def uv(self) -> Path:
        return self.path / "uv"

    @property
    def compiled(self) -> Path:
        """Bytecode and kernels, which would otherwise displace those compiled for Linux."""
        return self.path / "compiled"


def windows_path(path: Path) -> str:
    """Return a Linux path as Windows programs see it: wine's drive Z is the root."""
    return "Z:" + str(path.resolve()).replace("/", "\\")
