"""Real-time intraoperative ECoG analysis. Research software, not a medical device.

The names exported here are the whole public API. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ecogmon.shadowing import refuse_shadowed_packages
from ecogmon.version import __version__

refuse_shadowed_packages()

if TYPE_CHECKING:
    from configs.errors import InputError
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

_MODULE_OF = {
    "Case": "ecogmon.api",
    "Engine": "ecogmon.api",
    "InputError": "configs.errors",
    "Settings": "configs.settings",
    "analyze": "ecogmon.api",
    "load_settings": "configs.loading",
    "open_case": "ecogmon.api",
}


def __getattr__(name: str) -> object:
    """Import a public name on first use, so that the command line starts at once."""
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'ecogmon' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
