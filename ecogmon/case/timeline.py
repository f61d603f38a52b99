"""The timeline of a case: marks go in, and stages, placements and labels come out.

Marks are applied one by one, in the order in which they were given. A mark that cannot be applied
is refused if a person is giving it, and passed over with a notice if it is on record already.
Stages never overlap, because no mark that is applied can make them.
"""

from bisect import insort
from collections.abc import Iterable, Sequence
from functools import cached_property

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS, MAX_STAGES
from configs.stage_names import situation_code, spelt_out_code
from configs.text import listing
from ecogmon.case import mark_checks
from ecogmon.case.anaesthesia import Dose, doses_of
from ecogmon.case.contact_marks import ContactMarks
from ecogmon.case.event_reviews import REVIEW_ACTIONS
from ecogmon.case.mark_checks import Recordings
from ecogmon.case.phases import phases_of
from ecogmon.case.placements import placements_of
from ecogmon.case.reach import ContactMark, tells_of_the_present
from ecogmon.case.stages import OPEN, Draft, Moment, Stage, unused_name
from ecogmon.case.unmarking import is_taken_off, without_unmarked
from streamer.items import Mark

WHOLE_INPUT = "all"  # the default stage, which covers a whole recording until any is marked


def in_force(marks: Iterable[Mark]) -> list[Mark]:
    """Return the marks that have not been undone."""
    kept: list[Mark] = []
    for mark in marks:
        if mark.action != "undo":
            kept.append(mark)
        elif (index := _last_undoable(kept)) is not None:
            group = kept.pop(index).group
            if group:
                kept = [other for other in kept if other.group != group]
    return kept


def _last_undoable(marks: Sequence[Mark]) -> int | None:
    """Find the mark that an undo takes back. The artifacts of sidecars and senders stay."""
    undoable = (i for i in reversed(range(len(marks))) if marks[i].can_be_undone)
    return next(undoable, None)


class Timeline:
    """What a case's marks say.

    Attributes:
        marks: The marks that are in force and were applied.
        ignored: A sentence for each mark that could not be applied.
    """

    def __init__(self, marks: Iterable[Mark], recordings: int, end: Moment | None = None) -> None:
        """Apply the marks of a case that has so many `recordings`, and that ended at `end`, if it has."""
        self.marks: list[Mark] = []
        self.ignored: list[str] = []
        self._in_force = in_force(marks)
        self._recordings = recordings
        self._end = end
        self._bounds: list[Moment] = []  # every start and stop so far
        self._contact_marks: list[ContactMark] = []
        self._drafts = [
            Draft(WHOLE_INPUT, Moment(recording, 0), start=0, stop=OPEN, marked=False)
            for recording in range(min(recordings, MAX_STAGES))
        ]
        for mark in self._in_force:
            try:
                self._apply(mark)
            except InputError as error:
                self.ignored.append(f"A '{mark.action}' mark was ignored. {error}")
            else:
                self.marks.append(mark)
        self.marks = without_unmarked(self.marks)

    # What the marks say

    @property
    def stages(self) -> list[Stage]:
        """The stages, in the order in which they were marked in time. The first is the baseline."""
        return [stage for stage, _ in self._stages_and_drafts()]

    def discarded_spans(self, recording: int) -> list[range]:
        """Return the samples of each stage that has been discarded from a recording."""
        return [
            range(draft.start, draft.stop)
            for draft in self._drafts
            if draft.is_discarded and draft.recording == recording
        ]

    @property
    def last_undoable(self) -> Mark | None:
        """The mark that an undo would take back, or the first of them if they are a group."""
        index = _last_undoable(self._in_force)
        if index is None:
            return None
        last = self._in_force[index]
        if last.group:
            return next(mark for mark in self._in_force if mark.group == last.group)
        return last

    def stage_at(self, moment: Moment) -> Stage | None:
        """Return the marked stage that is running at a moment."""
        for stage, draft in self._stages_and_drafts():
            if draft.marked and draft.holds(moment):
                return stage
        return None

    @cached_property
    def contact_marks(self) -> ContactMarks:
        """The labels, layouts and connected electrodes of each stage."""
        return ContactMarks(self._contact_marks, placements_of(self._drafts), self._end)

    @property
    def doses(self) -> list[Dose]:
        """Every change of anaesthesia, in order of time."""
        return doses_of(self.marks_of("anaesthesia"))

    def marks_of(self, action: str) -> list[Mark]:
        return [mark for mark in self.marks if mark.action == action]

    def corrections(self, recording: int) -> list[Mark]:
        """Return the reviews and artifacts whose span lies `within` a recording, in order."""
        return [
            mark
            for mark in self.marks
            if mark.action in (*REVIEW_ACTIONS, "artifact")
            and mark.span
            and mark.within == recording
        ]

    def _stages_and_drafts(self) -> list[tuple[Stage, Draft]]:
        placements = placements_of(self._drafts)
        kept = [draft for draft in self._drafts if not draft.is_discarded]
        pairs: list[tuple[Stage, Draft]] = []
        for draft, phase in zip(kept, phases_of(kept), strict=True):
            name = unused_name(draft.name, (stage.name for stage, _ in pairs))
            span = draft.recording, draft.start, draft.stop
            pairs.append((Stage(name, *span, draft.marked, placements[draft], phase), draft))
        return pairs

    # Applying a mark. Each of these raises `InputError` if the timeline cannot take it.

    def _apply(self, mark: Mark) -> None:
        moment = Moment(mark.recording, mark.sample)
        match mark.action:
            case "start":
                self._check_room_at(moment)  # first, so that a refused start stops nothing
                self._stop_at(moment)
                self._start(mark)
            case "stop":
                self._stop_at(moment)
            case "rename":
                draft = self._require(mark.stage)
                draft.name = mark.text[:MAX_NAME_CHARS]
                draft.code = situation_code(draft.name) or draft.code
            case "trim" if mark.span:
                self._trim(mark.stage, *mark.span)
            case "discard":
                self._require(mark.stage).is_discarded = True
            case "moved":
                self._place(self._require(mark.stage), mark)
            case "phase":
                self._require(mark.stage).phase = mark.phase
            case "label" | "unlabel" | "layout" | "draw" | "connected":
                stages = self._find(mark.stage), self._running_at(moment)
                self._contact_marks.append(ContactMark(mark, len(self.marks), *stages))
            case "seizure" | "artifact" | "accept" | "reject" | "add":
                mark_checks.check_kind_and_order(mark)

    def _stop_at(self, moment: Moment) -> None:
        self._bounds.append(moment)
        for draft in self._drafts:
            if draft.marked and draft.holds(moment):
                draft.stop = moment.sample
                draft.is_discarded |= draft.stop == draft.start

    def _check_room_at(self, moment: Moment) -> None:
        """Refuse a stage too many. One that starts at the same moment would give up its place."""
        kept = [draft for draft in self._drafts if draft.marked and not draft.is_discarded]
        if sum(draft.starts_at != moment for draft in kept) >= MAX_STAGES:
            raise InputError(f"A case takes at most {MAX_STAGES} stages. Start a new case.")

    def _start(self, mark: Mark) -> None:
        moment = Moment(mark.recording, mark.sample)
        self._drafts = [draft for draft in self._drafts if draft.marked]
        new = Draft(mark.stage, moment, start=moment.sample, stop=self._next_bound_after(moment))
        new.order = len(self.marks)
        new.code = situation_code(mark.stage)
        new.phase = mark.phase
        insort(self._drafts, new, key=lambda draft: draft.marked_at)
        if mark.moved or mark.like:
            self._place(new, mark)

    def _place(self, draft: Draft, mark: Mark) -> None:
        """Move a stage's electrodes: to a new place, to a named one, or `like` an earlier stage's."""
        draft.was_moved = True
        draft.moved_to = mark.text[:MAX_NAME_CHARS]
        draft.lies_like = self._find(mark.like)
        if mark.like and draft.lies_like not in self._drafts[: self._drafts.index(draft)]:
            # The move itself stands, so that no direction is called across it.
            self.ignored.append(
                f"Stage {draft.name} has a new placement: no stage {mark.like} comes before it."
            )
        # Version 0.1.0 gave a BIDS situation just its letter, which names no place.
        code = spelt_out_code(draft.name)
        if mark.action == "moved" and code and code.letter == mark.text:
            draft.moved_to = code.placement

    def _next_bound_after(self, moment: Moment) -> int:
        """Return the first sample ahead at which something is marked already, or else `OPEN`.

        There can be one because marks may be given out of order, and a trim may move a start.
        """
        starts = [draft.starts_at for draft in self._drafts if not draft.is_discarded]
        ahead = [bound for bound in (*self._bounds, *starts) if bound > moment]
        return min(
            (bound.sample for bound in ahead if bound.recording == moment.recording), default=OPEN
        )

    def _trim(self, name: str, start: int, stop: int) -> None:
        draft = self._require(name)
        if stop == OPEN:
            stop = draft.stop
        if start >= stop:
            raise mark_checks.nothing_left(name)
        for other, other_draft in self._stages_and_drafts():
            is_beside = other_draft is not draft and other.recording == draft.recording
            if is_beside and other.start < stop and start < other.stop:
                raise InputError(
                    f"Stage {name} would overlap stage {other.name}. Give a shorter span."
                )
        draft.start = start
        draft.stop = stop

    def _running_at(self, moment: Moment) -> Draft | None:
        running = (
            draft
            for draft in self._drafts
            if draft.marked and not draft.is_discarded and draft.holds(moment)
        )
        return next(running, None)

    def _find(self, name: str) -> Draft | None:
        if not name:
            return None
        named = (draft for stage, draft in self._stages_and_drafts() if stage.name == name)
        return next(named, None)

    def _require(self, name: str) -> Draft:
        if draft := self._find(name):
            return draft
        names = listing(stage.name for stage in self.stages) or "none"
        raise InputError(f"There is no stage {name}. The stages are: {names}.")

    # Checking a person's mark

    def check(self, mark: Mark, recordings: Recordings) -> Mark:
        """Return a person's mark as it should be recorded, or raise `InputError` to refuse it.

        The mark must apply to this timeline. Since the person is there to hear of it, it is also
        refused if it would have no effect, or names something that the recordings do not have.
        """
        if mark.stage and mark.action != "start":
            self._require(mark.stage)
        if mark.like:
            self._check_like(mark)
        match mark.action:
            case "start":
                taken = (stage.name for stage in self.stages if stage.marked)
                mark = mark.model_copy(update={"stage": unused_name(mark.stage, taken)})
            case "stop" if not self.stage_at(Moment(mark.recording, mark.sample)):
                raise InputError("No stage is running, so there is none to stop. Start one first.")
            case "undo" if self.last_undoable is None:
                raise InputError("There is no mark to undo.")
            case "rename" if mark.text != mark.stage and self._find(mark.text):
                raise InputError(f"There is already a stage {mark.text}. Choose another name.")
            case "unmark" if not any(is_taken_off(earlier, mark) for earlier in self.marks):
                raise InputError("No artifact or seizure that was marked begins there.")
            case "trim":
                self._check_trim_has_signal(mark, recordings)
            case "label" | "unlabel" | "layout" | "connected":
                mark = self._check_contact_mark(mark, recordings)
            case "anaesthesia":
                mark = self._with_time_of_dose(mark)
            case "note" | "seizure" | "artifact" | "accept" | "reject" | "add":
                mark = mark_checks.with_checked_time(mark, recordings)
                mark = mark_checks.with_known_contacts(mark, recordings)
        trial = Timeline(self._in_force, self._recordings)
        trial._apply(mark)
        return mark

    def _check_trim_has_signal(self, mark: Mark, recordings: Recordings) -> None:
        recording = self._require(mark.stage).recording
        if recording == mark.recording:
            samples = mark.sample
        else:
            samples = recordings[recording].samples if recording in recordings else OPEN
        if mark.span and mark.span[0] >= samples:
            raise mark_checks.nothing_left(mark.stage)

    def _check_contact_mark(self, mark: Mark, recordings: Recordings) -> Mark:
        mark = mark_checks.with_known_contacts(mark, recordings)
        mark = mark_checks.with_known_electrodes(mark, recordings)
        if (mark.action, mark.label) == ("label", "good"):
            mark_checks.check_can_be_kept(mark, recordings)
        if tells_of_the_present(mark) and not mark.stage and self._end:
            # A finished case has no present: a cavity is its last stage's, and plugs its placement's.
            begun = [stage for stage in self.stages if stage.starts_at < self._end]
            in_place = [stage for stage in begun if stage.placement == begun[-1].placement]
            if in_place:
                first = in_place[0] if mark.action == "connected" else in_place[-1]
                return mark.model_copy(update={"stage": first.name})
        return mark

    def _check_like(self, mark: Mark) -> None:
        like = self._require(mark.like)
        if not like.marked and mark.action == "start":
            raise InputError("This is the first stage, so it lies like no other. Leave that out.")
        if mark.action == "moved" and like.marked_at >= self._require(mark.stage).marked_at:
            raise InputError(
                f"Stage {mark.like} does not come before {mark.stage}. Name an earlier stage."
            )

    def _with_time_of_dose(self, mark: Mark) -> Mark:
        """Return an `anaesthesia` mark with a time in place of any stage, which may yet be renamed."""
        if mark.stage:
            within, at = self._require(mark.stage).starts_at
            return mark.model_copy(update={"stage": "", "within": within, "at": at})
        if mark.at is None and self._end:
            raise InputError("The case has ended, so say from when: add --at TIME or --stage NAME.")
        if mark.at is not None and (mark.within, mark.at) > (mark.recording, mark.sample):
            raise InputError("The case has not reached that time. Give one from its start.")
        return mark
