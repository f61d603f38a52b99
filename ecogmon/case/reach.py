"""Which stages a mark about contacts holds for. It stays within one placement unless asked."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from ecogmon.case.stages import Draft, Moment
from streamer.items import Mark

_BEFORE_THE_CASE = Moment(0, -1)
_OF_A_WHOLE_PLACEMENT = ("layout", "draw")


class ContactMark(NamedTuple):
    """A label, a layout, a drawing or a `connected` mark, as the timeline stood when it was applied.

    Attributes:
        order: Its place among the marks.
        named: The stage that it names, if there was one. There may be none, as when a case is
            analysed again with other stages, and a bad contact must then still stay out.
        running: The stage that was running.
    """

    mark: Mark
    order: int
    named: Draft | None
    running: Draft | None

    @property
    def given_at(self) -> Moment:
        return Moment(self.mark.recording, self.mark.sample)


@dataclass(frozen=True)
class Reach:
    """Where a mark holds.

    Attributes:
        placement: None for any.
        since: It holds in the stages that stop after this.
        cut_at: When the tissue went, for a `resected` label that was given between stages.
    """

    mark: Mark
    placement: str | None
    since: Moment
    cut_at: Moment = _BEFORE_THE_CASE

    def covers(self, placement: str, until: Moment) -> bool:
        return self.placement in (None, placement) and self.since < until


def tells_of_the_present(mark: Mark) -> bool:
    """Tell whether a mark says what has become so: a cavity had tissue in it before."""
    return mark.label == "cavity" or mark.action == "connected"


class ReachFinder:
    """Works on the final stages, because a move may be marked after the labels that it ends."""

    def __init__(self, placements: Mapping[Draft, str], end: Moment | None) -> None:
        """Take every stage in order, discarded or not, and the case's `end` if it has one."""
        self._placements = placements
        self._drafts = [draft for draft in placements if draft.start < draft.stop]
        self._end = end

    def reach_of(self, given: ContactMark) -> Reach:
        if given.named:
            return self._from_stage(given.mark, given.named)
        if tells_of_the_present(given.mark):
            if given.running:
                return self._from_stage(given.mark, given.running)
            return self._from_the_next_stage(given)
        if given.mark.action in _OF_A_WHOLE_PLACEMENT and self._is_in_a_gap(given):
            return self._from_the_next_stage(given)  # electrodes are swapped between stages
        return self._whole_placement(given)

    def _from_stage(self, mark: Mark, stage: Draft) -> Reach:
        home = stage if stage in self._placements else self._first_to_stop_after(stage.starts_at)
        return self._reach(mark, home, stage.starts_at)

    def _from_the_next_stage(self, given: ContactMark) -> Reach:
        since = self._next_or_else_last(given.given_at)
        return self._reach(given.mark, self._first_to_stop_after(since), since)

    def _whole_placement(self, given: ContactMark) -> Reach:
        """Reach the placement of the last stage to have begun, or else of the first."""
        begun = self._begun_before(given)
        home = begun[-1] if begun else next(iter(self._drafts), None)
        reach = self._reach(given.mark, home, _BEFORE_THE_CASE)
        is_resection = (given.mark.action, given.mark.label) == ("label", "resected")
        if is_resection and self._is_in_a_gap(given):
            return replace(reach, cut_at=given.given_at)
        return reach

    def _reach(self, mark: Mark, home: Draft | None, since: Moment) -> Reach:
        """Return a reach within the placement of `home`. None stands for a stage yet to begin."""
        if home and mark.action in _OF_A_WHOLE_PLACEMENT:
            since = _BEFORE_THE_CASE  # one placement has one layout
        placement = None if mark.everywhere or home is None else self._placements[home]
        return Reach(mark, placement, since)

    def _begun_before(self, given: ContactMark) -> list[Draft]:
        """Return the stages that had begun. At one sample, the order of the marks decides."""
        return [
            draft
            for draft in self._drafts
            if (draft.marked_at, draft.order) < (given.given_at, given.order)
        ]

    def _is_in_a_gap(self, given: ContactMark) -> bool:
        """Tell whether no stage was running, and another has followed or still may."""
        begun = self._begun_before(given)
        if any(draft.holds(given.given_at) and not draft.is_discarded for draft in begun):
            return False
        return self._end is None or any(
            draft not in begun and not draft.is_discarded and draft.starts_at < self._end
            for draft in self._drafts
        )

    def _next_or_else_last(self, given_at: Moment) -> Moment:
        """Return `given_at`, or the last stage's start if the case ended without another."""
        if self._end is None:
            return given_at
        begun = [draft for draft in self._drafts if draft.starts_at < self._end]
        if any(draft.starts_at >= given_at for draft in begun):  # even one that was discarded
            return given_at
        starts = [draft.starts_at for draft in begun if not draft.is_discarded]
        return min(given_at, max(starts, default=given_at))

    def _first_to_stop_after(self, moment: Moment) -> Draft | None:
        ahead = (
            draft
            for draft in self._drafts
            if draft.starts_at >= moment or (draft.holds(moment) and not draft.is_discarded)
        )
        return next(ahead, None)
