"""What a live case was started with beyond its settings, so that resuming can restore it."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import Field, ValidationError

from configs.settings import Settings
from ecogmon.case.folder import CaseFolder
from streamer.items import Record
from streamer.storage import replacing

_FILE = "started-with.json"


class StartedWith(Record):
    """The defaults stand for a case of an earlier version, which did not store this.

    Attributes:
        ends_after_s: How much signal the case is to hold in all, from `--duration`.
        spans: The stages of `--stage`, which take the place of the source's own.
        changes: The values of `--set` on earlier resumes.
        share_keys: The way from the case to `share.keys`, which is relative to where it was started.
    """

    speed: Annotated[float, Field(ge=0)] = 1.0
    ends_after_s: float | None = None
    spans: dict[str, tuple[float, float | None]] = Field(default_factory=dict)
    changes: tuple[str, ...] = ()
    share_keys: str = ""


def read_started_with(case: Path) -> StartedWith:
    with suppress(OSError, ValidationError):
        return StartedWith.model_validate_json((case / _FILE).read_bytes())
    return StartedWith()


def store_started_with(case: Path, started_with: StartedWith) -> None:
    with suppress(OSError), replacing(case / _FILE) as file:
        file.write(started_with.model_dump_json(indent=1).encode())


def recorded_s(case: CaseFolder, is_live: bool) -> float:
    """Return how much of `--duration` is used up. A stream's interruptions do not count."""
    return sum(
        (recording.rows if is_live else recording.stop) / recording.header.sampling_rate_hz
        for recording in case.recordings
    )


def way_to_keys(settings: Settings, case: Path) -> str:
    if settings.share.address:
        with suppress(ValueError):  # on another drive
            return os.path.relpath(Path(settings.share.keys).resolve(), case.resolve())
    return ""
