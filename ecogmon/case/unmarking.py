"""Take one artifact or seizure off, without undoing all that has been marked since."""

from collections.abc import Sequence

from streamer.items import Mark


def is_taken_off(earlier: Mark, unmark: Mark) -> bool:
    """Tell whether a mark is a seizure, or a person's artifact, that begins in an `unmark`'s span."""
    if unmark.span is None or earlier.action not in ("artifact", "seizure"):
        return False
    if earlier.span:
        return earlier.within == unmark.within and earlier.span[0] in range(*unmark.span)
    is_there = earlier.recording == unmark.within and earlier.sample in range(*unmark.span)
    return is_there and earlier.action == "seizure"


def without_unmarked(marks: Sequence[Mark]) -> list[Mark]:
    kept: list[Mark] = []
    for mark in marks:
        if mark.action == "unmark":
            kept = [earlier for earlier in kept if not is_taken_off(earlier, mark)]
        kept.append(mark)
    return kept
