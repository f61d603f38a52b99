"""The stages that a case's marks describe."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX, MAX_STAGES
from streamer.items import Mark

OPEN = MAX_SAMPLE_INDEX  # the stop of a stage that has none yet
WHOLE_INPUT = "all"
_EDITS = ("rename", "trim", "discard", "moved")

Key = tuple[int, int, bool]


@dataclass(frozen=True)
class Stage:
    """A stretch of one recording, in samples.

    `key` stays the same through every edit. `placement` is equal for stages between which the grid
    stayed put.
    """

    name: str
    recording: int
    start: int
    stop: int
    key: Key
    placement: str = ""

    @property
    def marked(self) -> bool:
        return self.key[2]


def in_force(marks: Iterable[Mark]) -> list[Mark]:
    """Return the marks that have not been undone. A sidecar's artifacts are beyond undoing."""
    kept: list[Mark] = []
    for mark in marks:
        if mark.action != "undo":
            kept.append(mark)
        elif undoable := [at for at, each in enumerate(kept) if each.action != "artifact"]:
            del kept[undoable[-1]]
    return kept


class Timeline:
    """Reads marks in the order they were given, because an edit names a stage as it was called then."""

    def __init__(self, marks: Iterable[Mark], recordings: int) -> None:
        self.labels: list[tuple[Mark, Key | None]] = []
        self._recordings = recordings
        self._bounds: list[Mark] = []
        self._edits: list[tuple[Key, Mark]] = []
        for mark in in_force(marks):
            if mark.action in ("start", "stop"):
                self._bounds.append(mark)
            elif mark.action in (*_EDITS, "label", "unlabel"):
                named = (each.key for each in self._build() if each.name == mark.stage)
                key = next(named, None) if mark.stage else None
                if mark.action not in _EDITS:
                    self.labels.append((mark, key))
                elif key:
                    self._edits.append((key, mark))
        self.stages = self._build()

    def _build(self) -> list[Stage]:
        stages: list[Stage] = []
        placement = ""
        for stage in _as_marked(self._bounds, self._recordings):
            edited: Stage | None = stage
            for mark in (mark for key, mark in self._edits if key == stage.key):
                if mark.action == "moved":
                    placement = mark.text or str(stage.key)
                else:
                    edited = _edit(edited, mark) if edited else None
            if edited:
                name = unused_name(edited.name, (each.name for each in stages))
                stages.append(replace(edited, name=name, placement=placement))
        return stages


def _edit(stage: Stage, mark: Mark) -> Stage | None:
    if mark.action == "rename":
        return replace(stage, name=mark.text[:MAX_NAME_CHARS])
    if mark.action == "trim" and mark.span:
        start, stop = mark.span[0], stage.stop if mark.span[1] == OPEN else mark.span[1]
        return replace(stage, start=start, stop=stop) if start < stop else stage
    return None


def _as_marked(bounds: Sequence[Mark], recordings: int) -> list[Stage]:
    """Return the stages in time order. With none marked, each recording is one."""
    if not any(mark.action == "start" for mark in bounds):
        return [
            Stage(WHOLE_INPUT, n, 0, OPEN, (n, 0, False))
            for n in range(min(recordings, MAX_STAGES))
        ]
    stages: list[Stage] = []
    for mark in sorted(bounds, key=lambda mark: (mark.recording, mark.sample)):
        if stages and stages[-1].stop == OPEN and stages[-1].recording == mark.recording:
            last = stages.pop()
            stages += [replace(last, stop=mark.sample)] * (mark.sample > last.start)
        if mark.action == "start" and len(stages) < MAX_STAGES:
            key = mark.recording, mark.sample, True
            stages.append(Stage(mark.stage, mark.recording, mark.sample, OPEN, key))
    return stages


def unused_name(name: str, taken: Iterable[str]) -> str:
    """Return the name, or `post-2`, `post-3` and so on if it is taken."""
    taken = set(taken)
    names = (name if n == 1 else f"{name[: MAX_NAME_CHARS - 4]}-{n}" for n in count(1))
    return next(each for each in names if each not in taken)


def seizures_in(marks: Iterable[Mark], recording: int) -> list[tuple[int, int]]:
    """Return the start and stop of each seizure marked in a recording. An unknown stop is `OPEN`.

    A person's mark says where the seizure was. A sender's or a file's stands at its onset.
    """
    return [
        mark.span or (mark.sample, mark.sample + mark.length if mark.length else OPEN)
        for mark in in_force(marks)
        if mark.action == "seizure" and recording == (mark.within if mark.span else mark.recording)
    ]
