"""Parse the header that starts a TRC file, and that opens Micromed's TCP stream.

neo's and micromed-io's readers fail on patient fields and dates that are oddly filled in, and
ignore compression and the stated size of a row. So the header is read here.
"""

import struct
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np

from configs.text import listing
from streamer.files.read_failures import FormatError
from streamer.items import Header, Samples, check_limits, make_header
from streamer.micromed.trc_channels import (
    ELECTRODE_BYTES,
    Electrode,
    describe_channels,
    parse_electrode,
)

_TITLE = slice(0, 32)
_SURNAME = slice(64, 86)
_FIRST_NAME = slice(86, 106)
_BIRTH_DATE = slice(106, 109)
_START_TIME = slice(128, 134)
_SAMPLE_LAYOUT_AT = 138
_SAMPLE_LAYOUT = struct.Struct("<IHHHHH")
_HEADER_TYPE_AT = 175
_ZONES_AT = 176
_ZONE = struct.Struct("<8sII")  # a name, a first byte and a length
_ZONE_COUNT = 15
_FIXED_PART_BYTES = _ZONES_AT + _ZONE_COUNT * _ZONE.size

_READABLE_HEADER_TYPE = 4
_OLD_SYSTEMS = {0: "System 1", 1: "System 1", 2: "System 2", 3: "early System98"}
_SAMPLE_SIZES = (1, 2, 4)
_MAX_ZONE_BYTES = 2**20  # the largest that is read, the electrodes', usually has 80 KiB


class TrcError(FormatError):
    """The data cannot be read as TRC. The message is a clause, and quotes no text from the data."""


class CutShortError(TrcError):
    """The header ends early, or has not been filled in yet."""


@dataclass(frozen=True)
class Identity:
    """Who was recorded, and from when. It is only ever compared, and never stored or shown."""

    name: tuple[bytes, bytes] = field(repr=False)
    birth_date: bytes = field(repr=False)
    start_time: bytes = field(repr=False)

    @property
    def is_anonymous(self) -> bool:
        return not any(self.name)

    def is_same_patient(self, other: "Identity") -> bool:
        return self.name == other.name and self.birth_date == other.birth_date


@dataclass(frozen=True)
class TrcHeader:
    """What a TRC header says. The samples follow it in rows, each with one for every channel.

    Attributes:
        recording: The description of the samples as `decode` returns them.
        data_start: The first byte of the samples, in a file.
        zones: The bytes that each of the header's tables takes, by its name.
        zeros: What is subtracted from each channel's stored numbers, which are unsigned.
    """

    recording: Header
    identity: Identity
    data_start: int
    sample_bytes: int
    zones: dict[str, range]
    zeros: tuple[int, ...]

    @property
    def row_bytes(self) -> int:
        return self.sample_bytes * len(self.zeros)

    def decode(self, data: bytes) -> Samples:
        """Return the whole rows in `data` as signed samples."""
        count = len(data) // self.row_bytes * len(self.zeros)
        stored = np.frombuffer(data, f"<u{self.sample_bytes}", count).reshape(-1, len(self.zeros))
        signed: Samples = stored - np.array(self.zeros, np.int64)
        return signed.astype(self.recording.numpy_dtype)


def read_trc_header(file: BinaryIO, source: str) -> TrcHeader:
    """Read from the start of a file or a packet. `source` is what to call it in a message.

    Raises:
        TrcError: It is damaged, or of a kind that cannot be read.
        InputError: It is past the limits on channels or rate.
    """
    fixed_part = file.read(_FIXED_PART_BYTES)
    _check_type(fixed_part)
    data_start, channel_count, row_bytes, base_rate_hz, sample_bytes, compression = (
        _SAMPLE_LAYOUT.unpack_from(fixed_part, _SAMPLE_LAYOUT_AT)
    )
    if compression:
        raise TrcError("its samples are compressed")
    if sample_bytes not in _SAMPLE_SIZES:
        raise TrcError(f"its samples have {sample_bytes} bytes each, and not 1, 2 or 4")

    zones = _zones(fixed_part)
    electrodes = _read_electrodes(file, zones, channel_count)
    rate_hz = _common_rate_hz(electrodes, base_rate_hz)
    check_limits(source, channel_count, rate_hz)
    if row_bytes not in (0, channel_count * sample_bytes):
        raise TrcError(
            f"its header gives {row_bytes} bytes to a row of samples, but {channel_count} "
            f"channels of {sample_bytes} bytes take {channel_count * sample_bytes}"
        )

    is_wide = sample_bytes == 4  # of which an amplifier uses only 22 or 24 bits
    half_range = 2 ** (8 * sample_bytes - 1)
    zeros = [electrode.middle if is_wide else half_range for electrode in electrodes]
    channels, auxiliary = describe_channels(electrodes, zeros)
    unscaled = listing(channel.name for channel in channels if not channel.gain)
    recording = make_header(
        source,
        sampling_rate_hz=rate_hz,
        channels=channels,
        dtype="int32" if is_wide else "int16",
        contacts=auxiliary,
        notices=[f"These channels have no scale, and read as flat: {unscaled}."]
        if unscaled
        else [],
    )
    return TrcHeader(
        recording, _identity(fixed_part), data_start, sample_bytes, zones, tuple(zeros)
    )


def read_zone(file: BinaryIO, zones: dict[str, range], name: str) -> bytes:
    """Return one of the header's tables. It is empty if the header does not list it."""
    zone = zones.get(name, range(0))
    if len(zone) > _MAX_ZONE_BYTES:
        raise TrcError(f"its header is damaged, as its {name} table has {len(zone)} bytes")
    file.seek(zone.start)
    data = file.read(len(zone))
    if len(data) < len(zone):
        raise CutShortError("its header is cut short")
    return data


def _check_type(fixed_part: bytes) -> None:
    if len(fixed_part) < _FIXED_PART_BYTES or not any(fixed_part):
        raise CutShortError("its header is missing or cut short")
    has_zones = fixed_part.startswith(b"ORDER", _ZONES_AT)
    if not has_zones and b"MICROMED" not in fixed_part[_TITLE].upper():
        raise TrcError("it does not start with a Micromed header")
    header_type = fixed_part[_HEADER_TYPE_AT]
    if header_type != _READABLE_HEADER_TYPE:
        system = _OLD_SYSTEMS.get(header_type, "unknown")
        raise TrcError(
            f"its header is of type {header_type} ({system}), and ecogmon reads type "
            f"{_READABLE_HEADER_TYPE}"
        )


def _zones(fixed_part: bytes) -> dict[str, range]:
    return {
        name.strip(b" \0").decode("latin-1"): range(start, start + length)
        for name, start, length in _ZONE.iter_unpack(fixed_part[_ZONES_AT:])
        if length
    }


def _read_electrodes(file: BinaryIO, zones: dict[str, range], count: int) -> list[Electrode]:
    """Look up each channel. ORDER gives its place in LABCOD, which lists unused inputs too."""
    order = read_zone(file, zones, "ORDER")
    table = read_zone(file, zones, "LABCOD")
    places = np.frombuffer(order, "<u2", min(count, len(order) // 2)).tolist()
    if len(places) < count or any(place >= len(table) // ELECTRODE_BYTES for place in places):
        raise TrcError(f"its header is damaged, as it does not describe all {count} channels")
    starts = [place * ELECTRODE_BYTES for place in places]
    return [parse_electrode(table[start : start + ELECTRODE_BYTES]) for start in starts]


def _common_rate_hz(electrodes: list[Electrode], base_rate_hz: int) -> float:
    rates_hz = sorted({electrode.rate_coefficient * base_rate_hz for electrode in electrodes})
    if len(rates_hz) > 1:  # no open description says how such samples are interleaved
        raise TrcError(f"its channels have different rates ({listing(map(str, rates_hz))} Hz)")
    return float(max(rates_hz, default=base_rate_hz))


def _identity(fixed_part: bytes) -> Identity:
    surname, first_name = (
        fixed_part[part].partition(b"\0")[0].strip().lower() for part in (_SURNAME, _FIRST_NAME)
    )
    return Identity((surname, first_name), fixed_part[_BIRTH_DATE], fixed_part[_START_TIME])
