"""Keep what a reader says of an unfinished export out of its header, which can never be changed."""

import re
from collections.abc import Iterable, Iterator

from streamer.items import Header, Item, Notice

_TOPIC = "end of export {}"
_ABOUT_THE_END = re.compile(r"truncated|intact|closed properly")


class Truncations:
    """Gives each export one notice about its end, which is replaced when more of it arrives."""

    def __init__(self) -> None:
        self._remarked_on: set[int] = set()

    def notice(self, header: Header, number: int) -> Notice | None:
        """Return what holds now for the export with this number, whose newest header this is."""
        remarks = " ".join(filter(_ABOUT_THE_END.search, header.notices))
        if remarks:
            return self._remark(remarks, number)
        if number not in self._remarked_on:
            return None
        text = f"Export {number} seemed unfinished at first, and was completed later."
        return Notice(text, _TOPIC.format(number))

    def among(self, items: Iterable[Item], number: int) -> Iterator[Item]:
        """Yield an export's items. Some readers find it cut short only when they get there."""
        for item in items:
            if isinstance(item, Notice) and _ABOUT_THE_END.search(item.text):
                yield self._remark(item.text, number)
            else:
                yield item

    def _remark(self, text: str, number: int) -> Notice:
        self._remarked_on.add(number)
        return Notice(f"Export {number}: {text}", _TOPIC.format(number))


def without_truncation(header: Header) -> Header:
    lasting = [notice for notice in header.notices if not _ABOUT_THE_END.search(notice)]
    return header.with_changes(notices=lasting)
