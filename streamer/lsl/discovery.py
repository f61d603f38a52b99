"""List LSL streams, and pick the one that the user named."""

from dataclasses import dataclass, field
from typing import Any

from configs.errors import InputError
from configs.settings import LslSettings
from configs.text import printable
from streamer.lsl.library import load_pylsl

_STRING_FORMAT = 3
RESOLVE_S = 1.0  # any less, and streams are missed


@dataclass(frozen=True)
class Stream:
    """A stream that answered. `info` is pylsl's description, from which an inlet is opened."""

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
    def of(cls, info: Any) -> "Stream":  # noqa: ANN401 - pylsl has no type information
        texts = (info.name(), info.type(), info.source_id(), info.uid(), info.hostname())
        name, kind, source_id, uid, host = map(printable, texts)
        is_text = info.channel_format() == _STRING_FORMAT
        count, rate_hz = info.channel_count(), info.nominal_srate()
        return cls(name, kind, source_id, uid, host, count, rate_hz, is_text, info)

    @property
    def is_signal(self) -> bool:
        return self.rate_hz > 0 and not self.is_text


def list_streams(settings: LslSettings) -> list[Stream]:
    found = map(Stream.of, load_pylsl(settings).resolve_streams(RESOLVE_S))
    return sorted({each.uid: each for each in found}.values(), key=lambda each: each.name)


def matching(streams: list[Stream], selector: str) -> list[Stream]:
    """Return the streams that `NAME`, `type=TYPE` or `source_id=ID` selects."""
    key, _, value = selector.partition("=")
    if key == "type":
        return [each for each in streams if each.type.casefold() == value.casefold()]
    if key == "source_id":
        return [each for each in streams if each.source_id == value]
    return [each for each in streams if each.name == selector.removeprefix("name=")]


def choose(streams: list[Stream], selector: str) -> Stream | None:
    """Return the one signal stream that is selected, or None if there is none yet."""
    found = matching(streams, selector)
    signals = [each for each in found if each.is_signal]
    if found and not signals:
        raise InputError(
            f"lsl://{selector} carries markers or irregular samples, not a signal. Run "
            "'ecogmon streams' and choose the EEG stream."
        )
    if len(signals) > 1:
        described = "; ".join(
            f"{each.name} with source id {each.source_id or '(none)'} on {each.host}, "
            f"{each.channels} channels at {each.rate_hz:g} Hz"
            for each in signals
        )
        raise InputError(
            f"{len(signals)} streams match lsl://{selector}: {described}. Choose one with "
            "lsl://source_id=ID, or stop the other."
        )
    return signals[0] if signals else None
