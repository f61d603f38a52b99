"""Recognise the usual ways in which an annotation marks a seizure."""

import re
from enum import Enum, auto

from configs.text import folded

_SEIZURE = "seizure|seiz|sz|ictal|anfalls?|crise|crisis?|aanval"
_ONSET = "onset|start(?:s|ed)?|begin(?:s|n|ning)?|on|d[eé]but|inizio|inicio"
_END = "offset|end(?:s|ed|e)?|stop(?:s|ped)?|off|over|termination|fine?|einde?"
# Words that change nothing, and the names of contacts, as in `sz onset left G12-14`.
_NEUTRAL = (
    "eeg|ecog|ieeg|seeg|electrographic|electrical|clinical|subclinical|focal|typical|habitual|of"
    r"|at|in|the|de|la|event|first|second|third|left|right|temporal|frontal|parietal|occipital"
    r"|[a-z]{1,4}'?\d+"
)
_DENIAL = "no|not|non|without|test|testing|button|false|kein|pas|geen|pre|post|inter"
# As in `SeizureOnset`, `sz2` and `Anfallsbeginn`.
_RUN_TOGETHER = re.compile(rf"\b({_SEIZURE})(?=(?:{_ONSET}|{_END})?\d*\b)({_ONSET}|{_END})?\d*\b")


class SeizureWording(Enum):
    """What a text says of a seizure."""

    NOTHING = auto()
    ONSET = auto()
    END = auto()
    UNCLEAR = auto()  # it speaks of one, but with a doubt or with words that are not known


def seizure_wording(text: str) -> SeizureWording:
    """Read a text: `eeg sz start` is an onset, `seizure?` unclear, and `no seizure` nothing."""
    spaced = _RUN_TOGETHER.sub(r"\1 \2", folded(text).replace("_", " "))
    words = re.findall(r"[^\W\d][\w']*", spaced)

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    if has(_DENIAL):
        return SeizureWording.NOTHING
    known = f"{_SEIZURE}|{_ONSET}|{_END}|{_NEUTRAL}"
    is_plain = "?" not in spaced and all(re.fullmatch(known, word) for word in words)
    if not has(_SEIZURE):
        # `EEG onset` usually is a seizure's, but may be the recording's.
        return SeizureWording.UNCLEAR if is_plain and has("onset") else SeizureWording.NOTHING
    if not is_plain or (has("onset|start") and has(_END)):
        return SeizureWording.UNCLEAR
    return SeizureWording.END if has(_END) else SeizureWording.ONSET
