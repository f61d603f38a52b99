"""The timeline of a case: marks go in, and stages and labels come out.

Marks are applied one by one, in the order in which they were given. A mark that cannot be applied
is refused if a person is giving it, and passed over with a notice if it is on record already.
Stages never overlap, because no mark that is applied can make them.
"""

from bisect import insort
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS, MAX_STAGES
from configs.names import NameIndex
from configs.stage_names import situation_code, spelt_out_code
from configs.text import listing
from ecogmon.case.anaesthesia import Dose, doses_of
from ecogmon.case.labels import Labels, apply_label_mark
from ecogmon.case.phases import phases_of
from ecogmon.case.placements import placements_of
from ecogmon.case.stages import OPEN, Draft, Moment, Stage, unused_name
from streamer.items import Label, Mark

WHOLE_INPUT = "all"  # the default stage, which covers a whole recording until any is marked
_BEFORE_THE_CASE = Moment(0, -1)


@dataclass(frozen=True)
class RecordingFacts:
    """What a person's mark is checked against.

    Attributes:
        samples: The index after the recording's newest sample.
        channels: Every name that a mark may use, bipolar pairs included.
        analysed: Those of them that take part in the analysis.
    """

    samples: int
    channels: Sequence[str]
    analysed: frozenset[str]


class _LabelMark(NamedTuple):
    mark: Mark
    first_stage: Draft | None


def in_force(marks: Iterable[Mark]) -> list[Mark]:
    """Return the marks that have not been undone."""
    kept: list[Mark] = []
    for mark in marks:
        if mark.action != "undo":
            kept.append(mark)
        elif (index := _last_undoable(kept)) is not None:
            del kept[index]
    return kept


def _last_undoable(marks: Sequence[Mark]) -> int | None:
    """Find the mark that an undo takes back. Artifacts come from sidecars and senders, and stay."""
    undoable = (i for i in reversed(range(len(marks))) if marks[i].action != "artifact")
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
        self._label_marks: list[_LabelMark] = []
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
        index = _last_undoable(self._in_force)
        return None if index is None else self._in_force[index]

    def stage_at(self, moment: Moment) -> Stage | None:
        """Return the marked stage that is running at a moment."""
        for stage, draft in self._stages_and_drafts():
            if draft.marked and draft.holds(moment):
                return stage
        return None

    def labels_before(self, moment: Moment, from_sidecars: Mapping[str, set[Label]]) -> Labels:
        """Return each contact's labels in a stage that stops at `moment`."""
        labels = {name: set(given) for name, given in from_sidecars.items()}
        for label_mark in self._label_marks:
            if self._holds_from(label_mark) < moment:
                apply_label_mark(labels, label_mark.mark)
        return {name: given for name, given in labels.items() if given}

    @property
    def doses(self) -> list[Dose]:
        """Every change of anaesthesia, in order of time."""
        return doses_of(self.marks_of("anaesthesia"))

    def marks_of(self, action: str) -> list[Mark]:
        return [mark for mark in self.marks if mark.action == action]

    def rejections(self, recording: int) -> list[Mark]:
        """Return those whose span lies `within` a recording, wherever they were given."""
        return [mark for mark in self.marks_of("reject") if mark.within == recording]

    def _stages_and_drafts(self) -> list[tuple[Stage, Draft]]:
        placements = placements_of(self._drafts)
        kept = [draft for draft in self._drafts if not draft.is_discarded]
        pairs: list[tuple[Stage, Draft]] = []
        for draft, phase in zip(kept, phases_of(kept), strict=True):
            name = unused_name(draft.name, (stage.name for stage, _ in pairs))
            span = draft.recording, draft.start, draft.stop
            pairs.append((Stage(name, *span, draft.marked, placements[draft], phase), draft))
        return pairs

    def _holds_from(self, label_mark: _LabelMark) -> Moment:
        """Return the moment from which a label holds.

        Most labels hold for the whole case, unless they name a stage. A cavity had tissue in it
        before, so it holds from the stage that was running, or else the next. If the case ended
        without a next stage, it was meant for the last.
        """
        mark, first_stage = label_mark
        if first_stage:
            return Moment(first_stage.recording, first_stage.start)
        if mark.label != "cavity":
            return _BEFORE_THE_CASE
        given_at = Moment(mark.recording, mark.sample)
        if self._end is None or self._has_a_stage_between(given_at, self._end):
            return given_at
        begun = [stage.starts_at for stage in self.stages if stage.starts_at < self._end]
        return min(given_at, max(begun, default=given_at))

    def _has_a_stage_between(self, start: Moment, stop: Moment) -> bool:
        """Tell whether any stage began in this time, even one that was discarded afterwards."""
        return any(
            start <= Moment(draft.recording, draft.start) < stop and draft.start < draft.stop
            for draft in self._drafts
        )

    # Applying a mark. Each of these raises `InputError` if the timeline cannot take it.

    def _apply(self, mark: Mark) -> None:
        moment = Moment(mark.recording, mark.sample)
        match mark.action:
            case "start":
                self._stop_at(moment)  # even if there is no room for another stage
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
            case "label" | "unlabel":
                self._label_marks.append(_LabelMark(mark, self._first_stage_of(mark)))
            case "seizure" | "reject" if mark.span and mark.span[0] >= mark.span[1]:
                raise _not_in_the_recording(mark)

    def _stop_at(self, moment: Moment) -> None:
        self._bounds.append(moment)
        for draft in self._drafts:
            if draft.marked and draft.holds(moment):
                draft.stop = moment.sample
                draft.is_discarded |= draft.stop == draft.start

    def _start(self, mark: Mark) -> None:
        moment = Moment(mark.recording, mark.sample)
        self._drafts = [draft for draft in self._drafts if draft.marked]
        if sum(not draft.is_discarded for draft in self._drafts) >= MAX_STAGES:
            raise InputError(f"A case takes at most {MAX_STAGES} stages. Start a new case.")

        new = Draft(mark.stage, moment, start=moment.sample, stop=self._next_bound_after(moment))
        new.code = situation_code(mark.stage)
        new.phase = mark.phase
        insort(self._drafts, new, key=lambda draft: draft.marked_at)
        if mark.moved or mark.like:
            self._place(new, mark)

    def _place(self, draft: Draft, mark: Mark) -> None:
        """Move a stage's electrodes: to a new place, to a named one, or `like` an earlier stage's."""
        draft.was_moved = True  # first, so that no direction is called if the rest is refused
        like = self._require(mark.like) if mark.like else None
        if like and self._drafts.index(like) >= self._drafts.index(draft):
            raise InputError(
                f"Stage {mark.like} does not come before {mark.stage}. Name an earlier stage."
            )
        draft.lies_like = like
        draft.moved_to = mark.text[:MAX_NAME_CHARS]
        # Version 0.1.0 gave a BIDS situation just its letter, which names no place.
        code = spelt_out_code(draft.name)
        if code and code.letter == mark.text:
            draft.moved_to = code.placement

    def _next_bound_after(self, moment: Moment) -> int:
        """Return the first sample ahead at which something is marked already, or else `OPEN`.

        There can be one because marks may be given out of order, and a trim may move a start.
        """
        starts = [
            Moment(draft.recording, draft.start) for draft in self._drafts if not draft.is_discarded
        ]
        ahead = [bound for bound in (*self._bounds, *starts) if bound > moment]
        return min(
            (bound.sample for bound in ahead if bound.recording == moment.recording), default=OPEN
        )

    def _trim(self, name: str, start: int, stop: int) -> None:
        draft = self._require(name)
        if stop == OPEN:
            stop = draft.stop
        if start >= stop:
            raise _nothing_left(name)
        for other, other_draft in self._stages_and_drafts():
            is_beside = other_draft is not draft and other.recording == draft.recording
            if is_beside and other.start < stop and start < other.stop:
                raise InputError(
                    f"Stage {name} would overlap stage {other.name}. Give a shorter span."
                )
        draft.start = start
        draft.stop = stop

    def _first_stage_of(self, mark: Mark) -> Draft | None:
        """Return the stage that a label names, or for a cavity the one that is running.

        A label may name a stage that is not there, as when a case is analysed again with other
        stages. It is then taken as if it named none, so that a bad contact stays out.
        """
        named = self._find(mark.stage)
        if named or mark.label != "cavity":
            return named
        moment = Moment(mark.recording, mark.sample)
        running = (
            draft
            for draft in self._drafts
            if draft.marked and not draft.is_discarded and draft.holds(moment)
        )
        return next(running, None)

    def _find(self, name: str) -> Draft | None:
        named = (draft for stage, draft in self._stages_and_drafts() if stage.name == name)
        return next(named, None) if name else None

    def _require(self, name: str) -> Draft:
        if draft := self._find(name):
            return draft
        names = listing(stage.name for stage in self.stages) or "none"
        raise InputError(f"There is no stage {name}. The stages are: {names}.")

    # Checking a person's mark

    def check(self, mark: Mark, recordings: Mapping[int, RecordingFacts]) -> Mark:
        """Return a person's mark as it should be recorded, or raise `InputError` to refuse it.

        The mark must apply to this timeline. Since the person is there to hear of it, it is also
        refused if it would have no effect, or names something that the recordings do not have.
        """
        if mark.stage and mark.action != "start":
            self._require(mark.stage)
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
            case "trim":
                self._check_trim_has_signal(mark, recordings)
            case "label" | "unlabel":
                mark = self._check_label(mark, recordings)
            case "seizure" | "reject":
                _check_span(mark, recordings)
                mark = _with_known_contacts(mark, recordings)
        trial = Timeline(self._in_force, self._recordings)
        trial._apply(mark)
        return mark

    def _check_trim_has_signal(self, mark: Mark, recordings: Mapping[int, RecordingFacts]) -> None:
        recording = self._require(mark.stage).recording
        if recording == mark.recording:
            samples = mark.sample
        else:
            samples = recordings[recording].samples if recording in recordings else OPEN
        if mark.span and mark.span[0] >= samples:
            raise _nothing_left(mark.stage)

    def _check_label(self, mark: Mark, recordings: Mapping[int, RecordingFacts]) -> Mark:
        mark = _with_known_contacts(mark, recordings)
        if (mark.action, mark.label) == ("label", "good"):
            for name in mark.contacts:
                if not any(name in facts.analysed for facts in recordings.values()):
                    raise InputError(
                        f"{name} was left out before the analysis began. To take it in, run "
                        f"'ecogmon analyze' on this case with --set channels.include={name}."
                    )
        if mark.label == "cavity" and not mark.stage and self._end:
            begun = [stage for stage in self.stages if stage.starts_at < self._end]
            if begun:
                return mark.model_copy(update={"stage": begun[-1].name})
        return mark


def _check_span(mark: Mark, recordings: Mapping[int, RecordingFacts]) -> None:
    facts = recordings.get(mark.within)
    if not (facts and mark.span and mark.span[0] < facts.samples):
        raise _not_in_the_recording(mark)


def _with_known_contacts(mark: Mark, recordings: Mapping[int, RecordingFacts]) -> Mark:
    """Return the mark with its contacts spelt as the recordings spell them."""
    channels = (name for facts in recordings.values() for name in facts.channels)
    known = NameIndex(list(dict.fromkeys(channels)))
    contacts = tuple(known.names[known.require(name, "The mark")] for name in mark.contacts)
    return mark.model_copy(update={"contacts": contacts})


def _nothing_left(stage: str) -> InputError:
    return InputError(f"Nothing would be left of {stage}. Give seconds from its recording's start.")


def _not_in_the_recording(mark: Mark) -> InputError:
    subject = "seizure" if mark.action == "seizure" else "HFO"
    return InputError(f"That {subject} is not in the recording. Give seconds from its start.")
