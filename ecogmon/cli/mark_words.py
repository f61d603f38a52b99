"""The words after `ecogmon mark CASE`."""

from typing import get_args

from configs.errors import InputError
from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS, MAX_NOTE_CHARS
from configs.text import closest
from ecogmon.case.folder import CaseFolder
from ecogmon.case.stages import OPEN
from ecogmon.cli.options import parse_span
from ecogmon.inputs import stage_name
from streamer.items import Label, Mark
from streamer.recorder import Recording

_LABELS = get_args(Label)
_USAGE = {
    "start": "start NAME",
    "stop": "stop",
    "note": "note TEXT",
    "rename": "rename STAGE NEW_NAME",
    "trim": "trim STAGE START:STOP",
    "discard": "discard STAGE",
    "moved": "moved STAGE",
    **{label: f"{label} CONTACTS" for label in _LABELS},
    "clear": "clear CONTACTS",
    "seizure": "seizure START:STOP",
    "undo": "undo",
    "end": "end",
}
_QUOTED_CHARS = 80  # of the user's words, in a refusal


def parse_mark(words: list[str], since: str, case: CaseFolder) -> Mark:
    """Return the mark that the words ask for. The timeline decides later whether it is valid.

    Args:
        words: What was typed.
        since: The stage from which a label holds, or in whose recording a seizure lies; or empty.
        case: The case, by whose sampling rates seconds become samples.
    """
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
        case ["trim", stage, times] if span_s := parse_span(times):
            recording = case.recordings[_recording_of(stage_name(stage), case)]
            return Mark(action="trim", stage=stage_name(stage), span=_samples(span_s, recording))
        case ["seizure", times] if span_s := parse_span(times):
            index = _recording_of(since, case)
            return Mark(
                action="seizure", span=_samples(span_s, case.recordings[index]), within=index
            )
        case [word, *lists] if word in (*_LABELS, "clear") and (contacts := _contacts(lists)):
            return _label_mark(word, contacts, since)
    raise _not_a_mark(words)


def _label_mark(word: str, contacts: list[str], since: str) -> Mark:
    stage = stage_name(since) if since else ""
    if word == "clear":
        return Mark(action="unlabel", contacts=tuple(contacts), stage=stage)
    return Mark.model_validate(
        {"action": "label", "label": word, "contacts": contacts, "stage": stage}
    )


def _not_a_mark(words: list[str]) -> InputError:
    meant = closest(words[0], _USAGE)
    usage = _USAGE[meant] if meant else "; ".join(_USAGE.values())
    if meant == "note":
        usage += f" (at most {MAX_NOTE_CHARS} characters)"
    return InputError(f"'{' '.join(words)[:_QUOTED_CHARS]}' is not a mark. Write: {usage}")


def _contacts(lists: list[str]) -> list[str]:
    names = [name.strip()[:MAX_NAME_CHARS] for text in lists for name in text.split(",")]
    return [name for name in names if name][:MAX_CHANNELS]


def _recording_of(name: str, case: CaseFolder) -> int:
    """Return the recording that a stage lies in, or the first if there is no such stage."""
    for stage in case.timeline().stages:
        if stage.name == name:
            return min(stage.recording, len(case.recordings) - 1)
    return 0


def _samples(span_s: tuple[float, float | None], recording: Recording) -> tuple[int, int]:
    def sample_at(time_s: float) -> int:
        return round(min(max(time_s, 0) * recording.header.sampling_rate_hz, OPEN))

    start_s, stop_s = span_s
    return sample_at(start_s), OPEN if stop_s is None else sample_at(stop_s)
