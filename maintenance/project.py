"""What pyproject.toml requires, and uv, which turns that into exact versions."""

import ast
import os
import subprocess
import sys
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_DEVELOPER_EXTRAS = ("dev", "validate")


class MaintenanceError(Exception):
    """A failure whose message says what to do, so that it needs no traceback."""


@dataclass(frozen=True)
class Project:
    """A checkout, with the requirements that it states."""

    root: Path
    oldest_python: str
    dependencies: list[str]
    extras: dict[str, list[str]]

    @classmethod
    def read(cls, root: Path = ROOT) -> "Project":
        table = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
        return cls(
            root=root,
            oldest_python=table["requires-python"].removeprefix(">="),
            dependencies=table["dependencies"],
            extras=table["optional-dependencies"],
        )

    @property
    def user_extras(self) -> list[str]:
        return [extra for extra in self.extras if extra not in _DEVELOPER_EXTRAS]

    def requirements(self, extras: Iterable[str]) -> list[str]:
        return [*self.dependencies, *(line for extra in extras for line in self.extras[extra])]


def resolve(
    requirements: list[str], options: list[str], variables: Mapping[str, str] | None = None
) -> list[str]:
    """Return `name==version` for the requirements and all that they need, by uv's `options`."""
    quiet = ["--quiet", "--no-header", "--no-annotate", "--no-python-downloads"]
    command = [sys.executable, "-m", "uv", "pip", "compile", "--python", sys.executable, *quiet]
    resolution = subprocess.run(
        [*command, *options, "-"],
        input="\n".join(requirements),
        stdout=subprocess.PIPE,
        text=True,
        env={**_index_of_pip(), **os.environ, **(variables or {})},
        check=False,
    )
    if resolution.returncode != 0:
        raise MaintenanceError(
            "No set of packages was found; uv's reason is above. Check the network, or change "
            "the extra, the version of Python or the bound that it names."
        )
    return resolution.stdout.split()


def _index_of_pip() -> dict[str, str]:
    """Return the variable that sends uv to the mirror that pip is set to use, if it has one."""
    command = [sys.executable, "-m", "pip", "config", "list"]
    listing = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    settings = dict(line.split("=", 1) for line in listing.splitlines() if "=" in line)
    for section in (":env:", "install", "global"):
        if address := settings.get(f"{section}.index-url"):
            return {"UV_DEFAULT_INDEX": ast.literal_eval(address)}
    return {}
