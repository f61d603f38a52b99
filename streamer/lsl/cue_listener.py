"""Listen to LSL marker streams."""

import time
from collections.abc import Iterator
from contextlib import suppress

from pydantic import ValidationError

from configs.settings import Settings
from configs.text import decode
from streamer.items import Cue, Mark, Samples
from streamer.lsl.discovery import Stream
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.stamps import StampClock

COMPANION_TYPE = "ecogmon-marks"
_BELIEVABLE_S = 30.0
_RETRY_S = 10.0


def companion_id(source_id: str) -> str:
    """Return the source id of the stream that carries the marks of an ecogmon sender."""
    return f"{source_id}-marks"


class CueListener:
    """Gathers markers from every stream that the settings select, and places them in the signal."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._inlets: dict[str, Inlet] = {}
        self._retry_at: dict[str, float] = {}

    def connect(self, streams: list[Stream], signal: Stream) -> None:
        for stream in streams:
            is_due = time.monotonic() >= self._retry_at.get(stream.uid, 0.0)
            if is_due and stream.uid not in self._inlets and self._wanted(stream, signal):
                self._retry_at[stream.uid] = time.monotonic() + _RETRY_S
                with suppress(StreamLostError):
                    inlet = Inlet(stream, self._settings.lsl)
                    inlet.open()
                    self._inlets[stream.uid] = inlet

    def pull(self, signal: Inlet, clock: StampClock) -> Iterator[Cue | Mark]:
        for uid, inlet in list(self._inlets.items()):
            try:
                rows, stamps = inlet.pull(0.0)
                if len(rows) and inlet.stream.host != signal.stream.host:
                    stamps += inlet.clock_offset_s() - signal.clock_offset_s()
            except StreamLostError:
                del self._inlets[uid]
                self._retry_at[uid] = time.monotonic() + _RETRY_S
                continue
            for row, stamp in zip(rows, stamps.tolist(), strict=True):
                sample = clock.index_at(stamp)
                if inlet.stream.type == COMPANION_TYPE:
                    with suppress(ValidationError):
                        mark = Mark.model_validate_json(row[0])
                        yield mark.shifted(sample - mark.sample)
                    continue
                if abs(sample - clock.position) > _BELIEVABLE_S * signal.stream.rate_hz:
                    sample = clock.position  # the two senders keep different clocks
                yield from (Cue(max(sample, 0), text) for text in _texts(inlet, row))

    def _wanted(self, stream: Stream, signal: Stream) -> bool:
        if stream.type == COMPANION_TYPE:
            return stream.source_id == companion_id(signal.source_id)
        if self._settings.markers.stream:
            return stream.name == self._settings.markers.stream
        return stream.type.casefold() == "markers" or stream.name == f"{signal.name}-annotations"


def _texts(inlet: Inlet, row: Samples) -> list[str]:
    """Read text as it is, mne-lsl's one channel per annotation by label, and numbers as codes."""
    if inlet.stream.is_text:
        return [decode(value) for value in row]
    if inlet.stream.type == "annotations":
        return [each["label"] for each, value in zip(inlet.described, row, strict=False) if value]
    return [f"{value:g}" for value in row]
