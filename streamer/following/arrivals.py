"""Decide when the exports in a folder are complete, and in which order they were made."""

import re
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from configs.stage_names import file_code
from streamer.files.edf.reader import is_unfinished_edf
from streamer.files.preallocation import end_of_content
from streamer.files.shared_reading import open_shared
from streamer.following.exports import Export

# How long an export must have been left alone. It is longer where more seems to be coming.
_SETTLED_S = 2.0
_UNFINISHED_S = 10.0
_NO_COMPANION_S = 30.0
_UNFILLED_S = 60.0
_SUSPECT_ZERO_BYTES = 4096  # at its end, which a copy may have yet to fill
_UNFILLED_SHARE = 0.1
_MAX_WAIT_FOR_OTHERS_S = 30.0  # one that is still being copied may turn out to be the older
_PHASE_WORD = re.compile(r"(?<![a-z])(pre|post)(?:op|resection)?(?![a-z])", re.IGNORECASE)


@dataclass
class Arrival:
    """An export that has not been dealt with. Times are by `time.monotonic`.

    Attributes:
        written_ns: The earliest time of modification that it has shown.
        due_at: When to try it, if it does not change. None until it has been examined.
        filled_bytes: The size of its main file when it was examined, less any zeros at the end.
        failures: How often it could not be read since it last changed.
    """

    export: Export
    written_ns: int
    seen_at: float
    changed_at: float
    due_at: float | None = None
    filled_bytes: int = 0
    failures: int = 0

    @property
    def is_given_up(self) -> bool:
        """Whether it has been unreadable for so long that later exports no longer wait for it."""
        return self.failures > 0 and time.monotonic() > self.changed_at + _UNFINISHED_S

    def is_due(self, now: float) -> bool:
        if now < (self.due_at or self.changed_at + _SETTLED_S):
            return False
        filled_bytes = _filled_bytes(self.export)
        if self.due_at is None:
            self.due_at = self.changed_at + _patience_s(self.export, filled_bytes)
        elif filled_bytes != self.filled_bytes:  # its size and time need not show that
            self.changed_at = now
            self.due_at = None
        self.filled_bytes = filled_bytes
        return self.due_at is not None and now >= self.due_at

    def try_again_later(self) -> None:
        """Its writer may have it locked, or the network may have failed. Each wait is longer."""
        self.due_at = time.monotonic() + _SETTLED_S * 2**self.failures
        self.failures += 1


class Arrivals:
    """Is shown the folder's exports again and again."""

    def __init__(self) -> None:
        self._waiting: dict[Path, Arrival] = {}
        self._dealt_with: dict[Path, Export] = {}

    @property
    def expected(self) -> list[Arrival]:
        """Those that will probably become stages, in that order."""
        arrivals = [arrival for arrival in self._waiting.values() if not arrival.is_given_up]
        arrivals.sort(key=lambda arrival: (arrival.written_ns, arrival.export.path))
        # Copying can change the times, so names decide where they all say something.
        for place_of in (_place_by_code, _place_by_word):
            places = {arrival.export.path: place_of(arrival.export.path) for arrival in arrivals}
            if all(places.values()):
                return sorted(arrivals, key=lambda arrival: places[arrival.export.path])
        return arrivals

    def update(self, exports: dict[Path, Export]) -> None:
        now = time.monotonic()
        gone = [arrival for path, arrival in self._waiting.items() if path not in exports]
        waiting = {}
        for path, export in exports.items():
            if self._dealt_with.get(path) == export:
                continue
            renamed = (arrival for arrival in gone if arrival.export.is_same_file(export))
            known = self._waiting.get(path) or next(renamed, None)
            written_ns = export.stamp.modified_ns
            if known is None or (known.export != export and known.is_given_up):
                waiting[path] = Arrival(export, written_ns, now, now)
            elif known.export != export:
                written_ns = min(written_ns, known.written_ns)
                waiting[path] = Arrival(export, written_ns, known.seen_at, now)
            else:
                waiting[path] = known
        self._waiting = waiting

    def forget_failures(self) -> None:
        """Give each its place back after the folder was away, which was no fault of theirs."""
        now = time.monotonic()
        for path, arrival in self._waiting.items():
            self._waiting[path] = Arrival(arrival.export, arrival.written_ns, now, now)

    def next_due(self) -> Arrival | None:
        """Return the export to read now, if there is one."""
        now = time.monotonic()
        if not (expected := self.expected):
            return next(
                (arrival for arrival in self._waiting.values() if arrival.is_due(now)), None
            )
        first, *others = expected
        may_be_overtaken = any(now < other.changed_at + _SETTLED_S for other in others)
        if may_be_overtaken and now < first.changed_at + _MAX_WAIT_FOR_OTHERS_S:
            return None
        return first if first.is_due(now) else None

    def finish(self, export: Export) -> None:
        """Leave an export alone, unless it changes."""
        self._waiting.pop(export.path, None)
        self._dealt_with[export.path] = export


def _filled_bytes(export: Export) -> int:
    try:
        with open_shared(export.main_file) as file:
            return end_of_content(file)
    except OSError:  # reading it will fail too, and be tried again
        return export.stamp.size


def _patience_s(export: Export, filled_bytes: int) -> float:
    """Return how long an export that has stopped changing must stay so."""
    zero_bytes = export.stamp.size - filled_bytes
    is_unfinished = zero_bytes >= _SUSPECT_ZERO_BYTES
    if is_unfinished and zero_bytes >= _UNFILLED_SHARE * export.stamp.size:
        return _UNFILLED_S
    if export.lacks_companion:
        return _NO_COMPANION_S
    if export.path.suffix.lower() in (".edf", ".bdf"):
        with suppress(OSError, ValueError):
            is_unfinished |= is_unfinished_edf(export.path)
    return _UNFINISHED_S if is_unfinished else _SETTLED_S


def _place_by_code(path: Path) -> tuple[int | str, ...]:
    return file_code(path.stem) or ()


def _place_by_word(path: Path) -> tuple[int | str, ...]:
    words = {word.casefold() for word in _PHASE_WORD.findall(path.stem)}
    return (int("post" in words),) if len(words) == 1 else ()
