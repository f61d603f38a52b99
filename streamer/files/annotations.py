"""Turn a file's annotations into cues and artifact marks."""

from collections.abc import Iterable
from dataclasses import dataclass

from configs.limits import MAX_CHANNELS, MAX_NAME_CHARS
from configs.text import folded
from streamer.items import Cue, Item, Mark, Notice

# What formats and mne write where a recording resumes. No person said it, so it is no cue.
_JOINS = ("new segment", "new segment/", "edge boundary")


@dataclass(frozen=True)
class Annotation:
    """Text at a sample index on the recording's time axis. Its `length` is in samples.

    It is about the channels that it names, or about all if it names none.
    """

    sample: int
    length: int
    text: str
    channels: tuple[str, ...] = ()


def annotation_items(annotations: Iterable[Annotation], end: int, left_out: int = 0) -> list[Item]:
    """Return an artifact mark for each annotation that starts with BAD, and a cue for the rest.

    Treating BAD as an artifact follows mne. It rules out only the channels that it names, if any.
    Annotations outside the recording are left out, and a notice says how many.

    Args:
        annotations: The file's annotations.
        end: The sample index at which the recording ends.
        left_out: How many annotations the file's reader has already left out.
    """
    items: list[Item] = []
    for annotation in annotations:
        start = annotation.sample
        text = folded(annotation.text)
        if start + annotation.length < 0 or start > end:
            left_out += 1
        elif text.startswith("bad"):
            length = min(max(annotation.length, 1), end - start)
            contacts = tuple(name[:MAX_NAME_CHARS] for name in annotation.channels[:MAX_CHANNELS])
            items.append(Mark(action="artifact", length=length, contacts=contacts).shifted(start))
        elif text and text not in _JOINS:
            length = min(max(annotation.length + min(start, 0), 0), end)
            items.append(Cue(max(start, 0), annotation.text, length))
    if left_out:
        items.append(Notice(f"Annotations outside the recording were left out: {left_out}."))
    return items
