"""What a case has taken from a followed file or folder, so that nothing is taken twice."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from streamer.following.fingerprint import Fingerprint, Overlap
from streamer.items import Block, Cue, Header, Item, Mark


class Taken:
    """Every item goes through `note` on its way to the case.

    Attributes:
        recordings: One for each of the case's, in order.
    """

    def __init__(self, recordings: Sequence[Fingerprint] = ()) -> None:
        self.recordings = list(recordings)
        self._events: set[Cue | Mark] = set()  # of the latest recording

    def note(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield the items, less the cues and marks that an earlier reading gave."""
        for item in items:
            if isinstance(item, Header):
                self.recordings.append(Fingerprint(item))
                self._events.clear()
            elif isinstance(item, Block):
                self.recordings[-1].add(item)
            elif isinstance(item, Cue | Mark):
                if item in self._events:
                    continue
                self._events.add(item)
            yield item

    def can_continue(self, header: Header, overlap: Overlap) -> bool:
        """Tell whether what comes after an overlap would directly follow the latest recording."""
        if not self.recordings:
            return False
        latest = self.recordings[-1]
        is_only_a_header = not latest.rows and latest.has_layout_of(header)
        return overlap.last is latest or is_only_a_header


def after_overlap(items: Iterable[Item], overlap: Overlap, first_sample: int) -> Iterator[Item]:
    """Yield what follows an overlap, moved so that the overlap ends at `first_sample`.

    If that begins with a later header of the file, the header is the first item.
    """
    shift = first_sample - overlap.stop
    headers = 0
    for item in items:
        headers += isinstance(item, Header)
        if headers != overlap.headers:
            yield item if headers > overlap.headers else None
        elif isinstance(item, Block):
            known = max(overlap.stop - item.start, 0)
            rest = Block(item.start + known + shift, item.samples[known:])
            yield rest if len(rest.samples) else None
        elif isinstance(item, Cue | Mark) and shift:
            yield _moved(item, shift)
        elif not (isinstance(item, Header) and overlap.last):
            yield item


def _moved(event: Cue | Mark, shift: int) -> Cue | Mark | None:
    """Return an event at its new place, or None if it belongs to the part that is left out."""
    sample = event.sample + shift
    if sample + event.length < 0:
        return None
    if isinstance(event, Cue):
        return replace(event, sample=max(sample, 0), length=event.length + min(sample, 0))
    if event.span is None:
        return event.shifted(shift)
    start, stop = (max(bound + shift, 0) for bound in event.span)
    return event.shifted(shift).model_copy(update={"span": (start, stop)}) if stop else None
