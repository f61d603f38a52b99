"""Receive the cues and marks that other LSL streams send beside a signal."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress

from pydantic import ValidationError

from configs.settings import Settings
from streamer.items import Cue, Mark, Notice
from streamer.lsl.cue_reader import CueReader, Heard
from streamer.lsl.device import Device
from streamer.lsl.discovery import Stream, matching_streams
from streamer.lsl.inlet import Inlet, StreamLostError
from streamer.lsl.mark_stream import MARK_STREAM_TYPE, mark_stream_id
from streamer.stamps import StampClock

# A cue that is stamped further than this from the newest sample is on another clock than the
# signal, so it is placed where it arrives.
_MAX_CUE_DISTANCE_S = 30.0
_RETRY_S = 10.0  # the least time between attempts on one stream, as a failed attempt takes seconds
_GIVE_UP_S = 10.0  # a stream that no search has found for this long is no longer read
_RECENT_CUES = 1000  # how many are remembered, to know one that arrives by two connections
_TOPIC = "marker streams"


class CueListener:
    """Listens to every stream of cues or marks that belongs with a signal.

    A name belongs to the devices that had it when it was first seen. A later namesake may be in
    another theatre, so it is not listened to.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._readers: list[CueReader] = []
        self._retry_time_by_uid: dict[str, float] = {}
        self._listed_time_by_uid: dict[str, float] = {}
        self._devices_by_name: dict[str, set[Device]] = {}
        self._recent: deque[tuple[tuple[Device, Heard], str]] = deque(maxlen=_RECENT_CUES)
        self._refused: Stream | None = None  # the namesake that the standing alarm is about
        self._mentioned: set[Device] = set()
        self._notices: list[Notice] = []

    def connect(self, streams: list[Stream], signal: Stream) -> None:
        """Subscribe to those of `streams` that belong with `signal` and are not yet connected."""
        wanted = [stream for stream in streams if self._belongs_with(stream, signal)]
        self._learn_names(wanted)
        own = [stream for stream in wanted if stream.device in self._devices_by_name[stream.name]]
        self._watch_namesakes([stream for stream in wanted if stream not in own], own)

        now = time.monotonic()
        self._listed_time_by_uid |= {stream.uid: now for stream in own}
        self._retire_readers(now)
        connected_uids = {reader.stream.uid for reader in self._readers if reader.is_running}
        for stream in own:
            is_due = now >= self._retry_time_by_uid.get(stream.uid, 0.0)
            if is_due and stream.uid not in connected_uids:
                self._retry_time_by_uid[stream.uid] = now + _RETRY_S
                is_elsewhere = stream.host != signal.host
                self._readers.append(CueReader(stream, self._settings.lsl, is_elsewhere))

    def wait_until_connected(self) -> None:
        for reader in self._readers:
            reader.has_tried.wait()

    def notices(self) -> list[Notice]:
        """Return what there is to tell since the last call."""
        notices = self._notices
        self._notices = []
        return notices

    def pull(self, signal: Inlet, clock: StampClock) -> Iterator[Cue | Mark]:
        """Yield what has arrived, without waiting.

        Args:
            signal: The connection to the signal, whose sender may be on another computer.
            clock: The signal's clock, which turns stamps into sample indices.
        """
        for reader in self._readers:
            offset_s = _offset_s(reader, signal) if reader.heard else 0.0
            for _ in range(len(reader.heard)):
                heard = reader.heard.popleft()
                sample = clock.index_at(heard.stamp + offset_s)
                if reader.stream.type == MARK_STREAM_TYPE:
                    with suppress(ValidationError):
                        mark = Mark.model_validate_json(heard.text)
                        yield mark.shifted(sample - mark.sample)
                elif not self._came_by_another_connection(heard, reader.stream):
                    if abs(sample - clock.position) > _MAX_CUE_DISTANCE_S * signal.stream.rate_hz:
                        sample = clock.position
                    yield Cue(max(sample, 0), heard.text)

    def close(self) -> None:
        for reader in self._readers:
            reader.stop()
        for reader in self._readers:
            reader.join()
        self._readers = []

    def _belongs_with(self, stream: Stream, signal: Stream) -> bool:
        if stream.type == MARK_STREAM_TYPE:
            return stream.source_id == mark_stream_id(signal.source_id)
        if selector := self._settings.markers.stream:
            is_selected = stream.name == selector or bool(matching_streams([stream], selector))
            return is_selected and stream.uid != signal.uid
        return stream.type.casefold() == "markers" or stream.name == f"{signal.name}-annotations"

    def _learn_names(self, streams: list[Stream]) -> None:
        for name in {stream.name for stream in streams} - self._devices_by_name.keys():
            devices = {stream.device for stream in streams if stream.name == name}
            self._devices_by_name[name] = devices
            if len(devices) > 1:
                text = (
                    f"{len(devices)} marker streams are named {name}, and all of them can mark "
                    "stages. To take one, set markers.stream to source_id=ID."
                )
                self._notices.append(Notice(text))

    def _watch_namesakes(self, namesakes: list[Stream], own: list[Stream]) -> None:
        """Keep an alarm up from when a namesake stands in for a stream until that stream is back."""
        running_names = {stream.name for stream in own}
        if self._refused and self._refused.name in running_names:
            text = f"The marker stream {self._refused.name} stopped for a while, and came back."
            self._notices.append(Notice(text, _TOPIC))
            self._refused = None
        for stream in namesakes:
            if stream.name in running_names and stream.device not in self._mentioned:
                self._mentioned.add(stream.device)
                text = f"A second marker stream, {stream.origin}, is not listened to."
                self._notices.append(Notice(text))
            elif stream.name not in running_names and self._refused is None:
                self._refused = stream
                text = (
                    f"The marker stream {stream.name} has stopped. {stream.origin} was not joined, "
                    "because it may be for another patient. Mark the stages by hand, or end the "
                    "case and run: ecogmon monitor --resume CASE --set "
                    f'"markers.stream={stream.own_selector}"'
                )
                self._notices.append(Notice(text, _TOPIC, is_alarm=True))

    def _retire_readers(self, now: float) -> None:
        """Stop reading the streams that have gone, and forget each once its cues are taken."""
        for reader in self._readers:
            if now - self._listed_time_by_uid[reader.stream.uid] > _GIVE_UP_S:
                reader.stop()
        self._readers = [reader for reader in self._readers if reader.is_running or reader.heard]

    def _came_by_another_connection(self, heard: Heard, stream: Stream) -> bool:
        """Tell a double: liblsl moves an old connection to a restarted sender, beside our new one."""
        cue = stream.device, heard
        if any(uid != stream.uid and earlier == cue for earlier, uid in self._recent):
            return True
        self._recent.append((cue, stream.uid))
        return False


def _offset_s(reader: CueReader, signal: Inlet) -> float:
    """Return what to add to a reader's stamps to put them on the signal's clock, if that is known."""
    if reader.clock_offset_s is not None:
        with suppress(StreamLostError):
            return reader.clock_offset_s - signal.clock_offset_s()
    return 0.0
