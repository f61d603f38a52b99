"""The labels that a table's words give a contact."""

import re
from typing import NamedTuple

from configs.text import folded
from streamer.items import Label

# Each word may head a column of yes and no, or stand in free text.
LABEL_OF_WORD: dict[str, Label] = {
    "resected": "resected",
    "resect": "resected",
    "resection": "resected",
    "soz": "onset",
    "onset": "onset",
    "onset_zone": "onset",
    "seizure_onset_zone": "onset",
    "bad": "bad",
    "silicon": "bad",
    "silicone": "bad",
    "edge": "edge",
    "cavity": "cavity",
}
# These label a contact whatever else is said. The rest are also everyday words, as in "edge
# artefact", so they count only among words that change nothing.
_TERMS = {"resected", "resect", "soz", "silicon", "silicone"}
_NEUTRAL_WORDS = re.compile(
    r"a|the|is|in|on|of|at|over|inside|within|part|located|lies|marked|as|yes|true"
    r"|seizures?|sz|ictal|clinical|eeg|zone|area|region|site|tissue|primary|secondary|left|right"
    r"|contacts?|channels?|electrodes?|signal|quality|data|impedance|connection|noisy|flat|broken"
)
_SYNONYMS = (
    (re.compile(r"onset (?:zone|area|region)"), "soz"),
    (re.compile(r"resection cavity|cavity of (?:the )?resection"), "cavity"),
    (re.compile(r"resection ?edge|resectededge|edge of (?:the )?resect(?:ion|ed \w+)"), "edge"),
)
_CLAUSE_BREAK = re.compile(r"[,;/|+&()\[\]]|\. | - |\b(?:and|but|due to|because)\b")
# As in "not resected" and "outside the resection". It holds to the end of its clause.
_DENIAL = re.compile(r"\b(?:no|not|non|never|neither|without|outside|out of)\b.*")
_ANSWERED_NO = re.compile(r"\w+ ?(?:[:=] ?(?:no|n|false|0)| no| false) *$")
# As in "near the SOZ", "possibly resected" and "noisy at seizure onset".
_HEDGE = re.compile(
    r"\b(?:near\w*|adjacent|next to|close to|around|beside|from|before|after|during|until|since"
    r"|at (?=(?:the )?(?:\w+ )?(?:onset|resection\b))|possibl[ey]|maybe|perhaps|unclear)\b.*|.*\?.*"
)


class TextLabels(NamedTuple):
    """The labels in free text, and those whose words it has without plainly giving them."""

    labels: frozenset[Label]
    unclear: frozenset[Label]


def labels_in_text(text: str) -> TextLabels:
    """Read free text: `resect,soz` has two labels, and `noisy at onset of recording` has none."""
    text = re.sub(r"[_\s]+|(?<=\w)-(?=\w)", " ", folded(text))
    for phrase, word in _SYNONYMS:
        text = phrase.sub(word, text)
    labels: set[Label] = set()
    mentioned: set[Label] = set()
    for clause in _CLAUSE_BREAK.split(text):
        affirmed = _DENIAL.sub("", _ANSWERED_NO.sub("", clause))
        mentioned |= {LABEL_OF_WORD[word] for word in _words(affirmed) if word in LABEL_OF_WORD}
        certain = _words(_HEDGE.sub("", affirmed))
        is_plain = all(
            word in LABEL_OF_WORD or _NEUTRAL_WORDS.fullmatch(word)
            for word in _words(affirmed.partition(":")[0])  # as in "bad: loose wire"
        )
        counting = LABEL_OF_WORD if is_plain else _TERMS
        labels |= {LABEL_OF_WORD[word] for word in certain if word in counting}
    return TextLabels(frozenset(labels), frozenset(mentioned - labels))


def is_denial(text: str) -> bool:
    """Tell whether a text in lower case starts as `not resected` does."""
    return bool(_DENIAL.match(text.replace("_", " ")))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d]+", text)
