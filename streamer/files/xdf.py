"""XDF, as LabRecorder writes it. pyxdf reads the whole file into memory."""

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
from streamer.items import Block, Source
from streamer.lsl.description import header_from_description
from streamer.stamps import StampClock, Stamps

Tree = dict[str, Any]


@contextmanager
def open_xdf(path: Path, settings: Settings) -> Iterator[Source]:
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)  # it logs tracebacks for a cut-off file
    with gzip.open(path) if path.suffix.lower() == ".xdfz" else path.open("rb") as file:
        # Dejittering would erase gaps and bend the rate.
        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    stream = _choose(path, streams, settings.source.stream)
    info, stamps = stream["info"], stream["time_stamps"]
    rate_hz, description = float(_text(info, "nominal_srate")), _child(info, "desc")
    described = [
        {key: _text(channel or {}, key) for key in ("label", "unit", "type")}
        for channel in _child(description, "channels").get("channel", [])
    ]
    header = header_from_description(
        str(path),
        stream["time_series"].shape[1],
        rate_hz,
        _text(info, "channel_format"),
        described,
        _text(description, "ecogmon"),
    )
    if "footer" not in stream:
        notice = "The file has no footer, so it may be truncated. Its intact part was read."
        header = header.but(notices=[*header.notices, notice])

    clock, blocks = StampClock(rate_hz, settings.lsl.jitter_ms / 1000), list[Block]()
    samples = stream["time_series"].astype(header.dtype, copy=False)
    for row in range(0, len(stamps), round(rate_hz)):
        second = slice(row, row + round(rate_hz))
        blocks += clock.push(samples[second], stamps[second])
    blocks += clock.flush()
    annotations = _markers(streams, settings.markers.stream, stamps, blocks, rate_hz)
    items = [*annotation_items(annotations, clock.position), *blocks]
    yield Source(header, iter(items), duration_s=clock.position / rate_hz)


def _child(tree: Tree, key: str) -> Tree:
    child = (tree.get(key) or [None])[0]
    return child if isinstance(child, dict) else {}


def _text(tree: Tree, key: str) -> str:
    return str((tree.get(key) or [""])[0] or "")


def _choose(path: Path, streams: list[Tree], name: str) -> Tree:
    signals = [
        stream
        for stream in streams
        if isinstance(stream["time_series"], np.ndarray)
        and len(stream["time_stamps"])
        and float(_text(stream["info"], "nominal_srate")) > 0
    ]
    if not signals:
        raise ValueError("it holds no regularly sampled stream with samples")
    named = [stream for stream in signals if name in ("", _text(stream["info"], "name"))]
    if not named:
        names = listing(_text(stream["info"], "name") for stream in signals)
        raise InputError(
            f"{path} has no stream named {name}. Set source.stream to one of: {names}."
        )
    return max(named, key=lambda stream: stream["time_series"].size)


def _markers(
    streams: list[Tree],
    name: str,
    stamps: Stamps,
    blocks: list[Block],
    rate_hz: float,
) -> list[Annotation]:
    indices = np.concatenate([np.arange(block.start, block.stop) for block in blocks])
    rising = np.maximum.accumulate(stamps)
    annotations = []
    for stream in streams:
        info = stream["info"]
        if _text(info, "name") == name if name else _text(info, "type").casefold() == "markers":
            for values, stamp in zip(stream["time_series"], stream["time_stamps"], strict=True):
                row = min(np.searchsorted(rising, stamp), len(rising) - 1)
                sample = int(indices[row]) + round((stamp - rising[row]) * rate_hz)
                texts = [each if isinstance(each, str) else f"{each:g}" for each in values]
                annotations += [Annotation(sample, 0, text) for text in texts]
    return annotations
