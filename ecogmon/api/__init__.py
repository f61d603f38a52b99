"""The public Python API. `docs/python.md` shows it in use."""

from ecogmon.api.case_reading import Case, open_case
from ecogmon.api.pushed_samples import Engine
from ecogmon.api.whole_recording import analyze

__all__ = ["Case", "Engine", "analyze", "open_case"]
