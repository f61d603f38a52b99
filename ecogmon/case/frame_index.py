"""What, with the stored frames, lets a finished case be marked and redrawn without redoing it."""

from contextlib import suppress
from pathlib import Path

from pydantic import Field, ValidationError

from ecogmon.case.frame_store import FRAMES_FOLDER
from ecogmon.version import __version__
from streamer.items import Record
from streamer.storage import replacing


class RecordingState(Record):
    """What the analysis of a recording learnt, apart from its frames."""

    spans: list[tuple[int, int]]
    mains_hz: tuple[float, ...] | None
    unavailable: dict[str, str]
    scale_notice: str | None


class FrameIndex(Record):
    """`sizes` are those of the frame files, by which a missing or partial one is noticed."""

    version: str = __version__
    recordings: dict[int, RecordingState]
    notices: dict[str, str]
    skipped_windows: int
    sizes: dict[str, int] = Field(default_factory=dict)


def write_index(case: Path, index: FrameIndex) -> None:
    (case / FRAMES_FOLDER).mkdir(exist_ok=True)
    with replacing(_path(case)) as file:
        file.write(index.model_copy(update={"sizes": _sizes(case)}).model_dump_json().encode())


def read_index(case: Path) -> FrameIndex | None:
    """Return None unless the frames are whole and were made by this version."""
    with suppress(OSError, ValidationError):
        index = FrameIndex.model_validate_json(_path(case).read_bytes())
        if index.version == __version__ and index.sizes == _sizes(case):
            return index
    return None


def _path(case: Path) -> Path:
    return case / FRAMES_FOLDER / "index.json"


def _sizes(case: Path) -> dict[str, int]:
    paths = (case / FRAMES_FOLDER).glob("recording-*")
    return {path.name: path.stat().st_size for path in paths if "_refit" not in path.name}
