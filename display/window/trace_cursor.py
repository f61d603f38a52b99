"""The cursor on the traces: what it measures, and what can be marked where it stands."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtWidgets import QMenu, QWidget

from display import wording
from display.pictures import TracePage
from display.reading import Trace, contacts_on
from display.window.commands import Commands
from display.window.interfaces import CaseAccess, Span
from display.window.widgets import menu_text
from processors.events.kinds import EVENT_KINDS, EventKind
from processors.summary import Summary
from streamer.items import Mark

_ARTIFACT_S = 1.0  # where the user has only clicked
_LONGEST_EVENT_S = 0.5
_LONGEST_WAVE_S = 2.0  # a longer span is not also given as a frequency


@dataclass(frozen=True)
class Cursor:
    """A time on one trace, and a second time if the user has dragged or extended it."""

    trace: Trace
    recording: int
    first_s: float
    second_s: float

    @property
    def span_s(self) -> Span:
        return min(self.first_s, self.second_s), max(self.first_s, self.second_s)

    @property
    def length_s(self) -> float:
        return abs(self.second_s - self.first_s)

    def span_or_around(self, length_s: float) -> Span:
        """Return its span, or if it has none, one of this length around it."""
        if self.length_s:
            return self.span_s
        return self.first_s - length_s / 2, self.first_s + length_s / 2


def readout(cursor: Cursor, page: TracePage) -> str:
    """Say where the cursor is, and measure the trace there as it is drawn."""
    parts = [f"{cursor.trace.name} at {wording.fine_clock(cursor.span_s[0])}"]
    if cursor.length_s > _LONGEST_WAVE_S:
        parts.append(f"{cursor.length_s:.1f} s")
    elif cursor.length_s:
        parts.append(f"{1000 * cursor.length_s:.0f} ms ({1 / cursor.length_s:.1f} Hz)")
    if voltage := _voltage(cursor, page):
        parts.append(voltage)
    return ",  ".join(parts)


def _voltage(cursor: Cursor, page: TracePage) -> str:
    """Give the voltage or its range, unless some of the span is not on the page."""
    request = page.request
    columns_per_s = request.columns / (request.stop_s - request.start_s)
    first, last = (int(np.floor((s - request.start_s) * columns_per_s)) for s in cursor.span_s)
    if cursor.trace not in request.traces or first < 0 or last >= request.columns:
        return ""
    row = request.traces.index(cursor.trace)
    low_uv = page.low[row, first : last + 1].min()
    high_uv = page.high[row, first : last + 1].max()
    if not np.isfinite(high_uv - low_uv):
        return ""
    if cursor.length_s:
        return f"{high_uv - low_uv:.0f} µV peak to peak"
    return f"{max(low_uv, high_uv, key=abs):+.0f} µV"


class CursorMenu(QMenu):
    """Adds a missed event, an artifact, a seizure or a note at the cursor.

    Args:
        parent: The traces.
        cursor: Where to mark.
        access: Turns times into samples.
        commands: Takes the marks.
    """

    def __init__(
        self, parent: QWidget, cursor: Cursor, access: CaseAccess, commands: Commands
    ) -> None:
        super().__init__(parent)
        self._cursor = cursor
        self._access = access
        self._commands = commands

    def fill(self, summary: Summary, ask_for_note: Callable[[tuple[int, int]], None]) -> None:
        cursor = self._cursor
        start_s, _ = cursor.span_s
        stage = summary.stage_at(start_s)
        contacts = contacts_on(cursor.trace, stage.channels) if stage else []
        if cursor.length_s <= _LONGEST_EVENT_S:
            for kind in reversed(EVENT_KINDS.values()):
                for contact in contacts:
                    text = f"Add a missed {kind.title.lower()} on {contact}"
                    self._offer(text, partial(self._add_event, kind, contact))
            self.addSeparator()
        if cursor.trace.is_intracranial:
            channels = cursor.trace.channels
            self._offer(f"Artifact on {' and '.join(channels)}", partial(self._artifact, channels))
        self._offer("Artifact on all contacts", partial(self._artifact, ()))
        if cursor.length_s:
            self._offer("Seizure", self._seizure)
        else:
            self.addAction("Seizure: first drag over it, or Shift+click its end").setEnabled(False)
        for span in summary.marked_spans:
            if span.start_s <= start_s <= span.stop_s:
                subject = "seizure" if span.action == "seizure" else "artifact"
                text = f"Take off the {subject} that begins at {wording.clock(span.start_s)}"
                self._offer(text, partial(self._unmark, span.start_s))
        self._offer("Note…", lambda: ask_for_note((cursor.recording, self._sample_at(start_s))))

    def _offer(self, text: str, action: Callable[[], None]) -> None:
        self.addAction(menu_text(text), action)

    def _add_event(self, kind: EventKind, contact: str) -> None:
        span = self._samples(self._cursor.span_or_around(kind.typical_s))
        within = self._cursor.recording
        self._commands.send(
            Mark(action="add", kind=kind.name, contacts=(contact,), within=within, span=span)
        )

    def _artifact(self, contacts: tuple[str, ...]) -> None:
        span = self._samples(self._cursor.span_or_around(_ARTIFACT_S))
        within = self._cursor.recording
        self._commands.send(Mark(action="artifact", contacts=contacts, within=within, span=span))

    def _seizure(self) -> None:
        span = self._samples(self._cursor.span_s)
        self._commands.send(Mark(action="seizure", within=self._cursor.recording, span=span))

    def _unmark(self, start_s: float) -> None:
        span = self._samples((start_s, start_s))
        self._commands.send(Mark(action="unmark", within=self._cursor.recording, span=span))

    def _samples(self, span_s: Span) -> tuple[int, int]:
        start, stop = map(self._sample_at, span_s)
        return start, max(stop, start + 1)

    def _sample_at(self, time_s: float) -> int:
        return self._access.sample_at(self._cursor.recording, time_s)
