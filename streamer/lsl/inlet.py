"""One connection to one LSL stream."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from configs.settings import LslSettings
from streamer.items import Samples
from streamer.lsl.description import CHANNEL_PATHS, STREAM_PATHS, Fields
from streamer.lsl.discovery import Stream
from streamer.lsl.library import load_pylsl
from streamer.stamps import Stamps

# liblsl's codes for the numeric channel formats.
_CHANNEL_FORMATS = {1: "float32", 2: "double64", 4: "int32", 5: "int16", 6: "int8", 7: "int64"}
_TIMEOUT_S = 3.0  # a sender that takes longer to answer counts as lost
_BUFFER_S = 30  # how much liblsl keeps for us between pulls
_MAX_SAMPLES_PER_PULL = 2048


class StreamLostError(Exception):
    """The sender has gone, or does not answer."""


class Inlet:
    """A connection to a stream. Creating it, and every method, may raise `StreamLostError`.

    Args:
        stream: The stream, as a search found it.
        settings: Decide how liblsl is configured, if it is not yet.
        recovers: Let liblsl wait for a lost sender to return, if that has a source id. It then
            hands over the last samples of a sender that has gone, which it otherwise discards.
            But it keeps the old labels for a restarted one.

    Attributes:
        channel_format: LSL's name for the type of the samples.
        channel_descriptions: The `CHANNEL_PATHS` of each channel that is described.
        description: The stream's `STREAM_PATHS`.
    """

    def __init__(self, stream: Stream, settings: LslSettings, recovers: bool = False) -> None:
        pylsl = load_pylsl(settings)
        self.stream = stream
        self.channel_format = _CHANNEL_FORMATS.get(stream.info.channel_format(), "string")
        self._pylsl_errors = (pylsl.util.LostError, pylsl.util.TimeoutError)
        self._inlet = pylsl.StreamInlet(stream.info, max_buflen=_BUFFER_S, recover=recovers)
        with self._detecting_loss():
            info = self._inlet.info(_TIMEOUT_S)  # without this, the first pull can hang
        self.description = _fields(info.desc(), STREAM_PATHS)
        self.channel_descriptions = _channel_descriptions(info)

    def open(self) -> None:
        """Subscribe, so that the sender starts to deliver samples."""
        with self._detecting_loss():
            self._inlet.open_stream(_TIMEOUT_S)

    def pull(self, timeout_s: float, most: int = _MAX_SAMPLES_PER_PULL) -> tuple[Samples, Stamps]:
        """Return samples and their stamps as soon as there are any, or none after the timeout.

        Text comes as bytes, which may not be UTF-8.
        """
        with self._detecting_loss():
            samples, stamps = self._inlet.pull_chunk(timeout_s, most, min_samples=1, as_numpy=True)
        return samples, stamps

    def clock_offset_s(self) -> float:
        """Return what to add to a stamp to put it on this computer's LSL clock."""
        with self._detecting_loss():
            return float(self._inlet.time_correction(_TIMEOUT_S))

    @contextmanager
    def _detecting_loss(self) -> Iterator[None]:
        try:
            yield
        except self._pylsl_errors as error:
            raise StreamLostError from error


def _channel_descriptions(info: Any) -> list[Fields]:  # noqa: ANN401 - pylsl is untyped
    descriptions = []
    channel = info.desc().child("channels").child("channel")
    while not channel.empty():
        descriptions.append(_fields(channel, CHANNEL_PATHS))
        channel = channel.next_sibling("channel")
    return descriptions


def _fields(element: Any, paths: tuple[str, ...]) -> Fields:  # noqa: ANN401 - pylsl is untyped
    fields = {}
    for path in paths:
        found = element
        for tag in path.split("/"):
            found = found.child(tag)
        fields[path] = found.child_value()
    return fields
