"""A proposed resection, checked against the stage that it is asked about."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from configs.errors import InputError
from configs.names import NameIndex
from configs.text import listing
from ecogmon.case.folder import CaseFolder
from ecogmon.case.result_files import read_summary
from ecogmon.case.seizures import StageSeizure, seizure_of, seizures_in
from ecogmon.case.stages import OPEN
from processors.frames import Flags
from processors.resection.rating import Rating
from processors.resection.sets import possible_sets, with_random_sets
from processors.summary import StageSummary, Summary

SLOW_METHODS = ("network", "clustering")
COMBINED_METHODS = ("agreement", "and", "or")  # each needs both slow methods

_UNKNOWN_SEIZURE_S = 60.0  # taken as the length of a seizure whose end is not marked


@dataclass(frozen=True)
class Question:
    """What every method rates.

    Attributes:
        sets: Flags of (sets, the stage's contacts). The proposed set is first; the rest are random.
        seizure: The stage's own seizure, if one is marked. It has an end, and reaches into no other stage.
        is_end_assumed: Whether that end is ours, because none is marked.
    """

    case: CaseFolder
    summary: Summary
    stage: StageSummary
    sets: Flags
    seizure: StageSeizure | None
    is_end_assumed: bool

    @classmethod
    def ask(cls, path: Path, contacts: Sequence[str], stage_name: str | None = None) -> "Question":
        """Ask about some contacts in a stage, by default the baseline. May raise `InputError`."""
        case = CaseFolder(path)
        summary = read_summary(path)
        if summary is None or not summary.stages:
            raise InputError(
                f"{path} has no results. Let a stage begin, or run: ecogmon analyze {path}"
            )
        stage = _stage_named(summary, stage_name)
        sets = with_random_sets(_proposed(stage, contacts))
        timeline = case.timeline()
        on_timeline = next((other for other in timeline.stages if other.name == stage.name), None)
        seizure = seizure_of(timeline, on_timeline) if on_timeline else None
        is_end_assumed = seizure is not None and seizure.stop == OPEN
        if seizure:
            seizure = _with_an_end(seizure, stage, case.recordings[stage.recording - 1].stop)
        return cls(case, summary, stage, sets, seizure, is_end_assumed)

    @property
    def recording(self) -> int:
        """The index of the stage's recording."""
        return self.stage.recording - 1

    @property
    def why_no_seizure(self) -> str:
        reason = "it needs a seizure with its run-up"
        if seizures_in(self.case.timeline(), self.recording):
            reason += f", and none of those marked is in stage {self.stage.name}"
        return f"{reason}: ecogmon mark CASE seizure START:STOP"

    def samples_in(self, seconds: float) -> int:
        return round(seconds * self.stage.sampling_rate_hz)

    def with_assumed_end(self, rests_on: str) -> str:
        """Add to the words for some part of the seizure how long it was taken to be, if no mark says."""
        if not (self.seizure and self.is_end_assumed):
            return rests_on
        length_s = (self.seizure.stop - self.seizure.start) / self.stage.sampling_rate_hz
        return f"{rests_on}. The seizure has no marked end, so it is taken to last {length_s:.0f} s"

    def completed(self, rating: Rating, rests_on: str) -> Rating:
        """Add to a rating what it was made from and held against. A refusal is left as it is."""
        if rating.reason:
            return rating
        return replace(rating, rests_on=rests_on, possible_sets=possible_sets(self.sets[0]))


def _with_an_end(seizure: StageSeizure, stage: StageSummary, recorded_until: int) -> StageSeizure:
    stop = seizure.stop
    if stop == OPEN:
        stop = seizure.start + round(_UNKNOWN_SEIZURE_S * stage.sampling_rate_hz)
    latest = min(seizure.latest, recorded_until)
    return replace(seizure, stop=min(stop, latest), latest=latest)


def _stage_named(summary: Summary, name: str | None) -> StageSummary:
    for stage in summary.stages:
        if name is None or stage.name == name:
            return stage
    names = listing(stage.name for stage in summary.stages)
    raise InputError(f"There is no stage {name}. The stages are: {names}.")


def _proposed(stage: StageSummary, names: Sequence[str]) -> Flags:
    """Flag the named contacts, or in a bipolar montage every pair that has one of them."""
    columns_of = {name: {column} for column, name in enumerate(stage.channels)}
    if "bipolar" in stage.montage:
        for column, pair in enumerate(stage.channels):
            for contact in pair.split("-"):
                columns_of.setdefault(contact, set()).add(column)

    known = NameIndex([*columns_of, *stage.excluded])
    proposed = np.zeros(len(stage.channels), dtype=bool)
    for given in names:
        name = known.names[known.require(given, "The resection")]
        if name not in columns_of:
            raise InputError(
                f"{name} is excluded from stage {stage.name} ({stage.excluded[name]}). "
                "Leave it out of the set."
            )
        proposed[list(columns_of[name])] = True
    if proposed.all() or not proposed.any():
        raise InputError("Name some of the contacts, but not all, as in --resect G1,G2.")
    return proposed
