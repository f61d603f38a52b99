"""The words after `ecogmon mark CASE`."""

from typing import get_args

from configs.errors import InputError
from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS, MAX_NOTE_CHARS
from configs.text import closest
from ecogmon.case.folder import CaseFolder
from ecogmon.case.timeline import OPEN, Timeline
from ecogmon.cli.options import parse_span
from ecogmon.inputs import stage_name
from streamer.items import Label, Mark
from streamer.recorder import Recording

_USAGE = {
    "start": "start NAME",
    "stop": "stop",
    "note": "note TEXT",
    "rename": "rename STAGE NEW_NAME",
    "trim": "trim STAGE START:STOP",
    "discard": "discard STAGE",
    "moved": "moved STAGE",
    **{label: f"{label} CONTACTS" for label in get_args(Label)},
    "clear": "clear CONTACTS",
    "seizure": "seizure START:STOP",
    "undo": "undo",
    "end": "end",
}


def parse_mark(words: list[str], since: str, case: CaseFolder) -> Mark:
    """Return the mark that the words ask for. `since` is the stage from which a label holds."""
    match words:
        case ["start", *name] if name:
            return Mark(action="start", stage=stage_name(" ".join(name)))
        case ["stop"] | ["stop", _]:
            return Mark(action="stop")
        case ["undo"]:
            return Mark(action="undo")
        case ["note", *text] if text and len(" ".join(text)) <= MAX_NOTE_CHARS:
            return Mark(action="note", text=" ".join(text))
        case ["rename", stage, name]:
            return Mark(action="rename", stage=stage_name(stage), text=stage_name(name))
        case ["discard" | "moved" as action, stage]:
            return Mark.model_validate({"action": action, "stage": stage_name(stage)})
        case ["trim", stage, times] if span := parse_span(times):
            recording = case.recordings[_recording_of(stage_name(stage), case)]
            return Mark(action="trim", stage=stage_name(stage), span=_samples(span, recording))
        case ["seizure", times] if span := parse_span(times):
            index = _recording_of(since, case) if since else 0
            return Mark(action="seizure", span=_samples(span, case.recordings[index]), within=index)
        case [label, *lists] if label in (*get_args(Label), "clear") and (names := _names(lists)):
            fields = (
                {"action": "unlabel"} if label == "clear" else {"action": "label", "label": label}
            )
            return Mark.model_validate(
                fields | {"contacts": names, "stage": since and stage_name(since)}
            )
    meant = closest(words[0], _USAGE)
    usage = _USAGE[meant] if meant else "; ".join(_USAGE.values())
    limit = f" (at most {MAX_NOTE_CHARS} characters)" * (meant == "note")
    raise InputError(f"'{' '.join(words)[:80]}' is not a mark. Write: {usage}{limit}")


def _names(lists: list[str]) -> list[str]:
    names = [name.strip()[:MAX_NAME_CHARS] for each in lists for name in each.split(",")]
    return list(filter(None, names))[:MAX_CHANNELS]


def _recording_of(stage: str, case: CaseFolder) -> int:
    stages = Timeline(case.marks, len(case.recordings)).stages
    return min(
        next((each.recording for each in stages if each.name == stage), 0), len(case.recordings) - 1
    )


def _samples(span_s: tuple[float, float | None], recording: Recording) -> tuple[int, int]:
    rate_hz = recording.header.sampling_rate_hz
    start, stop = (OPEN if s is None else round(min(max(s, 0) * rate_hz, OPEN)) for s in span_s)
    return start, stop
