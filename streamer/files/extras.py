"""The optional packages that some formats need, and how to install them."""

import sys
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from configs.errors import InputError


@dataclass(frozen=True)
class Extra:
    """An extra in pyproject.toml, the package that it is there for, and what that reads."""

    name: str
    package: str
    reads: str

    @property
    def is_installed(self) -> bool:
        return find_spec(self.package) is not None

    def load(self, path: Path) -> ModuleType:
        """Import the package, or raise an `InputError` that says how to get it for that file."""
        try:
            return import_module(self.package)
        except ImportError as error:
            raise InputError(
                f"{path} is {self.reads}, which needs ecogmon's optional '{self.name}' extra. "
                f"Install it with: {install_command([self])}"
            ) from error


EEGLAB = Extra("eeglab", "pymatreader", "EEGLAB saved as MATLAB 7.3")
NWB = Extra("nwb", "h5py", "NWB")
MEF3 = Extra("mef3", "pymef", "MEF3")
EXTRAS = (EEGLAB, MEF3, NWB)


def install_command(extras: list[Extra]) -> str:
    """Return a command that works from any folder, for the Python that is running.

    It names the packages, because `ecogmon[nwb]` would be looked for on PyPI, where ecogmon is not.
    """
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return f"{python} -m pip install {' '.join(extra.package for extra in extras)}"
