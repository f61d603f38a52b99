"""Read a Persyst recording: a layout (.lay) and its interleaved samples (.dat).

mne refuses a layout over its patient fields, and passes over HeaderLength, the numbers in the
channel map and the sample times, so the files are read here. [Patient] is never looked at.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS, MAX_SAMPLE_INDEX
from configs.text import listing, shortened
from streamer.files.annotations import Annotation
from streamer.files.binary_rows import BinaryRows, partial_row_notice
from streamer.files.companions import find_companion, missing_companion
from streamer.files.ini_file import IniFile, Section, number_in, read_vendor_text, whole_number_in
from streamer.files.pauses import Pauses, missed_samples, source_of_rows
from streamer.files.read_failures import FormatError
from streamer.items import Channel, ContactInfo, SampleType, Source, check_limits, make_header

_SAMPLE_TYPES: dict[int, SampleType] = {0: "int16", 7: "int32"}  # by DataType
_VOLTS_PER_UV = 1e-6
_DAY_S = 24 * 3600
# Sample times come from a computer's clock. One that is off by less than this is not a pause.
_JITTER_S = 0.02
_CLOCK_DRIFT = 2e-4
# This many intervals that all contradict the rate alike are more likely a wrong rate than pauses.
_MIN_INTERVALS_FOR_RATE = 3
_RATE_TOLERANCE = 0.01

_SampleTime = tuple[int, float]  # a row, and its time of day in seconds


@contextmanager
def open_persyst(path: Path) -> Iterator[Source]:
    """Open a recording by its layout file."""
    layout = IniFile(read_vendor_text(path))
    info = layout["FileInfo"]
    sample_type = _sample_type(info, path)
    rate_hz = info.number("SamplingRate")
    columns = info.count("WaveformCount")
    check_limits(str(path), columns, rate_hz)
    volts_per_count = info.number("Calibration") * _VOLTS_PER_UV
    names, unmapped, name_notice = _channel_names(layout["ChannelMap"], columns)

    data_file = find_companion(path, info.text("File"), ".dat")
    if data_file is None:
        raise InputError(missing_companion(path, info.text("File"), ".dat"))
    stored_type = np.dtype(sample_type).newbyteorder("<")
    table = BinaryRows(data_file.path, stored_type, columns, info.count("HeaderLength", default=0))
    rows, spare_bytes = divmod(table.bytes_to_end(), table.row_bytes)
    times, unreadable_times = _sample_times(layout["SampleTimes"])
    comments, unreadable_comments = _comments(layout["Comments"], rate_hz)
    unreadable = unreadable_times + unreadable_comments

    notices = [
        data_file.notice,
        name_notice,
        _length_notice(rows, spare_bytes, times, rate_hz),
        _rate_notice(times, rate_hz),
        f"Damaged comments or sample times were left out: {unreadable}." if unreadable else "",
    ]
    header = make_header(
        str(path),
        sampling_rate_hz=rate_hz,
        channels=[Channel(name=name, unit="V", gain=volts_per_count) for name in names],
        dtype=sample_type,
        contacts=[ContactInfo(name=name, auxiliary=True) for name in unmapped],
        notices=[notice for notice in notices if notice],
    )
    pieces = table.pieces(range(rows), sample_type, round(rate_hz))
    yield source_of_rows(header, rows, pieces, _pauses(times, rate_hz), comments)


def _sample_type(info: Section, path: Path) -> SampleType:
    file_type = info.text("FileType")
    if file_type.casefold() not in ("", "interleaved"):
        raise InputError(
            f"{path} has FileType={shortened(file_type)}, and ecogmon reads only Interleaved. "
            "Give the recording that it was made from, or export it from Persyst as EDF."
        )
    data_type = info.count("DataType")
    if data_type not in _SAMPLE_TYPES:
        raise InputError(
            f"{path} has DataType={data_type}, and ecogmon reads only 0 (16 bits) and 7 (32 "
            "bits). Export it from Persyst as EDF."
        )
    return _SAMPLE_TYPES[data_type]


def _channel_names(channel_map: Section, columns: int) -> tuple[list[str], list[str], str]:
    """Return each column's name, those that the map leaves out, and a notice that may be blank."""
    entries = [line.rpartition("=") for line in channel_map.lines if "=" in line]
    names = {whole_number_in(number): name.strip()[:MAX_NAME_CHARS] for name, _, number in entries}
    first_number = 0 if set(names) == set(range(columns)) else 1
    numbers = range(first_number, first_number + columns)
    if len(names) < len(entries) or not set(names) <= set(numbers):
        raise FormatError(
            f"its [ChannelMap] does not give each channel its own number from 1 to {columns}, "
            "which is its WaveformCount"
        )
    in_order = [names.get(number) or f"Ch{number}" for number in numbers]
    if not names:
        return in_order, [], "The layout has no [ChannelMap]. Give the names in source.labels."
    unmapped = [f"Ch{number}" for number in numbers if number not in names]
    notice = (
        f"The layout's [ChannelMap] does not name {listing(unmapped)}. Such a channel is analysed "
        "only if channels.include names it."
    )
    return in_order, unmapped, notice if unmapped else ""


def _comments(section: Section, rate_hz: float) -> tuple[list[Annotation], int]:
    """Read the lines <seconds>,<duration>,<state>,<type>,<text>, and count the damaged ones.

    The seconds are those of the data file, which leaves pauses out.
    """

    def in_rows(seconds: str) -> int | None:
        value = number_in(seconds)
        if value is None or abs(value * rate_hz) > MAX_SAMPLE_INDEX:
            return None
        return round(value * rate_hz)

    lines = [line.split(",", 4) for line in section.lines if line]
    comments = [
        Annotation(row, in_rows(fields[1]) or 0, fields[4])
        for fields in lines
        if len(fields) == 5 and (row := in_rows(fields[0])) is not None
    ]
    return comments, len(lines) - len(comments)


def _sample_times(section: Section) -> tuple[list[_SampleTime], int]:
    """Read the entries <row>=<seconds> in the order of their rows, and count the damaged ones."""
    entries = [(whole_number_in(row), number_in(time_s)) for row, time_s in section.entries()]
    times = [(row, time_s) for row, time_s in entries if row is not None and time_s is not None]
    return sorted(dict(times).items()), len(entries) - len(times)


def _intervals(times: list[_SampleTime]) -> Iterator[tuple[int, int, float]]:
    """Yield each later row that has a time, and the rows and seconds since the one before."""
    for (previous_row, previous_s), (row, time_s) in pairwise(times):
        passed_midnight = time_s < previous_s - _DAY_S / 2
        yield row, row - previous_row, time_s - previous_s + (_DAY_S if passed_midnight else 0)


def _pauses(times: list[_SampleTime], rate_hz: float) -> Pauses:
    pauses: Pauses = {}
    for row, rows, elapsed_s in _intervals(times):
        recorded_s = rows / rate_hz
        if abs(elapsed_s - recorded_s) > max(_JITTER_S, 1 / rate_hz) + _CLOCK_DRIFT * recorded_s:
            pauses[row] = missed_samples(elapsed_s, rows, rate_hz)
    return pauses


def _rate_notice(times: list[_SampleTime], rate_hz: float) -> str:
    rates_hz = [rows / elapsed_s for _, rows, elapsed_s in _intervals(times) if elapsed_s > 0]
    if len(rates_hz) < _MIN_INTERVALS_FOR_RATE:
        return ""
    is_steady = max(rates_hz) <= min(rates_hz) * (1 + _RATE_TOLERANCE)
    stamped_hz = float(np.median(rates_hz))
    if not is_steady or abs(stamped_hz / rate_hz - 1) <= _RATE_TOLERANCE:
        return ""
    return (
        f"The layout gives a rate of {rate_hz:g} Hz, but its sample times run at {stamped_hz:.5g} "
        "Hz. Unless recording paused at regular intervals, every frequency and rate is wrong: "
        "correct SamplingRate in the layout."
    )


def _length_notice(rows: int, spare_bytes: int, times: list[_SampleTime], rate_hz: float) -> str:
    if spare_bytes:
        return partial_row_notice(rows / rate_hz)
    # Nothing else in a layout says how long the recording was.
    if times and times[-1][0] > rows:
        return (
            "The layout has sample times past the end of the data file, which is a clip or is "
            f"truncated. Its {rows / rate_hz:g} s were read."
        )
    return ""
