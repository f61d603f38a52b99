"""Settle where a stage's seizure begins and ends, from marks that may overlap or lack an end."""

from dataclasses import dataclass

from ecogmon.case.seizures import Seizure, seizure_of, seizures_in
from ecogmon.case.stages import OPEN, Stage
from ecogmon.case.timeline import Timeline

# Nobody marks an onset more closely than this, so a method is also run with the mark moved.
ONSET_SHIFTS_S = (-0.5, -0.25, 0.25, 0.5)

_UNKNOWN_SEIZURE_S = 60.0  # taken as the length of a seizure whose end is not marked
_NO_END = f"has no marked end, so it is taken to last {_UNKNOWN_SEIZURE_S:g} s"


@dataclass(frozen=True)
class StudiedSeizure:
    """A seizure as the methods take it, in samples of its recording.

    Attributes:
        length: Of the whole seizure, which may go on after `latest`.
        earliest: The first sample that belongs to no other stage and no earlier seizure.
        latest: Where the recording ends, or the next stage or seizure begins.
        caveats: Sentences on what the marks left open, and what was made of that.
    """

    start: int
    length: int
    earliest: int
    latest: int
    caveats: tuple[str, ...]

    @property
    def stop(self) -> int:
        return self.stop_of_first(1.0)

    def stop_of_first(self, share: float) -> int:
        """Return where a share of the whole seizure has passed, or where its signal ends first."""
        return min(self.start + round(share * self.length), self.latest)


def studied_seizure(
    timeline: Timeline, stage: Stage, rate_hz: float, recorded_until: int
) -> StudiedSeizure | None:
    """Return the stage's seizure, if one is marked."""
    if not (owned := seizure_of(timeline, stage)):
        return None
    end_of = _ends(timeline, stage, rate_hz)
    start, stop = owned.start, owned.stop
    own_end = end_of[Seizure(start, stop)]
    caveats = []
    if stop == OPEN:  # another mark of the same seizure may have its end
        stop = min(other.stop for other in end_of if other.start < own_end and start < other.stop)
    if stop == OPEN:
        stop = own_end
        caveats.append(f"The seizure {_NO_END}")

    earliest = max([owned.earliest, *(end for end in end_of.values() if end <= start)])
    if any(other.stop == OPEN and end == earliest for other, end in end_of.items()):
        caveats.append(f"An earlier seizure {_NO_END}")
    # A mark that overlaps the onset is the same seizure, marked again.
    other_onset = min([start, *(other.start for other, end in end_of.items() if start < end)])
    if (start - other_onset) / rate_hz > max(ONSET_SHIFTS_S):
        caveats.append(
            f"The onset is taken at {start / rate_hz:.1f} s, though another mark has it at "
            f"{other_onset / rate_hz:.1f} s. If that one is right, the run-up holds seizure"
        )

    later_onsets = (other.start for other in end_of if other.start >= stop)
    latest = min([owned.latest, recorded_until, *later_onsets])
    if latest < stop:
        limit = "no more has been recorded" if latest == recorded_until else "another stage begins"
        caveats.append(f"After {(latest - start) / rate_hz:.1f} s of the seizure, {limit}")
    return StudiedSeizure(start, stop - start, earliest, latest, tuple(caveats))


def has_seizure_from_before(timeline: Timeline, stage: Stage, rate_hz: float) -> bool:
    """Say whether a seizure is under way when a stage begins."""
    ends = _ends(timeline, stage, rate_hz)
    return any(seizure.start < stage.start < end for seizure, end in ends.items())


def _ends(timeline: Timeline, stage: Stage, rate_hz: float) -> dict[Seizure, int]:
    """Return the end of each seizure in a stage's recording, as marked or else as assumed."""
    assumed_length = round(_UNKNOWN_SEIZURE_S * rate_hz)
    return {
        seizure: seizure.start + assumed_length if seizure.stop == OPEN else seizure.stop
        for seizure in seizures_in(timeline, stage.recording)
    }
