"""Read XDF, as LabRecorder writes it. pyxdf reads the whole file into memory."""

import gzip
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from configs.errors import InputError
from configs.settings import Settings
from configs.text import listing
from streamer.files.annotations import Annotation, annotation_items
from streamer.items import Block, Header, Samples, Source
from streamer.lsl.description import header_from_description
from streamer.stamps import StampClock, Stamps

# A stream as pyxdf returns it, with the keys `info`, `time_series`, `time_stamps` and `footer`.
_Stream = dict[str, Any]
# An XML element as pyxdf returns it: each tag maps to a list of the children that have that tag.
_Element = dict[str, Any]


@contextmanager
def open_xdf(path: Path, settings: Settings) -> Iterator[Source]:
    """Open the stream that `source.stream` names, or else the largest, with the file's cues."""
    streams = _load_streams(path)
    stream = _signal_stream(path, streams, settings.source.stream)
    header = _header(path, stream)
    rate_hz = _rate_hz(stream)
    samples = stream["time_series"].astype(header.dtype, copy=False)
    stamps = stream["time_stamps"]

    clock = StampClock(rate_hz, settings.lsl.jitter_ms / 1000)
    blocks = _blocks(clock, samples, stamps, rows_per_push=round(rate_hz))
    cue_streams = _cue_streams(streams, settings.markers.stream)
    annotations = _annotations(cue_streams, stamps, blocks, rate_hz)
    items = [*annotation_items(annotations, clock.position), *blocks]
    yield Source(header, iter(items), duration_s=clock.position / rate_hz)


def _load_streams(path: Path) -> list[_Stream]:
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # it logs tracebacks for a cut-off file
    is_compressed = path.suffix.lower() == ".xdfz"
    with gzip.open(path) if is_compressed else path.open("rb") as file:
        # Dejittering would erase gaps and bend the rate.
        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    return list(streams)


def _child(element: _Element, tag: str) -> _Element:
    children = element.get(tag)
    if children and isinstance(children[0], dict):
        return children[0]
    return {}


def _text(element: _Element, tag: str) -> str:
    children = element.get(tag)
    if children and children[0]:
        return str(children[0])
    return ""


def _name(stream: _Stream) -> str:
    return _text(stream["info"], "name")


def _rate_hz(stream: _Stream) -> float:
    return float(_text(stream["info"], "nominal_srate"))


def _signal_stream(path: Path, streams: list[_Stream], wanted_name: str) -> _Stream:
    signals = [
        stream
        for stream in streams
        if isinstance(stream["time_series"], np.ndarray)
        and len(stream["time_stamps"]) > 0
        and _rate_hz(stream) > 0
    ]
    if not signals:
        raise ValueError("it holds no regularly sampled stream with samples")
    candidates = [stream for stream in signals if not wanted_name or _name(stream) == wanted_name]
    if not candidates:
        names = listing(_name(stream) for stream in signals)
        raise InputError(
            f"{path} has no stream named {wanted_name}. Set source.stream to one of: {names}."
        )
    return max(candidates, key=lambda stream: stream["time_series"].size)


def _cue_streams(streams: list[_Stream], wanted_name: str) -> list[_Stream]:
    if wanted_name:
        return [stream for stream in streams if _name(stream) == wanted_name]
    return [stream for stream in streams if _text(stream["info"], "type").casefold() == "markers"]


def _header(path: Path, stream: _Stream) -> Header:
    description = _child(stream["info"], "desc")
    channel_descriptions = [
        {tag: _text(channel or {}, tag) for tag in ("label", "unit", "type")}
        for channel in _child(description, "channels").get("channel", [])
    ]
    header = header_from_description(
        str(path),
        stream["time_series"].shape[1],
        _rate_hz(stream),
        _text(stream["info"], "channel_format"),
        channel_descriptions,
        _text(description, "ecogmon"),
    )
    if "footer" in stream:
        return header
    notice = "The file has no footer, so it may be truncated. Its intact part was read."
    return header.with_changes(notices=[*header.notices, notice])


def _blocks(clock: StampClock, samples: Samples, stamps: Stamps, rows_per_push: int) -> list[Block]:
    """Place the samples by their time stamps, as for a live stream, so that gaps show."""
    blocks: list[Block] = []
    for first_row in range(0, len(stamps), rows_per_push):
        rows = slice(first_row, first_row + rows_per_push)
        blocks += clock.push(samples[rows], stamps[rows])
    blocks += clock.flush()
    return blocks


def _annotations(
    cue_streams: list[_Stream], signal_stamps: Stamps, blocks: list[Block], rate_hz: float
) -> list[Annotation]:
    """Place each cue on the time axis, by its distance from the next sample's time stamp."""
    sample_of_row = np.concatenate([np.arange(block.start, block.stop) for block in blocks])
    rising_stamps = np.maximum.accumulate(signal_stamps)  # the search needs them in order
    last_row = len(rising_stamps) - 1
    annotations = []
    for stream in cue_streams:
        for values, stamp in zip(stream["time_series"], stream["time_stamps"], strict=True):
            row = min(np.searchsorted(rising_stamps, stamp), last_row)
            sample = int(sample_of_row[row]) + round((stamp - rising_stamps[row]) * rate_hz)
            for value in values:
                text = value if isinstance(value, str) else f"{value:g}"
                annotations.append(Annotation(sample, 0, text))
    return annotations
