"""The seizures on a timeline, and the stage that each belongs to."""

from dataclasses import dataclass
from typing import NamedTuple

from ecogmon.case.stages import OPEN, Stage
from ecogmon.case.timeline import Timeline

# Where a seizure's fragility map starts (Li and colleagues, 2020, section 6.7).
BEFORE_ONSET_S = 10.0


class Seizure(NamedTuple):
    """A seizure's samples. Its `stop` is `OPEN` if that is not known."""

    start: int
    stop: int


@dataclass(frozen=True)
class StageSeizure:
    """A stage's seizure, with the samples around it that belong to no other stage."""

    start: int
    stop: int
    earliest: int
    latest: int


def seizures_in(timeline: Timeline, recording: int) -> list[Seizure]:
    """Return a recording's seizures, in the order in which they were last marked."""
    seizures = []
    for mark in timeline.marks_of("seizure"):
        if mark.span and mark.within == recording:  # a person says where it was
            seizures.append(Seizure(*mark.span))
        elif not mark.span and mark.recording == recording:  # a file's mark stands at its onset
            seizures.append(
                Seizure(mark.sample, mark.sample + mark.length if mark.length else OPEN)
            )
    # A file's seizure is marked at its onset, and once more when its end is known.
    closed = {seizure.start: seizure for seizure in seizures if seizure.stop != OPEN}
    whole = [closed.get(one.start, one) if one.stop == OPEN else one for one in seizures]
    latest_first = list(dict.fromkeys(reversed(whole)))  # each once, where it was last marked
    return latest_first[::-1]


def seizure_spans(timeline: Timeline, stage: Stage) -> tuple[range, ...]:
    """Return the samples of every seizure that reaches into a stage, which no rate may count.

    One whose end is not known lasts until the first end that is marked after its onset. Failing
    that, it lasts to the end of the stage in which it began.
    """
    seizures = seizures_in(timeline, stage.recording)
    spans = []
    for start, stop in seizures:
        later_ends = [other.stop for other in seizures if other.stop > start]
        end = min(later_ends) if stop == OPEN else stop
        began_before_and_is_open = start < stage.start and stop == OPEN
        if start < stage.stop and stage.start < end and not began_before_and_is_open:
            spans.append(range(start, end))
    return tuple(spans)


def seizure_of(timeline: Timeline, stage: Stage) -> StageSeizure | None:
    """Return the last marked seizure that begins in a stage.

    Failing that, a recording's first stage takes one from before it, and its last stage one from
    after it. One between two stages belongs to neither, because the tissue may be half cut.
    One in a discarded stage goes with it.
    """
    others = [
        other for other in timeline.stages if other.recording == stage.recording and other != stage
    ]
    earlier_stops = [other.stop for other in others if other.start < stage.start]
    later_starts = [other.start for other in others if other.start > stage.start]
    seizures = seizures_in(timeline, stage.recording)

    inside = [seizure for seizure in seizures if stage.start <= seizure.start < stage.stop]
    discarded = timeline.discarded_spans(stage.recording)
    beyond = []
    for seizure in seizures:
        stages_in_the_way = earlier_stops if seizure.start < stage.start else later_starts
        if not stages_in_the_way and not any(seizure.start in span for span in discarded):
            beyond.append(seizure)
    candidates = inside or beyond
    if not candidates:
        return None
    start, stop = candidates[-1]
    earlier_stops += [span.stop for span in discarded if span.stop <= start]
    later_starts += [span.start for span in discarded if span.start > start]
    return StageSeizure(
        start, stop, earliest=max(earlier_stops, default=0), latest=min(later_starts, default=OPEN)
    )
