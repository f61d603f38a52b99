"""One connection to one LSL stream."""

from typing import Any

from configs.settings import LslSettings
from streamer.items import Samples
from streamer.lsl.discovery import Stream
from streamer.lsl.library import load_pylsl
from streamer.stamps import Stamps

_FORMATS = {1: "float32", 2: "double64", 4: "int32", 5: "int16", 6: "int8", 7: "int64"}
_TIMEOUT_S = 3.0
_BUFFER_S = 30


class StreamLostError(Exception):
    """The sender has gone, or does not answer."""


class Inlet:
    """Opened without liblsl's recovery, which would keep old labels for a restarted sender."""

    def __init__(self, stream: Stream, settings: LslSettings) -> None:
        pylsl = load_pylsl(settings)
        self.stream = stream
        self.channel_format = _FORMATS.get(stream.info.channel_format(), "string")
        self._failures = (pylsl.util.LostError, pylsl.util.TimeoutError)
        self._inlet = pylsl.StreamInlet(stream.info, max_buflen=_BUFFER_S, recover=False)
        info = self._call("info", _TIMEOUT_S)  # without this, the first pull can hang
        self.own_header: str = info.desc().child_value("ecogmon")
        self.described: list[dict[str, str]] = []
        channel = info.desc().child("channels").child("channel")
        while not channel.empty():
            self.described.append(
                {key: channel.child_value(key) for key in ("label", "unit", "type")}
            )
            channel = channel.next_sibling("channel")

    def open(self) -> None:
        self._call("open_stream", _TIMEOUT_S)

    def pull(self, timeout_s: float) -> tuple[Samples, Stamps]:
        """Return as soon as there is anything. Text comes as bytes, which may not be UTF-8."""
        samples, stamps = self._call("pull_chunk", timeout_s, 2048, min_samples=1, as_numpy=True)
        return samples, stamps

    def clock_offset_s(self) -> float:
        """Return what to add to a stamp to put it on this computer's LSL clock."""
        return float(self._call("time_correction", _TIMEOUT_S))

    def _call(self, method: str, *args: object, **options: object) -> Any:  # noqa: ANN401
        try:
            return getattr(self._inlet, method)(*args, **options)
        except self._failures as error:
            raise StreamLostError from error
