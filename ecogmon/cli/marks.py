"""The words after `ecogmon mark CASE`."""

from configs.errors import InputError
from configs.limits import MAX_NOTE_CHARS
from configs.text import closest
from ecogmon.inputs import stage_name
from streamer.items import Mark

_USAGE = {"start": "start NAME", "stop": "stop", "note": "note TEXT", "end": "end"}


def parse_mark(words: list[str]) -> Mark:
    match words:
        case ["start", *name] if name:
            return Mark(action="start", stage=stage_name(" ".join(name)))
        case ["stop"] | ["stop", _]:
            return Mark(action="stop")
        case ["note", *text] if text:
            if len(" ".join(text)) > MAX_NOTE_CHARS:
                raise InputError(f"A note takes at most {MAX_NOTE_CHARS} characters. Shorten it.")
            return Mark(action="note", text=" ".join(text))
    action = closest(words[0], _USAGE)
    usage = _USAGE[action] if action else "; ".join(_USAGE.values())
    raise InputError(f"'{' '.join(words)}' is not a mark. Write: {usage}")
