"""Two small files that say what the stored frames are.

`index.json` lets a finished case be marked and redrawn without being analysed again.
`stages.json` tells readers which stages take their frames from a second pass, or events from a refit.
"""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from pydantic import Field, TypeAdapter, ValidationError

from ecogmon.case.electrodes import NO_CHANGES, SetupChanges
from ecogmon.case.frame_store import FRAMES_FOLDER
from ecogmon.version import __version__
from streamer.items import Record
from streamer.storage import replacing

REFIT_PREFIX = "refit"  # of the stores that end with the engine, unless `stages.json` names them
_INDEX_FILE = Path(FRAMES_FOLDER, "index.json")
STAGE_PASSES_FILE = Path(FRAMES_FOLDER, "stages.json")


class RecordingState(Record):
    """What the first pass over a recording learnt, apart from its frames.

    Attributes:
        spans: The start and stop of each run of samples that arrived.
        late_artifacts: The starts of the artifacts that were marked after it had passed them.
    """

    spans: list[tuple[int, int]]
    mains_hz: tuple[float, ...] | None
    unavailable: dict[str, str]
    scale_notice: str | None
    late_artifacts: list[int] = Field(default_factory=list)


class SecondPassState(Record):
    """How far a second pass got, and whether that was the end of its recording."""

    position: int
    is_finished: bool
    unavailable: dict[str, str]


class FrameIndex(Record):
    """`sizes` are those of the frame files, by which a missing or partial one is noticed."""

    version: str = __version__
    recordings: dict[int, RecordingState]
    second_passes: dict[str, SecondPassState] = Field(default_factory=dict)
    notices: dict[str, str]
    skipped_windows: int
    sizes: dict[str, int] = Field(default_factory=dict)


class StagePass(Record):
    """The samples of a stage whose results are not just the first pass's, and the pass that it reads.

    Attributes:
        name: The pass's name, which its stores carry.
        left_out: The names that the pass was set up without.
        contacts: The contacts that it analyses.
        changes: How else its setup differs from the first pass's.
        refits: By marker, the stores that a refit has filled with the events that count.
    """

    recording: int
    start: int
    stop: int
    name: str
    left_out: tuple[str, ...]
    contacts: tuple[str, ...]
    changes: SetupChanges = NO_CHANGES
    refits: dict[str, str] = Field(default_factory=dict)


_STAGE_PASSES = TypeAdapter(list[StagePass])


def write_index(case: Path, index: FrameIndex) -> None:
    with_sizes = index.model_copy(update={"sizes": _sizes(case)})
    _write(case / _INDEX_FILE, with_sizes.model_dump_json().encode())


def read_index(case: Path) -> FrameIndex | None:
    """Return None unless the frames are whole. Any version may have made them."""
    with suppress(OSError, ValidationError):
        index = FrameIndex.model_validate_json((case / _INDEX_FILE).read_bytes())
        if index.sizes == _sizes(case):
            return index
    return None


def write_stage_passes(case: Path, stage_passes: list[StagePass]) -> None:
    """Rewrite the list if it has changed. Readers take a newer file as a reason to redraw."""
    if stage_passes != read_stage_passes(case):
        _write(case / STAGE_PASSES_FILE, _STAGE_PASSES.dump_json(stage_passes))


def read_stage_passes(case: Path) -> list[StagePass]:
    with suppress(OSError, ValidationError):
        return _STAGE_PASSES.validate_json((case / STAGE_PASSES_FILE).read_bytes())
    return []


def delete_pass(case: Path, name: str) -> None:
    """Delete the stores of a second pass that an earlier run left."""
    for path in (case / FRAMES_FOLDER).glob("recording-*"):
        if f"_{name}_" in path.name:
            with suppress(OSError):
                path.unlink()


def delete_earlier_refits(case: Path, in_use: Collection[str]) -> None:
    """Delete the stores of the refits that other runs left, given the names of this run's."""
    for path in (case / FRAMES_FOLDER).glob(f"recording-*_{REFIT_PREFIX}*"):
        if not any(f"_{name}_" in path.name for name in in_use):
            with suppress(OSError):
                path.unlink()


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    with replacing(path) as file:
        file.write(data)


def _sizes(case: Path) -> dict[str, int]:
    paths = (case / FRAMES_FOLDER).glob("recording-*")
    return {path.name: path.stat().st_size for path in paths if f"_{REFIT_PREFIX}" not in path.name}
