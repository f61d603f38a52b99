"""The stages that a case's marks describe."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count

from configs.limits import MAX_SAMPLE_INDEX, MAX_STAGES
from streamer.items import Mark

OPEN = MAX_SAMPLE_INDEX  # the stop of a stage that has none yet
WHOLE_INPUT = "all"


@dataclass(frozen=True)
class Stage:
    """A stretch of one recording, in samples."""

    name: str
    recording: int
    start: int
    stop: int = OPEN
    marked: bool = True


def stages_from(marks: Sequence[Mark], recordings: int) -> list[Stage]:
    """Return the stages in time order. With none marked, each recording is one."""
    bounds = [mark for mark in marks if mark.action in ("start", "stop")]
    if not any(mark.action == "start" for mark in bounds):
        names = [WHOLE_INPUT, *(f"{WHOLE_INPUT}-{n + 1}" for n in range(1, recordings))]
        return [Stage(names[n], n, 0, marked=False) for n in range(min(recordings, MAX_STAGES))]
    stages: list[Stage] = []
    for mark in sorted(bounds, key=lambda mark: (mark.recording, mark.sample)):
        if stages and stages[-1].stop == OPEN and stages[-1].recording == mark.recording:
            last = stages.pop()
            stages += [replace(last, stop=mark.sample)] * (mark.sample > last.start)
        if mark.action == "start" and len(stages) < MAX_STAGES:
            name = unused_name(mark.stage, (stage.name for stage in stages))
            stages.append(Stage(name, mark.recording, mark.sample))
    return stages


def unused_name(name: str, taken: Iterable[str]) -> str:
    """Return the name, or `post-2`, `post-3` and so on if it is taken."""
    taken = set(taken)
    return next(each for n in count(1) if (each := name + f"-{n}" * (n > 1)) not in taken)
