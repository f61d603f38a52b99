"""Read a case folder, finished or not. `docs/case-folder.md` specifies it."""

import json
import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from pydantic import ValidationError

from configs.errors import InputError, plain_reason
from configs.settings import Settings
from ecogmon.case.identity import ANONYMOUS, Identity
from ecogmon.case.timeline import Timeline
from streamer.items import Item, Mark, Notice, Record, Source, first_problem
from streamer.recorder import HEADER_FILE, Recording
from streamer.storage import whole_lines

CASE_FORMAT = 1
CASE_FILE = "case.json"
MARKS_FILE = "marks.jsonl"
SUMMARY_FILE = "summary.json"


class CaseInfo(Record):
    """What `case.json` holds. `stream` is a URL; a file's name could identify the patient."""

    format: int = CASE_FORMAT
    version: str
    stream: str | None = None
    identity: Identity = ANONYMOUS
    settings: Settings


def is_case(path: Path) -> bool:
    return os.path.isfile(path / CASE_FILE)  # noqa: PTH113 - Path raises on a name too long to exist


def identity_of(path: Path) -> Identity:
    """Return the code and date that a case was given. Any other input has none."""
    return _read_info(path).identity if is_case(path) else ANONYMOUS


def recording_folder(case: Path, index: int) -> Path:
    return case / f"recording-{index + 1:02d}"


def next_case_folder(home: Path) -> Path:
    candidates = (home / f"case-{number:03d}" for number in count(1))
    return next(path for path in candidates if not path.exists())


def choose_folder(out: Path | None) -> Path:
    """Return where a new case goes: `out` if it is unused, else the next of `cases/case-001`, ..."""
    if out is None:
        return next_case_folder(Path("cases"))
    try:
        is_used = out.exists() and (not out.is_dir() or any(out.iterdir()))
    except OSError as error:
        raise InputError(f"Cannot use {out}: {plain_reason(error)}. Choose another.") from error
    if is_used:
        remedy = "Choose a new folder"
        if is_case(out):
            remedy += f", or carry on with: ecogmon monitor --resume {out}"
        raise InputError(f"{out} already exists, and a case is never overwritten. {remedy}.")
    return out


class CaseFolder:
    """The settings, marks and recordings of a case, as they stood when it was opened."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.info = _read_info(path)
        self.recordings: list[Recording] = []
        while (recording_folder(path, len(self.recordings)) / HEADER_FILE).exists():
            self.recordings.append(Recording(recording_folder(path, len(self.recordings))))
        if not self.recordings:
            raise InputError(f"{path} holds no recording. Start a new case in another folder.")
        self.marks: list[Mark] = []
        self._damaged_marks = 0
        for line in whole_lines(path / MARKS_FILE):
            try:
                self.marks.append(Mark.model_validate_json(line))
            except ValidationError:
                self._damaged_marks += 1

    def timeline(self) -> Timeline:
        return Timeline(self.marks, len(self.recordings))

    def source(self) -> Source:
        """Return the case as it first arrived, with each recording's marks ahead of its samples."""

        def items() -> Iterator[Item]:
            if self._damaged_marks:
                yield Notice(f"Damaged lines of {MARKS_FILE} were left out: {self._damaged_marks}.")
            for index, recording in enumerate(self.recordings):
                if index:
                    yield recording.header.with_changes(part=index)
                yield from (mark for mark in self.marks if mark.recording == index)
                yield from recording.blocks()

        duration_s = sum(
            recording.stop / recording.header.sampling_rate_hz for recording in self.recordings
        )
        return Source(self.recordings[0].header, items(), duration_s=duration_s)


def _read_info(path: Path) -> CaseInfo:
    if not is_case(path):
        raise InputError(
            f"{path} is not a case folder: it has no {CASE_FILE}. Name the folder that "
            "'ecogmon monitor' or 'ecogmon analyze' wrote."
        )
    try:
        fields = json.loads((path / CASE_FILE).read_bytes())
        if not isinstance(fields, dict) or fields.get("format") == CASE_FORMAT:
            return CaseInfo.model_validate(fields)
    except (OSError, ValueError, RecursionError) as error:
        cause = first_problem(error) if isinstance(error, ValidationError) else plain_reason(error)
        raise InputError(
            f"{path / CASE_FILE} is damaged ({cause}). Restore it from a copy, or from a case "
            "with the same settings."
        ) from error
    raise InputError(
        f"{path} has case format {fields.get('format')!r}, and this version reads format "
        f"{CASE_FORMAT}. Update ecogmon."
    )
