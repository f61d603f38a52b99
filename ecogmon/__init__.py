"""Real-time intraoperative ECoG analysis. Research software, not a medical device.

The names exported here are the whole public API. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from configs.errors import InputError
from ecogmon.version import __version__

if TYPE_CHECKING:
    from configs.loading import load_settings
    from configs.settings import Settings
    from ecogmon.api import Case, Engine, analyze, open_case

__all__ = [
    "Case",
    "Engine",
    "InputError",
    "Settings",
    "__version__",
    "analyze",
    "load_settings",
    "open_case",
]


def __getattr__(name: str) -> object:
    """Load the numerical libraries on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'ecogmon' has no attribute {name!r}")
    return getattr(import_module("ecogmon.api"), name)


def __dir__() -> list[str]:
    return __all__
