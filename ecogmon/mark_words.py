"""The words after `ecogmon mark CASE`, which the Python API takes too."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, get_args

from configs.doses import STOPPING_DOSES
from configs.errors import InputError
from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS, MAX_NOTE_CHARS, MAX_STAGES
from configs.text import closest, listing, printable, quoted
from configs.times import parse_clock, parse_clock_span, parse_span
from ecogmon.case.event_reviews import REVIEW_ACTIONS
from ecogmon.case.folder import CaseFolder
from ecogmon.case.stages import OPEN, Stage
from ecogmon.inputs import stage_name
from processors.events.kinds import EVENT_KINDS
from streamer.files.bids.operation_events import parse_shape
from streamer.items import Label, Mark

_LABELS = get_args(Label)
_USAGE = {
    "start": "start NAME",
    "stop": "stop",
    "note": "note TEXT",
    "rename": "rename STAGE NEW_NAME",
    "trim": "trim STAGE START:STOP",
    "discard": "discard STAGE",
    "moved": "moved STAGE",
    "phase": "phase STAGE NUMBER",
    "layout": "layout ELECTRODE ROWSxCOLUMNS",
    "connected": "connected ELECTRODES",
    "anaesthesia": "anaesthesia AGENT DOSE",
    **{label: f"{label} CONTACTS" for label in _LABELS},
    "clear": "clear CONTACTS",
    "seizure": "seizure START:STOP",
    "artifact": "artifact FROM-TO [CONTACTS]",
    **{action: f"{action} KIND CONTACT TIME" for action in REVIEW_ACTIONS},
    "undo": "undo",
    "end": "end",
}
_ANAESTHESIA = ("anaesthesia", "anesthesia")
_ARTIFACT = ("artifact", "artefact")
_WORDS_OF_OPTION = {
    "moved": ("start",),
    "phase": ("start",),
    "like": ("start", "moved"),
    "at": (*_ANAESTHESIA, "note", *REVIEW_ACTIONS),
    "everywhere": (*_LABELS, "clear", "layout", "connected"),
}
_QUOTED_CHARS = 80  # of the user's words, in a refusal


@dataclass(frozen=True)
class MarkOptions:
    """The options of `ecogmon mark`, as they were typed. Its help explains each."""

    stage: str = ""
    moved: bool = False
    like: str = ""
    phase: str = ""
    at: str = ""
    everywhere: bool = False


@dataclass(frozen=True)
class CaseOutline:
    """What it takes to turn seconds into samples: each recording's rate and length, and the stages."""

    rates_hz: Sequence[float]
    samples: Sequence[int]
    stages: Sequence[Stage] = ()

    @classmethod
    def of(cls, case: CaseFolder) -> Self:
        rates_hz = [recording.header.sampling_rate_hz for recording in case.recordings]
        return cls(
            rates_hz, [recording.stop for recording in case.recordings], case.timeline().stages
        )

    def recording_of(self, name: str) -> int:
        """Return the recording that a stage lies in, or the first if there is no such stage."""
        for stage in self.stages:
            if stage.name == name:
                return min(stage.recording, len(self.rates_hz) - 1)
        return 0

    def sample_at(self, time_s: float, recording: int) -> int:
        return round(min(max(time_s, 0) * self.rates_hz[recording], OPEN))

    def span(self, span_s: tuple[float, float | None], recording: int) -> tuple[int, int]:
        start_s, stop_s = span_s
        stop = OPEN if stop_s is None else self.sample_at(stop_s, recording)
        return self.sample_at(start_s, recording), stop

    def on_clock(self, time_s: float) -> tuple[int, int]:
        """Return the recording and the sample at a time in the case."""
        last = len(self.rates_hz) - 1
        for recording in range(last):
            duration_s = self.samples[recording] / self.rates_hz[recording]
            if time_s < duration_s:
                return recording, self.sample_at(time_s, recording)
            time_s -= duration_s
        return last, self.sample_at(time_s, last)

    def moment(self, time_s: float, stage: str) -> tuple[int, int]:
        """Return the same as `on_clock`, or with a stage, for a time from its recording's start."""
        if not stage:
            return self.on_clock(time_s)
        names = [known.name for known in self.stages]
        if names and stage_name(stage) not in names:
            raise InputError(
                f"There is no stage {stage_name(stage)}. The stages are: {listing(names)}."
            )
        recording = self.recording_of(stage_name(stage))
        return recording, self.sample_at(time_s, recording)


def parse_mark(words: list[str], options: MarkOptions, case: CaseOutline) -> Mark:
    """Return the mark that the words ask for. The timeline decides later whether it is valid."""
    mark = (
        _stage_mark(words, options, case)
        or _contact_mark(words, options)
        or _past_mark(words, options, case)
        or _other_mark(words, options, case)
    )
    if mark is None:
        raise _not_a_mark(words)
    for option, users in _WORDS_OF_OPTION.items():
        if getattr(options, option) and words[0] not in users:
            raise InputError(
                f"--{option} does not go with {words[0]}. It is for: {', '.join(users)}."
            )
    return mark


def phase_number(text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,9}", text.strip()) and 1 <= int(text) <= MAX_STAGES):
        raise InputError(
            f"The phase is {quoted(text)}. Give a number from 1, which is before any resection, "
            f"to {MAX_STAGES}."
        )
    return int(text)


def _stage_mark(words: list[str], options: MarkOptions, case: CaseOutline) -> Mark | None:
    like = _optional_stage(options.like)
    match words:
        case ["start", *name] if name:
            phase = phase_number(options.phase) if options.phase else None
            stage = stage_name(" ".join(name))
            return Mark(action="start", stage=stage, phase=phase, moved=options.moved, like=like)
        case ["stop"] | ["stop", _]:
            return Mark(action="stop")
        case ["rename", stage, name]:
            return Mark(action="rename", stage=stage_name(stage), text=stage_name(name))
        case ["discard", stage]:
            return Mark(action="discard", stage=stage_name(stage))
        case ["moved", stage]:
            return Mark(action="moved", stage=stage_name(stage), like=like)
        case ["phase", stage, number]:
            return Mark(action="phase", stage=stage_name(stage), phase=phase_number(number))
        case ["trim", stage, times] if span_s := parse_span(times):
            span = case.span(span_s, case.recording_of(stage_name(stage)))
            return Mark(action="trim", stage=stage_name(stage), span=span)
    return None


def _contact_mark(words: list[str], options: MarkOptions) -> Mark | None:
    fields: dict[str, object]
    match words:
        case ["clear", *lists] if contacts := _names(lists):
            fields = {"action": "unlabel", "contacts": contacts}
        case [label, *lists] if label in _LABELS and (contacts := _names(lists)):
            fields = {"action": "label", "label": label, "contacts": contacts}
        case ["connected", *lists] if electrodes := _names(lists):
            fields = {"action": "connected", "electrodes": electrodes}
        case ["layout", *lists, size] if shape := parse_shape(size):
            fields = {"action": "layout", "electrodes": _names(lists) or [""], "shape": shape}
        case _:
            return None
    reach = {"stage": _optional_stage(options.stage), "everywhere": options.everywhere}
    return Mark.model_validate(fields | reach)


def _past_mark(words: list[str], options: MarkOptions, case: CaseOutline) -> Mark | None:
    """Return a review of an event, or an artifact or a seizure between two times on the clock."""
    match words:
        case [action, *rest] if action in REVIEW_ACTIONS:
            return _review_mark(action, [*rest, options.at] if options.at else rest, options, case)
        case [word, times, *lists] if word in _ARTIFACT and (span_s := parse_clock_span(times)):
            fields: dict[str, object] = {"action": "artifact", "contacts": _names(lists)}
            if lists and not fields["contacts"]:
                return None
        case ["seizure", times] if span_s := parse_clock_span(times):
            fields = {"action": "seizure"}
        case _:
            return None
    start_s, stop_s = span_s
    if stop_s <= start_s:
        raise InputError(f"{quoted(times)} does not end after it starts. Write it as in 1:02-1:05.")
    recording, start = case.moment(start_s, options.stage)
    stop = min(start + case.sample_at(stop_s - start_s, recording), OPEN)
    return Mark.model_validate(fields | {"within": recording, "span": (start, stop)})


def _review_mark(
    action: str, words: list[str], options: MarkOptions, case: CaseOutline
) -> Mark | None:
    match words:
        case [*kind_words, contact, time] if kind_words and (contacts := _names([contact])):
            kind = re.sub(r"[\s-]+", "_", " ".join(kind_words).strip().casefold())
        case _:
            return None
    if kind not in EVENT_KINDS:
        raise InputError(
            f"There is no kind of event {quoted(' '.join(kind_words))}. Write: {_USAGE[action]}, "
            f"where KIND is one of: {listing(EVENT_KINDS)}."
        )
    recording, start = case.moment(_seconds(time, "The time"), options.stage)
    # One sample says that it is a time, for which the engine finds the event's own span.
    span = start, min(start + 1, OPEN)
    fields = {"action": action, "kind": kind, "contacts": contacts}
    return Mark.model_validate(fields | {"within": recording, "span": span})


def _other_mark(words: list[str], options: MarkOptions, case: CaseOutline) -> Mark | None:
    match words:
        case ["undo"]:
            return Mark(action="undo")
        case ["note", *text] if text and len(" ".join(text)) <= MAX_NOTE_CHARS:
            note = Mark(action="note", text=" ".join(text))
            if not options.at:
                return note
            recording, sample = case.moment(_seconds(options.at, "--at"), options.stage)
            return note.model_copy(update={"within": recording, "at": sample})
        case ["seizure", times] if span_s := parse_span(times):
            recording, _ = case.moment(0, options.stage) if options.stage else (0, 0)
            return Mark(action="seizure", span=case.span(span_s, recording), within=recording)
        case [word, agent, *dose] if word in _ANAESTHESIA and printable(agent):
            return _anaesthesia_mark(agent, " ".join(dose), options, case)
    return None


def _anaesthesia_mark(agent: str, dose: str, options: MarkOptions, case: CaseOutline) -> Mark:
    if len(agent) > MAX_NAME_CHARS or len(dose) > MAX_NOTE_CHARS:
        raise InputError(
            f"An agent takes at most {MAX_NAME_CHARS} characters, and its dose {MAX_NOTE_CHARS}."
        )
    if agent.casefold() in STOPPING_DOSES:
        raise InputError(f"Name the agent that was stopped, as in: anaesthesia propofol {agent}")
    mark = Mark(action="anaesthesia", agent=agent, text=dose, stage=_optional_stage(options.stage))
    if not options.at:
        return mark
    if options.stage:
        raise InputError("--at and --stage both say from when. Give one of them.")
    recording, sample = case.on_clock(_seconds(options.at, "--at"))
    return mark.model_copy(update={"within": recording, "at": sample})


def _seconds(text: str, subject: str) -> float:
    time_s = parse_clock(text)
    if time_s is None:
        raise InputError(f"{subject} is {quoted(text)}. Give a time in the case, as 4:05 or 245.")
    return time_s


def _not_a_mark(words: list[str]) -> InputError:
    meant = closest(words[0], _USAGE) if words else None
    usage = _USAGE[meant] if meant else "; ".join(_USAGE.values())
    if meant == "artifact":
        usage += ", as in: artifact 1:02-1:05 G3,G4"
    if meant == "seizure":
        usage += ", as in: seizure 38:69, or seizure 38: if its end is not known"
    if meant == "note":
        usage += f" (at most {MAX_NOTE_CHARS} characters)"
    return InputError(f"'{' '.join(words)[:_QUOTED_CHARS]}' is not a mark. Write: {usage}")


def _optional_stage(text: str) -> str:
    return stage_name(text) if text else ""


def _names(lists: list[str]) -> list[str]:
    names = [name.strip()[:MAX_NAME_CHARS] for text in lists for name in text.split(",")]
    return [name for name in names if name][:MAX_CHANNELS]
