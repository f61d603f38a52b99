"""Read one LSL stream of cues or marks, on a thread of its own.

When a sender exits, liblsl may discard what has not been pulled yet. So a pull is always waiting.
"""

import threading
from collections import deque
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from configs.settings import LslSettings
from configs.text import decode
from streamer.items import Samples
from streamer.lsl.discovery import Stream
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.lsl.mark_stream import MARK_STREAM_TYPE
from streamer.stamps import Stamps
from streamer.triggers import TriggerOnsets

_POLL_S = 0.1  # the longest wait for a cue before the thread gets a chance to stop
_MAX_WAITING = 100_000  # bounds the memory for cues while there is no signal to place them in


class Heard(NamedTuple):
    """A cue's text or a mark's JSON, and its stamp on its sender's clock."""

    stamp: float
    text: str


class CueReader:
    """Connects to a stream, and keeps what it sends until that is taken.

    Args:
        stream: The stream of cues or marks.
        settings: Decide how liblsl is configured, if it is not yet.
        needs_clock_offset: Whether it is on another computer than the signal.

    Attributes:
        heard: What has arrived, oldest first.
        clock_offset_s: What to add to its stamps to put them on this computer's clock, if needed.
        has_tried: Is set once it has subscribed, or failed to.
    """

    def __init__(self, stream: Stream, settings: LslSettings, needs_clock_offset: bool) -> None:
        self.stream = stream
        self.heard: deque[Heard] = deque(maxlen=_MAX_WAITING)
        self.clock_offset_s: float | None = None
        self.has_tried = threading.Event()
        self._settings = settings
        self._needs_clock_offset = needs_clock_offset
        # mne-lsl gives each annotation a channel, which is zero unless the annotation occurs.
        self._is_one_hot = stream.type == "annotations" and not stream.is_text
        self._onsets = TriggerOnsets(stream.rate_hz)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="cues", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._stop.set()

    def join(self) -> None:
        self._thread.join()

    def _run(self) -> None:
        try:
            with suppress(StreamLostError):
                self._read()
        finally:
            self.has_tried.set()

    def _read(self) -> None:
        # Recovery would keep the old labels, and in a one-hot stream those are the cues.
        recovers = bool(self.stream.source_id) and not self._is_one_hot
        inlet = Inlet(self.stream, self._settings, recovers)
        self._update_clock_offset(
            inlet
        )  # before subscribing, which may be all the sender waits for
        inlet.open()
        self.has_tried.set()
        # Without recovery, a pull of several loses them all if the sender goes meanwhile.
        pulls_singly = not recovers and self.stream.rate_hz <= 0
        while not self._stop.is_set():
            rows, stamps = inlet.pull(_POLL_S, most=1) if pulls_singly else inlet.pull(_POLL_S)
            if len(stamps):
                self.heard.extend(self._texts(inlet, rows, stamps))
                self._update_clock_offset(inlet)

    def _update_clock_offset(self, inlet: Inlet) -> None:
        if self._needs_clock_offset:
            with suppress(StreamLostError):  # the last one stands, and the cues are still read
                self.clock_offset_s = inlet.clock_offset_s()

    def _texts(self, inlet: Inlet, rows: Samples, stamps: Stamps) -> list[Heard]:
        """Return each mark, or each cue where it begins. Numeric codes are written out."""
        if self.stream.type == MARK_STREAM_TYPE:
            counts = np.ones(rows.shape, dtype=bool)
        else:
            counts = self._onsets.push(rows, stamps)
        heard = []
        for row, column in np.argwhere(counts & np.isfinite(stamps)[:, None]):
            value = rows[row, column]
            if self.stream.is_text:
                text = decode(value)
            elif not self._is_one_hot:
                text = f"{value:g}"
            elif value and column < len(inlet.channel_descriptions):
                text = inlet.channel_descriptions[column]["label"]
            else:
                continue
            heard.append(Heard(float(stamps[row]), text))
        return heard
