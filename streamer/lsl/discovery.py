"""List LSL streams, and pick the one that the user named."""

from dataclasses import dataclass, field
from typing import Any, Self

from configs.errors import InputError
from configs.settings import LslSettings
from configs.text import printable
from streamer.lsl.device import Device
from streamer.lsl.library import load_pylsl

RESOLVE_S = 1.0  # how long a search takes; any less, and streams are missed
_STRING_FORMAT = 3  # liblsl's code for channels that hold text


@dataclass(frozen=True)
class Stream:
    """A stream that answered a search.

    Attributes:
        source_id: The sender's name for the device, which usually survives a restart.
        uid: Identifies this run of the sender, and changes when it restarts.
        channels: How many channels it has.
        rate_hz: The nominal sampling rate, or 0 if samples come irregularly.
        info: pylsl's description, from which an inlet is opened.
    """

    name: str
    type: str
    source_id: str
    uid: str
    host: str
    channels: int
    rate_hz: float
    is_text: bool
    info: Any = field(repr=False)

    @classmethod
    def from_info(cls, info: Any) -> Self:  # noqa: ANN401 - pylsl has no type information
        return cls(
            name=printable(info.name()),
            type=printable(info.type()),
            source_id=printable(info.source_id()),
            uid=printable(info.uid()),
            host=printable(info.hostname()),
            channels=info.channel_count(),
            rate_hz=info.nominal_srate(),
            is_text=info.channel_format() == _STRING_FORMAT,
            info=info,
        )

    @property
    def is_signal(self) -> bool:
        """Whether it carries numbers at a regular rate."""
        return self.rate_hz > 0 and not self.is_text

    @property
    def device(self) -> Device:
        return Device.of(self.name, self.source_id, self.host)

    @property
    def own_selector(self) -> str:
        """What selects this stream and none of its namesakes."""
        return f"source_id={self.source_id}" if self.source_id else f"uid={self.uid}"

    @property
    def origin(self) -> str:
        """A phrase that tells it from its namesakes."""
        return f"{self.name} with source id {self.source_id or '(none)'} on {self.host}"


def list_streams(settings: LslSettings) -> list[Stream]:
    """Search for streams, and return each of them once, sorted by name."""
    streams = [Stream.from_info(info) for info in load_pylsl(settings).resolve_streams(RESOLVE_S)]
    streams_by_uid = {stream.uid: stream for stream in streams}
    return sorted(streams_by_uid.values(), key=lambda stream: stream.name)


def matching_streams(streams: list[Stream], selector: str) -> list[Stream]:
    """Return the streams that `NAME`, `type=TYPE`, `source_id=ID` or `uid=UID` selects."""
    key, _, value = selector.partition("=")
    if key == "type":
        return [stream for stream in streams if stream.type.casefold() == value.casefold()]
    if key == "source_id":
        return [stream for stream in streams if stream.source_id == value]
    if key == "uid":
        return [stream for stream in streams if stream.uid == value]
    name = selector.removeprefix("name=")
    return [stream for stream in streams if stream.name == name]


def choose_signal(streams: list[Stream], selector: str) -> Stream | None:
    """Return the one signal that `selector` selects, or None if no stream matches.

    Raises:
        InputError: If several signals match, or only streams that are not signals.
    """
    matches = matching_streams(streams, selector)
    if not matches:
        return None
    signals = [stream for stream in matches if stream.is_signal]
    if not signals:
        raise InputError(
            f"lsl://{selector} carries markers or irregular samples, not a signal. Run "
            "'ecogmon streams' and choose the EEG stream."
        )
    if len(signals) > 1:
        descriptions = "; ".join(
            f"{signal.origin}, {signal.channels} channels at {signal.rate_hz:g} Hz"
            for signal in signals
        )
        choices = "lsl://source_id=ID"
        if len({signal.source_id for signal in signals} - {""}) < len(signals):
            choices = " or ".join(f"lsl://uid={signal.uid}" for signal in signals)
        raise InputError(
            f"{len(signals)} streams match lsl://{selector}: {descriptions}. Choose one with "
            f"{choices}, or stop the other."
        )
    return signals[0]
