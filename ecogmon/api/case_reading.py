"""`Case` and `open_case`: read the results and the samples in a case folder, and mark it."""

import csv
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ValidationError

from configs.errors import InputError, plain_reason
from configs.text import listing
from ecogmon.api.arguments import PathLike, as_flag, as_path, as_text, as_whole_number
from ecogmon.api.destinations import hold_if_temporary
from ecogmon.api.marking import Words, as_typed_mark, mark_case
from ecogmon.case.folder import SUMMARY_FILE, CaseFolder
from ecogmon.case.result_files import REASONS_ARRAY
from processors.frames import STOPPED
from processors.summary import ScreenedTable
from streamer.calibration import Calibration
from streamer.held_files import newest_version
from streamer.recorder import Recording

_EVENTS = "events"  # the one file of a stage that is not a marker's
_TEXT_COLUMNS = ("trial_type", "channel", "detail", "reason", "review")


class _StageFiles(BaseModel):
    """What the summary says of a stage's files. Both dicts are by marker."""

    name: str
    files: dict[str, str]
    unavailable: dict[str, str]
    screened: ScreenedTable | None = None
    reviews_file: str | None = None


class _CaseFiles(BaseModel):
    stages: list[_StageFiles]


class Case:
    """The results and the recordings in a case folder. Get one from `analyze` or `open_case`.

    A temporary folder lasts as long as any `Case` on it, or any iterator from `samples`.

    Args:
        path: The case folder.

    Raises:
        InputError: That is not a case folder, or it is damaged.
    """

    def __init__(self, path: PathLike) -> None:
        folder = as_path(path, "path")
        self._temporary_folder = hold_if_temporary(folder)
        self._folder = CaseFolder(folder)

    @property
    def path(self) -> Path:
        """The case folder. Its path alone does not keep a temporary folder from being removed."""
        return self._folder.path

    @property
    def summary(self) -> dict[str, Any]:
        """The contents of `summary.json`. Raises `InputError` if there is none to read."""
        try:
            return dict(json.loads(newest_version(self.path / SUMMARY_FILE).read_bytes()))
        except (OSError, ValueError, TypeError, RecursionError) as error:
            raise self._unfinished("has no readable summary") from error

    def maps(self, marker: str = "fragility", stage: str | None = None) -> dict[str, NDArray[Any]]:
        """Read a marker's values in one stage.

        Args:
            marker: The marker's name, such as `fragility` or `hfo`.
            stage: The stage's name. By default, the first stage.

        Returns:
            Arrays by name: `channels`, each window's `time_s` in seconds and whether it is `clean`,
            and the marker's maps as (windows, channels). NaN is unknown. If a whole map is NaN,
            `unavailable` says why.

        Raises:
            InputError: There is no such stage or marker, or its file cannot be read.
        """
        if as_text(marker, "marker", "fragility") == _EVENTS:
            raise InputError("Events are a table, not a marker's maps. Use events(stage).")
        path = self._file_of(marker, stage)
        with _reading(path), path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return {name: arrays[name] for name in arrays if name != REASONS_ARRAY}

    def unavailable(self, stage: str | None = None) -> dict[str, str]:
        """Say why markers or maps have no values in one stage.

        Args:
            stage: The stage's name. By default, the first stage.

        Returns:
            The reasons, by the name of a marker, such as `hfo`, or of a map, such as `fast_ripple`
            or `high_gamma_power`.

        Raises:
            InputError: There is no such stage.
        """
        return self._stage(stage).unavailable

    def events(
        self, stage: str | None = None, *, screened: bool = False, reviewed: bool = False
    ) -> list[dict[str, str | float | None]]:
        """Read the HFOs and spikes of one stage.

        Args:
            stage: The stage's name. By default, the first stage.
            screened: Read the events that were screened out instead, each with its `reason`.
                They count in no rate.
            reviewed: Read the events that a person has reviewed instead, the rejected ones too.

        Returns:
            The rows of the events table, each by column. Numbers are floats, `onset` and
            `duration` are in seconds, and `n/a` is None.

        Raises:
            InputError: There is no such stage, its table cannot be read, or both flags are given.
        """
        screened = as_flag(screened, "screened")
        reviewed = as_flag(reviewed, "reviewed")
        if screened and reviewed:
            raise InputError("screened and reviewed are two tables. Ask for one at a time.")
        if reviewed:
            path = self._reviews_file(stage)
        else:
            path = self._screened_file(stage) if screened else self._file_of(_EVENTS, stage)
        with _reading(path), path.open(encoding="utf-8", newline="") as file:
            return [
                {column: _event_value(column, cell) for column, cell in row.items()}
                for row in csv.DictReader(file, delimiter="\t")
            ]

    def samples(self, recording: int = 1) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """Read a recording piece by piece.

        Args:
            recording: Which of the case's recordings, counted from 1.

        Returns:
            An iterator over each piece's first sample index and its (samples, channels) microvolts.
            Every channel of the source is there, in its order. A jump in the index is a gap.

        Raises:
            InputError: There is no such recording, or its samples cannot be read.
        """
        number = as_whole_number(recording, "recording")
        recordings = self._folder.recordings
        if not 1 <= number <= len(recordings):
            raise InputError(f"This case has recordings 1 to {len(recordings)}, not {number}.")
        return self._pieces_of(recordings[number - 1])

    def mark(self, words: Words) -> str:
        """Mark the case as `ecogmon mark` does, and bring its results and any report up to date.

        Args:
            words: What follows `ecogmon mark CASE`, with its options, such as `"moved post"` or
                `"bad G7 --stage post"`. Put a name with spaces in double quotes, or give a list.

        Returns:
            One sentence on what the mark did.

        Raises:
            InputError: The words are no mark, or the case cannot take it. Nothing is recorded then.
        """
        return mark_case(self.path, as_typed_mark(words))

    def _pieces_of(self, recording: Recording) -> Iterator[tuple[int, NDArray[np.float64]]]:
        """Yield the samples. As a method, this keeps the case and so its temporary folder alive."""
        calibration = Calibration(recording.header, self._folder.info.settings.source)
        with _reading(recording.folder):
            for block in recording.blocks():
                yield block.start, calibration.microvolts(block.samples)

    def _file_of(self, marker: str, stage_name: str | None) -> Path:
        stage = self._stage(stage_name)
        reason = stage.unavailable.get(marker)
        # With too few good contacts a marker still has its file, in which all is NaN.
        if reason and (marker not in stage.files or reason.startswith(STOPPED)):
            raise InputError(f"There is no {marker} in stage {stage.name}: {reason}.")
        if not stage.files:
            raise self._unfinished(f"has no files for stage {stage.name} yet")
        if marker not in stage.files:
            raise InputError(f"There is no marker {marker}. There are: {', '.join(stage.files)}.")
        # Only the name, so that a summary cannot point outside its folder.
        return newest_version(self.path / Path(stage.files[marker]).name)

    def _screened_file(self, stage_name: str | None) -> Path:
        stage = self._stage(stage_name)
        if stage.screened is None:
            raise self._unfinished(f"has no table of screened events for stage {stage.name}")
        return newest_version(self.path / Path(stage.screened.file).name)

    def _reviews_file(self, stage_name: str | None) -> Path:
        stage = self._stage(stage_name)
        if stage.reviews_file is None:
            raise self._unfinished(f"has no table of reviewed events for stage {stage.name}")
        return newest_version(self.path / Path(stage.reviews_file).name)

    def _stage(self, name: str | None) -> _StageFiles:
        if name is not None:
            as_text(name, "stage", "pre")
        try:
            stages = _CaseFiles.model_validate(self.summary).stages
        except ValidationError as error:
            raise self._unfinished("has no readable summary") from error
        for stage in stages:
            if name is None or stage.name == name:
                return stage
        names = listing(stage.name for stage in stages)
        raise InputError(f"There is no stage {name}. The stages are: {names}.")

    def _unfinished(self, problem: str) -> InputError:
        return InputError(f"{self.path} {problem}. Let the case end, or analyze it again.")


def open_case(path: PathLike) -> Case:
    """Open a case folder for reading.

    Args:
        path: A folder that `analyze`, `Engine` or the command line wrote.

    Returns:
        The case.

    Raises:
        InputError: That is not a case folder, or it is damaged.
    """
    return Case(path)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # NumPy, zipfile and csv each have their own for a damaged file
        raise InputError(
            f"Cannot read {path}: {plain_reason(error)}. Restore it from a copy, or analyze "
            "the recording again."
        ) from error


def _event_value(column: str, cell: str) -> str | float | None:
    if cell == "n/a":
        return None
    return cell if column in _TEXT_COLUMNS else float(cell)
