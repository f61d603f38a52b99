"""The streams in an XDF file: which are one amplifier's, and which the user chose."""

import gzip
import logging
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS
from configs.text import listing, printable
from streamer.files.read_failures import FormatError
from streamer.items import Header, Samples
from streamer.lsl.description import CHANNEL_PATHS, STREAM_PATHS, Fields, header_from_description
from streamer.lsl.device import Device
from streamer.rates import is_same_signal
from streamer.stamps import Stamps

# An XML element as pyxdf returns it: each tag maps to a list of the children that have that tag.
_Element = dict[str, Any]

_MAX_OVERLAP_S = 0.1  # the clocks of a sender's two runs are only matched so well


@dataclass(frozen=True, eq=False)
class XdfStream:
    """One run of one sender.

    Attributes:
        values: Its (samples, channels), which are objects if they are text.
        is_synchronised: Whether its stamps could be put on the recorder's clock.
    """

    info: _Element
    values: Samples
    stamps: Stamps
    has_footer: bool
    is_synchronised: bool

    @property
    def name(self) -> str:
        return _text(self.info, "name")

    @property
    def type(self) -> str:
        return _text(self.info, "type")

    @property
    def source_id(self) -> str:
        return _text(self.info, "source_id")

    @property
    def device(self) -> Device:
        return Device.of(self.name, self.source_id, _text(self.info, "hostname"))

    @property
    def rate_hz(self) -> float:
        return float(_text(self.info, "nominal_srate"))

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "O"

    def is_selected_by(self, selector: str) -> bool:
        return selector in (self.name, f"source_id={self.source_id}")

    def header(self, source: str) -> Header:
        """Return its header, or raise an `InputError` that begins with `source`."""
        description = _child(self.info, "desc")
        channels = _child(description, "channels").get("channel", [])
        return header_from_description(
            source,
            self.values.shape[1],
            self.rate_hz,
            _text(self.info, "channel_format"),
            [_fields(channel, CHANNEL_PATHS) for channel in channels],
            _fields(description, STREAM_PATHS),
        )


@dataclass(frozen=True, eq=False)
class Signal:
    """The runs of one amplifier with one layout, in order. `number` counts namesakes from 1."""

    runs: list[XdfStream]
    number: int

    @property
    def name(self) -> str:
        return self.runs[0].name

    @property
    def numbered_name(self) -> str:
        return f"{self.name}#{self.number}"

    def __str__(self) -> str:
        first = self.runs[0]
        duration_s = sum(len(run.stamps) for run in self.runs) / first.rate_hz
        source_id = printable(first.source_id[:MAX_NAME_CHARS]) or "(none)"
        return (
            f"{printable(self.name[:MAX_NAME_CHARS])}#{self.number} (source id {source_id}, "
            f"{first.values.shape[1]} channels at {first.rate_hz:g} Hz, {duration_s:.0f} s)"
        )


def load_streams(path: Path) -> list[XdfStream]:
    """Return the streams that have samples. pyxdf reads the whole file into memory."""
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # it logs tracebacks for a cut-off file
    is_compressed = path.suffix.lower() == ".xdfz"
    with gzip.open(path) if is_compressed else path.open("rb") as file:
        # Dejittering would erase gaps and bend the rate.
        loaded, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    streams = []
    for stream in loaded:
        values = stream["time_series"]
        if not isinstance(values, np.ndarray):
            values = np.array(values, dtype=object)
        if len(values):
            is_synchronised = bool(stream.get("clock_times"))
            stamps = stream["time_stamps"]
            streams.append(
                XdfStream(stream["info"], values, stamps, "footer" in stream, is_synchronised)
            )
    return streams


def choose_signal(
    path: Path, streams: list[XdfStream], selector: str
) -> tuple[Signal, list[Signal]]:
    """Return the largest signal that is selected, and the namesakes that it leaves out.

    Args:
        path: The file, for an error message.
        streams: All of its streams.
        selector: `NAME`, `NAME#NUMBER` or `source_id=ID`. If it is empty, it selects them all.
    """
    signals = _signals([stream for stream in streams if not stream.is_text and stream.rate_hz > 0])
    if not signals:
        raise FormatError("it holds no regularly sampled stream with samples")
    candidates = [
        signal
        for signal in signals
        if selector in ("", signal.numbered_name)
        or any(run.is_selected_by(selector) for run in signal.runs)
    ]
    if not candidates:
        counts = Counter(signal.name for signal in signals)
        names = listing(
            signal.name if counts[signal.name] == 1 else str(signal) for signal in signals
        )
        raise InputError(
            f"{path} has no stream named {selector}. Set source.stream to one of: {names}."
        )
    chosen = max(candidates, key=lambda signal: sum(run.values.size for run in signal.runs))
    namesakes = [
        signal for signal in signals if signal.name == chosen.name and signal is not chosen
    ]
    return chosen, namesakes


def _signals(streams: list[XdfStream]) -> list[Signal]:
    # Without one clock, the stamps of two runs do not tell their order, but the file does.
    if all(stream.is_synchronised for stream in streams):
        streams = sorted(streams, key=lambda stream: stream.stamps[0])
    signals: list[Signal] = []
    for stream in streams:
        namesakes = [signal for signal in signals if signal.name == stream.name]
        earlier = next((signal for signal in namesakes if _restarts(signal, stream)), None)
        if earlier:
            earlier.runs.append(stream)
        else:
            signals.append(Signal([stream], len(namesakes) + 1))
    return signals


def _restarts(signal: Signal, stream: XdfStream) -> bool:
    """Tell whether a stream is a signal's amplifier, started again with the same layout."""
    first = signal.runs[0]
    has_ended = signal.runs[-1].stamps[-1] < stream.stamps[0] + _MAX_OVERLAP_S
    if stream.device != first.device or not has_ended:
        return False
    try:
        return is_same_signal(first.header(first.name), stream.header(stream.name))
    except InputError:  # it is past the limits, which matters only if it is chosen
        return False


def _child(element: _Element, tag: str) -> _Element:
    children = element.get(tag)
    if children and isinstance(children[0], dict):
        return children[0]
    return {}


def _text(element: _Element, path: str) -> str:
    *parent_tags, tag = path.split("/")
    for parent_tag in parent_tags:
        element = _child(element, parent_tag)
    children = element.get(tag)
    return children[0] if children and isinstance(children[0], str) else ""


def _fields(element: object, paths: tuple[str, ...]) -> Fields:
    return {path: _text(element, path) for path in paths} if isinstance(element, dict) else {}
