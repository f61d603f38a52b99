"""A file's annotations, as cues and artifact marks."""

from collections.abc import Iterable
from dataclasses import dataclass

from streamer.items import Cue, Item, Mark, Notice


@dataclass(frozen=True)
class Annotation:
    """Text at a sample index on the recording's time axis."""

    sample: int
    length: int
    text: str


def annotation_items(annotations: Iterable[Annotation], end: int, left_out: int = 0) -> list[Item]:
    """Follow mne in taking text that starts with BAD as an artifact. Count what is out of range."""
    items: list[Item] = []
    for each in annotations:
        if each.sample + each.length < 0 or each.sample > end:
            left_out += 1
        elif each.text.upper().startswith("BAD"):
            length = min(max(each.length, 1), end - each.sample)
            items.append(Mark(action="artifact", length=length).shifted(each.sample))
        else:
            items.append(Cue(max(each.sample, 0), each.text, min(max(each.length, 0), end)))
    if left_out:
        items.append(Notice(f"Annotations outside the recording were left out: {left_out}."))
    return items
