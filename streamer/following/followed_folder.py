"""Take each new export in a folder as a recording. No notice names a file: it may name the patient."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from streamer.following.arrivals import Arrival, Arrivals
from streamer.following.earlier_files import EarlierFiles
from streamer.following.export_reader import ExportReader
from streamer.following.exports import Export, Listing, exports_in, list_folder
from streamer.following.progress import Progress
from streamer.following.trouble import Trouble
from streamer.items import Item, Notice

_POLL_S = 0.25
_LAST_CHANCE_S = 5.0  # for an export that is arriving as the case ends
_HOLDING_UP_S = 120.0  # an export that changes for longer is probably a recording in progress
_STRAY_S = 10.0  # a file of no known format that stays for so long has not just a temporary name
_MAX_READINGS = 3  # of an export that ends before its stated length

_UNREACHABLE = "The followed folder cannot be opened. If it comes back, no export is missed."
_RESTORED = "The followed folder could not be opened for a time. No export was missed."
_TOGETHER = (
    "Several exports arrived together. They were put in order by pre, post or a code in their "
    "names, or else by when they were written. Check the order of the stages."
)
_HOLDING_UP = (
    "A file in the folder keeps changing, and is read only once it stops. If it is a recording in "
    "progress, follow that file instead of the folder."
)


class FollowedFolder:
    """Reads an export as `analyze` would, once it is complete."""

    def __init__(
        self, folder: Path, earlier: EarlierFiles, reader: ExportReader, progress: Progress
    ) -> None:
        self._folder = folder
        self._earlier = earlier
        self._progress = progress
        self._reader = reader
        self._trouble = Trouble(progress)
        self._was_unreachable = False
        self._arrivals = Arrivals()
        self._listing: Listing = {}
        self._exports: dict[Path, Export] = {}
        self._examined: dict[Path, Export] = {}  # as each was when it was found not to be earlier
        self._unreadable: list[Export] = []
        self._alarms: dict[int, Notice] = {}  # by the index among those
        self._strays: dict[Path, float] = {}
        self._standing: dict[str, str] = {}  # the notices that last, by topic

    def items(self) -> Iterator[Item]:
        """Yield a header before each export, the first one included."""
        if count := len(self._earlier.stored.files):
            yield Notice(
                f"Recordings that were in the folder before the case began are left alone, as they "
                f"may be another patient's: {count}. To use one, copy or export it there under a "
                "new name."
            )
        give_up_at = None
        while True:
            if give_up_at is None and self._progress.ending.is_set():
                give_up_at = time.monotonic() + _LAST_CHANCE_S
            yield from self._look()
            yield from self._reader.doubts.ended_alarms()
            arrival = None if self._progress.is_cut_off else self._arrivals.next_due()
            if arrival:
                yield from self._deal_with(arrival)
            elif give_up_at and (not self._arrivals.expected or time.monotonic() > give_up_at):
                break
            else:
                time.sleep(_POLL_S)
        if self._arrivals.expected:
            yield Notice("An export was still arriving when the case ended, and is not all in it.")

    def _look(self) -> Iterator[Item]:
        try:
            listing = list_folder(self._folder)
            if listing != self._listing:
                self._exports = exports_in(listing)
                self._listing = listing
        except OSError:
            self._was_unreachable = True
            yield self._trouble.update(_UNREACHABLE, ending=_RESTORED)
            return
        yield self._trouble.update("", ending=_RESTORED)
        if self._was_unreachable:
            self._was_unreachable = False
            self._arrivals.forget_failures()
        self._arrivals.update(self._exports)
        yield from self._pass_over_earlier()
        expected = self._arrivals.expected
        self._progress.is_arriving = bool(expected)
        yield self._remark_on_strays()
        if any(arrival.changed_at > arrival.seen_at + _HOLDING_UP_S for arrival in expected):
            yield self._say_once(Notice(_HOLDING_UP, "export holds up", is_alarm=True))
        elif "export holds up" in self._standing:
            yield self._say_once(Notice("An export took long to arrive.", "export holds up"))

    def _pass_over_earlier(self) -> Iterator[Item]:
        for arrival in self._arrivals.expected:
            export = arrival.export
            try:
                if self._examined.get(export.path) == export or not self._earlier.include(export):
                    self._examined[export.path] = export
                    continue
            except OSError:  # it is asked again before it is read
                continue
            self._arrivals.finish(export)
            if self._earlier.has_changed(export):
                text = (
                    "A recording from before the case was renamed, added to or written again. It "
                    "is still left alone. To use it, copy it under a new name."
                )
                yield self._say_once(Notice(text, "earlier file changed"))

    def _remark_on_strays(self) -> Notice | None:
        now = time.monotonic()
        known = {file for export in self._exports.values() for file in export.files}
        strays = self._listing.keys() - self._earlier.entries - known - self._exports.keys()
        self._strays = {path: self._strays.get(path, now) for path in strays}
        count = sum(now > seen_at + _STRAY_S for seen_at in self._strays.values())
        text = (
            f"New files or subfolders that are not recordings which ecogmon reads were passed "
            f"over: {count}. Export straight into the followed folder, as EDF for example."
        )
        return self._say_once(Notice(text, "strays")) if count else None

    def _say_once(self, notice: Notice) -> Notice | None:
        if self._standing.get(notice.topic) == notice.text:
            return None
        self._standing[notice.topic] = notice.text
        return notice

    def _deal_with(self, arrival: Arrival) -> Iterator[Item]:
        export = arrival.export
        untried = [other for other in self._arrivals.expected if not other.failures]
        if len(untried) > 1 and export.path not in self._earlier.entries:
            yield self._say_once(Notice(_TOGETHER, "exports together"))
        self._progress.is_reading = True
        try:
            is_whole = self._earlier.include(export) or (yield from self._reader.read(export))
        except Exception:  # noqa: BLE001 - its message has the file's name, so is not passed on
            arrival.try_again_later()
            yield self._remark_on_unreadable(export)
        else:
            if is_whole or arrival.failures + 1 >= _MAX_READINGS:
                self._arrivals.finish(export)
            else:
                arrival.try_again_later()
            yield from self._end_alarms(export)
        self._progress.is_reading = False

    def _remark_on_unreadable(self, export: Export) -> Notice | None:
        if export in self._unreadable:
            return None
        index = self._index_of_unreadable(export)
        if index is None:
            index = len(self._unreadable)
            self._unreadable.append(export)
        self._unreadable[index] = export
        text = (
            f"A new {export.path.suffix.lower()} export could not be read, so the next one takes "
            "its place among the stages. It may be damaged or incomplete: 'ecogmon analyze' on "
            "that file says why. Export it again."
        )
        self._alarms[index] = Notice(text, f"unreadable export {index}", is_alarm=True)
        return self._alarms[index]

    def _end_alarms(self, read: Export) -> Iterator[Notice]:
        """Once an export has been read, those that could not be are left in the notes only."""
        yield from (replace(alarm, is_alarm=False) for alarm in self._alarms.values())
        self._alarms.clear()
        if (index := self._index_of_unreadable(read)) is not None:
            text = "An export that could not be read at first was read later."
            yield Notice(text, f"unreadable export {index}")

    def _index_of_unreadable(self, export: Export) -> int | None:
        for index, other in enumerate(self._unreadable):
            if other.path in export.files or other.is_same_file(export):
                return index
        return None
