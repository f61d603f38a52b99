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
from ecogmon.case.seizures import seizures_in
from ecogmon.whatif.studied_seizure import StudiedSeizure, has_seizure_from_before, studied_seizure
from processors.frames import Flags
from processors.resection.rating import Rating
from processors.resection.sets import possible_sets, with_random_sets
from processors.summary import StageSummary, Summary

SLOW_METHODS = ("network", "clustering")
COMBINED_METHODS = ("agreement", "and", "or")  # each needs both slow methods

_FOREIGN_SEIZURE = "A seizure that began before the stage reaches into it"


@dataclass(frozen=True)
class Question:
    """What every method rates.

    Attributes:
        sets: Flags of (sets, the stage's contacts). The proposed set is first; the rest are random.
        seizure: The stage's own seizure, if one is marked.
        caveats: Sentences for the methods that go by the seizure, or by the stage for want of one.
    """

    case: CaseFolder
    summary: Summary
    stage: StageSummary
    sets: Flags
    seizure: StudiedSeizure | None
    caveats: tuple[str, ...]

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
        if on_timeline is None:
            return cls(case, summary, stage, sets, seizure=None, caveats=())
        recorded_until = case.recordings[stage.recording - 1].stop
        seizure = studied_seizure(timeline, on_timeline, stage.sampling_rate_hz, recorded_until)
        caveats = seizure.caveats if seizure else ()
        if not seizure and has_seizure_from_before(timeline, on_timeline, stage.sampling_rate_hz):
            caveats = (_FOREIGN_SEIZURE,)
        return cls(case, summary, stage, sets, seizure, caveats)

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

    def with_caveats(self, text: str) -> str:
        return ". ".join([text, *self.caveats])

    def completed(self, rating: Rating, rests_on: str) -> Rating:
        """Add to a rating what it was made from and held against. A refusal is left as it is."""
        if rating.reason:
            return rating
        if self.stage.refitting:
            rests_on += ". The stage is being analysed again, so this may change"
        return replace(rating, rests_on=rests_on, possible_sets=possible_sets(self.sets[0]))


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
