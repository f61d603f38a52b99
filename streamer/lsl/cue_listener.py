"""Receive the cues and marks that other LSL streams send beside a signal."""

import time
from collections.abc import Iterator
from contextlib import suppress

from pydantic import ValidationError

from configs.settings import Settings
from configs.text import decode
from streamer.items import Cue, Mark, Samples
from streamer.lsl.discovery import Stream
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.lsl.mark_stream import MARK_STREAM_TYPE, mark_stream_id
from streamer.stamps import StampClock

# A cue that is stamped further than this from the newest sample is on another clock than the
# signal, so it is placed where it arrives.
_MAX_CUE_DISTANCE_S = 30.0
_RETRY_S = 10.0  # the least time between attempts on one stream, as a failed attempt takes seconds


class CueListener:
    """Listens to every stream of cues or marks that belongs with a signal."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._inlets_by_uid: dict[str, Inlet] = {}
        self._retry_time_by_uid: dict[str, float] = {}

    def connect(self, streams: list[Stream], signal: Stream) -> None:
        """Subscribe to those of `streams` that belong with `signal` and are not yet connected."""
        for stream in streams:
            if stream.uid in self._inlets_by_uid or not self._belongs_with(stream, signal):
                continue
            if time.monotonic() < self._retry_time_by_uid.get(stream.uid, 0.0):
                continue
            self._postpone_retry(stream.uid)
            with suppress(StreamLostError):
                inlet = Inlet(stream, self._settings.lsl)
                inlet.open()
                self._inlets_by_uid[stream.uid] = inlet

    def pull(self, signal: Inlet, clock: StampClock) -> Iterator[Cue | Mark]:
        """Yield what has arrived, without waiting.

        Args:
            signal: The connection to the signal, whose sender may be on another computer.
            clock: The signal's clock, which turns stamps into sample indices.
        """
        for uid, inlet in list(self._inlets_by_uid.items()):
            try:
                rows, stamps = inlet.pull(timeout_s=0.0)
                if len(rows) and inlet.stream.host != signal.stream.host:
                    stamps += inlet.clock_offset_s() - signal.clock_offset_s()
            except StreamLostError:
                del self._inlets_by_uid[uid]
                self._postpone_retry(uid)
                continue
            for row, stamp in zip(rows, stamps.tolist(), strict=True):
                sample = clock.index_at(stamp)
                if inlet.stream.type == MARK_STREAM_TYPE:
                    with suppress(ValidationError):
                        mark = Mark.model_validate_json(row[0])
                        yield mark.shifted(sample - mark.sample)
                    continue
                if abs(sample - clock.position) > _MAX_CUE_DISTANCE_S * signal.stream.rate_hz:
                    sample = clock.position
                for text in _cue_texts(inlet, row):
                    yield Cue(max(sample, 0), text)

    def _postpone_retry(self, uid: str) -> None:
        self._retry_time_by_uid[uid] = time.monotonic() + _RETRY_S

    def _belongs_with(self, stream: Stream, signal: Stream) -> bool:
        if stream.type == MARK_STREAM_TYPE:
            return stream.source_id == mark_stream_id(signal.source_id)
        if self._settings.markers.stream:
            return stream.name == self._settings.markers.stream
        return stream.type.casefold() == "markers" or stream.name == f"{signal.name}-annotations"


def _cue_texts(inlet: Inlet, row: Samples) -> list[str]:
    """Return the text of each cue in one sample of a stream. Numeric codes are written out."""
    if inlet.stream.is_text:
        return [decode(value) for value in row]
    if inlet.stream.type == "annotations":
        # mne-lsl gives each annotation a channel, which is zero unless the annotation occurs.
        channels_and_values = zip(inlet.channel_descriptions, row, strict=False)
        return [channel["label"] for channel, value in channels_and_values if value]
    return [f"{value:g}" for value in row]
