"""Raise an alarm for an export that should probably not be a stage. It is taken all the same."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from streamer.following.excerpts import ExcerptSearch
from streamer.following.patients import Patients
from streamer.following.taken import Taken
from streamer.items import Block, Header, Item, Notice

_ALARM_S = 300.0  # whoever exported it may be at another computer


class Doubts:
    """Exports are numbered as the case's recordings are, from 1."""

    def __init__(self, taken: Taken) -> None:
        self._taken = taken
        self._patients = Patients()
        self._raised_at: dict[Notice, float] = {}

    def about_patient(self, export: Path, number: int) -> Notice | None:
        if not self._patients.names_another(export):
            return None
        return self._alarm(
            f"Export {number} names ANOTHER PATIENT than an earlier one. Unless the name was only "
            "corrected, discard its stage, and follow a folder that nobody else exports to.",
            f"export {number} patient",
        )

    def about_signal(self, items: Iterable[Item]) -> Iterator[Item]:
        """Yield what `Taken` has noted, with an alarm where it repeats an earlier recording."""
        searches = None
        for item in items:
            yield item
            if isinstance(item, Header):
                searches = None
            elif isinstance(item, Block):
                *earlier, latest = self._taken.recordings
                if searches is None:
                    searches = [ExcerptSearch(latest.header, other.excerpts) for other in earlier]
                for index, search in enumerate(searches):
                    if search.finds_one(item):
                        yield self._alarm_of_repeat(len(earlier) + 1, index + 1)
                        searches = []
                        break

    def ended_alarms(self) -> Iterator[Notice]:
        """Leave each alarm that has stood long enough in the notes only."""
        for alarm, raised_at in list(self._raised_at.items()):
            if time.monotonic() > raised_at + _ALARM_S:
                del self._raised_at[alarm]
                yield replace(alarm, is_alarm=False)

    def _alarm_of_repeat(self, number: int, earlier_number: int) -> Notice:
        return self._alarm(
            f"Export {number} has some or all of the SAME SIGNAL as export {earlier_number}, so "
            "comparing them says nothing. Discard its stage, or trim it to what is new.",
            f"export {number} repeats",
        )

    def _alarm(self, text: str, topic: str) -> Notice:
        alarm = Notice(text, topic, is_alarm=True)
        self._raised_at[alarm] = time.monotonic()
        return alarm
