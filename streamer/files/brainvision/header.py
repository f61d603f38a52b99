"""Read a BrainVision header (.vhdr), and refuse by name what is not a continuous recording."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS
from configs.text import shortened
from streamer.files.brainvision.filters import low_passes_hz
from streamer.files.growing import NotReadyError
from streamer.files.ini_file import IniFile, Section, number_in
from streamer.files.read_failures import FormatError
from streamer.items import Channel, SampleType, check_limits

_US_PER_S = 1e6
_CHANNEL_KEY = re.compile(r"Ch(\d{1,9})", re.IGNORECASE)
# Each BinaryFormat's type in the file, and the type of a header that holds it exactly.
_BINARY_FORMATS: dict[str, tuple[str, SampleType]] = {
    "INT_16": ("i2", "int16"),
    "UINT_16": ("u2", "int32"),
    "INT_32": ("i4", "int32"),
    "IEEE_FLOAT_32": ("f4", "float32"),
    "IEEE_FLOAT_64": ("f8", "float64"),
}


@dataclass(frozen=True)
class BinaryLayout:
    """How binary samples are stored, and how many bytes come before and after them."""

    stored_type: np.dtype[Any]
    offset_bytes: int
    trailer_bytes: int


@dataclass(frozen=True)
class TextLayout:
    """How samples are written as text, and how many lines and columns come before them."""

    skip_lines: int
    skip_columns: int
    has_decimal_comma: bool


@dataclass(frozen=True)
class BrainVisionHeader:
    """What a .vhdr file says.

    Attributes:
        data_file: The name that it gives, which like `marker_file` may be blank or out of date.
        is_vectorized: The data file has one whole channel after another.
        stated_rows: DataPoints, or 0 if that is not given.
    """

    path: Path
    data_file: str
    marker_file: str
    rate_hz: float
    channels: list[Channel]
    sample_type: SampleType
    layout: BinaryLayout | TextLayout
    is_vectorized: bool
    stated_rows: int


def parse_header(text: str, path: Path) -> BrainVisionHeader:
    """Parse the text of the header at `path`. Raises `NotReadyError` if a part is missing."""
    ini = IniFile(text)
    common = ini["Common Infos"]
    # The channels come last, so a value before them is whole even if the file is being written.
    if "Channel Infos" not in ini:
        raise NotReadyError("it has no [Channel Infos]")
    _check_continuous(common, path)
    rate_hz = _US_PER_S / common.number("SamplingInterval")
    channel_count = common.count("NumberOfChannels")
    check_limits(str(path), channel_count, rate_hz)
    channels = _channels(ini, channel_count)

    layout: BinaryLayout | TextLayout
    if _choice(common, "DataFormat", ("BINARY", "ASCII"), path) == "BINARY":
        layout, sample_type = _binary_layout(ini["Binary Infos"], path)
    else:
        layout = _text_layout(ini["ASCII Infos"])
        sample_type = "float64"
    orientation = _choice(common, "DataOrientation", ("MULTIPLEXED", "VECTORIZED"), path)
    return BrainVisionHeader(
        path=path,
        # The format lets $b stand for the header's own name.
        data_file=common.text("DataFile").replace("$b", path.stem),
        marker_file=common.text("MarkerFile").replace("$b", path.stem),
        rate_hz=rate_hz,
        channels=channels,
        sample_type=sample_type,
        layout=layout,
        is_vectorized=orientation == "VECTORIZED",
        stated_rows=common.count("DataPoints", default=0),
    )


def split_fields(entry: str, count: int) -> list[str]:
    r"""Return the first `count` fields of an entry, blank if omitted. A comma is written as \1."""
    fields = [field.replace(r"\1", ",") for field in entry.split(",")]
    return (fields + [""] * count)[:count]


def _refusal(path: Path, section: Section, key: str) -> InputError:
    return InputError(
        f"{path} has {key}={shortened(section.text(key))}, which ecogmon does not read. Export "
        "the continuous, unsegmented recording in the time domain, as binary 32-bit floats."
    )


def _choice(
    section: Section, key: str, choices: tuple[str, ...], path: Path, default: str = ""
) -> str:
    """Return which of the choices a key has. Without a `default`, the key is required."""
    value = (section.text(key) or default or section.required(key)).upper()
    if value not in choices:
        raise _refusal(path, section, key)
    return value


def _check_continuous(common: Section, path: Path) -> None:
    _choice(common, "DataType", ("TIMEDOMAIN",), path, default="TIMEDOMAIN")
    _choice(common, "Averaged", ("NO",), path, default="NO")
    _choice(common, "Layers", ("1",), path, default="1")
    segment_rows = common.count("SegmentDataPoints", default=0)
    is_one_segment = 0 < segment_rows == common.count("DataPoints", default=0)
    if not is_one_segment:
        _choice(common, "SegmentationType", ("NOTSEGMENTED",), path, default="NOTSEGMENTED")


def _binary_layout(binary: Section, path: Path) -> tuple[BinaryLayout, SampleType]:
    for key in ("ChannelOffset", "SegmentHeaderSize"):
        _choice(binary, key, ("0",), path, default="0")
    code, sample_type = _BINARY_FORMATS[_choice(binary, "BinaryFormat", (*_BINARY_FORMATS,), path)]
    is_big_endian = _choice(binary, "UseBigEndianOrder", ("YES", "NO"), path, default="NO") == "YES"
    layout = BinaryLayout(
        stored_type=np.dtype(code).newbyteorder(">" if is_big_endian else "<"),
        offset_bytes=binary.count("DataOffset", default=0),
        trailer_bytes=binary.count("TrailerSize", default=0),
    )
    return layout, sample_type


def _text_layout(ascii_infos: Section) -> TextLayout:
    return TextLayout(
        skip_lines=ascii_infos.count("SkipLines", default=0),
        skip_columns=ascii_infos.count("SkipColumns", default=0),
        has_decimal_comma=ascii_infos.text("DecimalSymbol") not in ("", "."),
    )


def _channels(ini: IniFile, count: int) -> list[Channel]:
    """Read the entries Ch<number>=<name>,<reference>,<resolution>,<unit>."""
    numbered = [
        (int(match[1]), split_fields(entry, 4))
        for key, entry in ini["Channel Infos"].entries()
        if (match := _CHANNEL_KEY.fullmatch(key))
    ]
    numbered.sort()
    if [number for number, _ in numbered] != list(range(1, count + 1)):
        problem = f"its [Channel Infos] does not list channels 1 to {count}, each once"
        raise NotReadyError(problem) if len(numbered) < count else FormatError(problem)

    names = [fields[0] for _, fields in numbered]
    cutoffs_hz = low_passes_hz(ini["Comment"].lines, names)
    channels = []
    for (number, (name, _, resolution, unit)), cutoff_hz in zip(numbered, cutoffs_hz, strict=True):
        gain = number_in(resolution.strip() or "1")
        if gain is None:
            raise FormatError(f"the resolution of its channel {number} is not a number")
        channel = Channel(
            name=name[:MAX_NAME_CHARS],
            unit=unit.strip()[:MAX_NAME_CHARS] or "uV",  # the format's default
            gain=gain,
            low_pass_hz=cutoff_hz,
        )
        channels.append(channel)
    return channels
