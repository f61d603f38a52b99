"""Place the samples and cues that follow one header of the stream on the recording's time axis.

Packets carry no time and no count, so gaps are measured on this computer's clock.
"""

import math
from collections.abc import Iterator

from streamer.files.annotations import Annotation, annotation_items
from streamer.files.pauses import TimeAxis
from streamer.items import Item, Notice, Samples
from streamer.micromed.trc_tables import Entry
from streamer.stamps import MAX_GAP_S

_LATE_S = 2.0  # samples that are later than this follow either a pause or a stall
# After a stall, the backlog comes in a rush: this much signal, within this much time.
_RUSH_SIGNAL_S = 1.5
_RUSH_S = 1.0
_MAX_LEAD_S = 2.0  # how far a note or trigger may be ahead of the samples, on the same count
_OTHER_COUNT = Notice(
    "Micromed numbers its notes and triggers from before this connection, so they are placed by "
    "when they arrive. Check the times of the stages that they start.",
    "cue times",
)


class Transmission:
    """The rows that the sender counts from one header. Every `now` is on the monotonic clock.

    Attributes:
        position: The sample index after the last row that has been placed.
        heard_at: When the last rows arrived. It is None until the recording has any.
    """

    def __init__(self, rate_hz: float, position: int = 0, heard_at: float | None = None) -> None:
        """Start a recording, or carry on with one from its `position` and `heard_at`."""
        self.position = position
        self.heard_at = heard_at
        self._rate_hz = rate_hz
        self._axis = TimeAxis(position)
        self._rows_placed = 0
        self._is_broken = True
        self._due_at = -math.inf  # when the rows so far would have ended, sent at their own pace
        self._late: list[Samples] = []
        self._late_since = 0.0
        self._waiting_entries: list[Entry] = []

    def add_samples(self, samples: Samples, now: float) -> Iterator[Item]:
        duration_s = len(samples) / self._rate_hz
        if self._is_broken:
            self._is_broken = False
            if self.heard_at is not None:
                self._add_gap(now - self.heard_at - duration_s)
            self._due_at = now - duration_s
        if not self._late:
            self._late_since = now
        self._late.append(samples)
        self.heard_at = now
        yield from self.release(now)

    def release(self, now: float) -> Iterator[Item]:
        """Yield the samples, unless they are late and it is not yet known whether they catch up."""
        if not self._late or self.heard_at is None:
            return
        late_s = self._late_rows / self._rate_hz
        behind_s = self.heard_at - self._due_at - late_s
        is_rush = late_s - len(self._late[0]) / self._rate_hz >= _RUSH_SIGNAL_S
        if behind_s > _LATE_S and not is_rush:
            if now - self._late_since < _RUSH_S:
                return
            self._add_gap(behind_s)
        self._due_at = max(self._due_at + late_s, self.heard_at)
        for samples in self._late:
            for block in self._axis.blocks(self._rows_placed, samples):
                self.position = block.stop
                yield block
            self._rows_placed += len(samples)
        self._late.clear()
        yield from self._release_entries()

    def interrupt(self) -> Iterator[Item]:
        """Yield all that waits. Samples may be lost here, so any further ones follow a gap."""
        yield from self.release(math.inf)
        self._is_broken = True

    def add_entries(self, entries: list[Entry]) -> Iterator[Item]:
        """Place new notes or triggers, whose rows count from the start of the sender's file.

        That is normally this transmission's first row. If the newest is far ahead of the samples,
        the file began earlier, and it is taken to have been made just now.
        """
        rows_received = self._rows_placed + self._late_rows
        lead = max((entry.row for entry in entries), default=0) - rows_received
        if lead > _MAX_LEAD_S * self._rate_hz:
            entries = [Entry(max(entry.row - lead, 0), entry.text) for entry in entries]
            yield _OTHER_COUNT
        self._waiting_entries += entries
        if self._rows_placed and not self._late:
            yield from self._release_entries()

    @property
    def _late_rows(self) -> int:
        return sum(len(samples) for samples in self._late)

    def _add_gap(self, duration_s: float) -> None:
        missed = round(min(duration_s, MAX_GAP_S) * self._rate_hz)
        self._axis.add_pause(self._rows_placed, max(missed, 1))

    def _release_entries(self) -> Iterator[Item]:
        annotations = [
            Annotation(self._axis.sample_of(entry.row), 0, entry.text)
            for entry in self._waiting_entries
        ]
        self._waiting_entries.clear()
        end = max((annotation.sample + 1 for annotation in annotations), default=0)
        yield from annotation_items(annotations, end)
