"""Write BrainVision files, a block at a time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from streamer.items import Block

# BrainVision can only express a pause as two dates. These are not the day of any operation.
# It is the day that EDF gives an anonymous recording, and the earliest that both it and FIF can hold.
_EPOCH = datetime(1985, 1, 1)


@dataclass
class Segment:
    """A stretch with no gap: its first row in the file, its first sample index, and its length."""

    first_row: int
    first_sample: int
    rows: int = 0


def write_brainvision(
    folder: Path,
    name: str,
    channel_names: Sequence[str],
    rate_hz: float,
    microvolts: Iterable[Block],
) -> list[Segment]:
    """Write `name`.eeg, .vhdr and .vmrk, and return the segments into which gaps cut the samples."""
    segments = _write_samples(folder / f"{name}.eeg", microvolts)
    common_section = f"\n[Common Infos]\nCodepage=UTF-8\nDataFile={name}.eeg\n"
    (folder / f"{name}.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n"
        f"{common_section}"
        f"MarkerFile={name}.vmrk\n"
        "DataFormat=BINARY\n"
        "DataOrientation=MULTIPLEXED\n"
        f"NumberOfChannels={len(channel_names)}\n"
        f"SamplingInterval={1e6 / rate_hz!r}\n"
        "\n[Binary Infos]\n"
        "BinaryFormat=IEEE_FLOAT_32\n"
        "\n[Channel Infos]\n"
        f"{_channel_entries(channel_names)}",
        encoding="utf-8",
    )
    (folder / f"{name}.vmrk").write_text(
        "Brain Vision Data Exchange Marker File, Version 1.0\n"
        f"{common_section}"
        "\n[Marker Infos]\n"
        f"{_segment_entries(segments, rate_hz)}",
        encoding="utf-8",
    )
    return segments


def _write_samples(path: Path, microvolts: Iterable[Block]) -> list[Segment]:
    segments: list[Segment] = []
    rows_written = 0
    next_sample = None
    with path.open("wb") as file:
        for block in microvolts:
            if block.start != next_sample:
                segments.append(Segment(first_row=rows_written, first_sample=block.start))
            file.write(block.samples.astype("<f4").tobytes())
            segments[-1].rows += len(block.samples)
            rows_written += len(block.samples)
            next_sample = block.stop
    return segments


def _channel_entries(channel_names: Sequence[str]) -> str:
    lines = []
    for number, name in enumerate(channel_names, 1):
        escaped_name = name.replace(",", r"\1")  # the format's way to write a comma
        lines.append(f"Ch{number}={escaped_name},,1,µV\n")
    return "".join(lines)


def _segment_entries(segments: list[Segment], rate_hz: float) -> str:
    if len(segments) < 2:
        return ""
    lines = []
    for number, segment in enumerate(segments, 1):
        date = _EPOCH + timedelta(seconds=segment.first_sample / rate_hz)
        lines.append(f"Mk{number}=New Segment,,{segment.first_row + 1},1,0,{date:%Y%m%d%H%M%S%f}\n")
    return "".join(lines)
