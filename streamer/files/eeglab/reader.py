"""Read an EEGLAB dataset: a `.set` file, with its samples inside it or in an `.fdt` beside it.

mne's reader joins the samples across boundaries, does not check the size of the `.fdt`, and loads
samples that are inside the `.set` whole. So only the MATLAB format is left to libraries.
"""

import errno
import math
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO

import numpy as np

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS
from streamer.files.annotations import Annotation, annotation_items
from streamer.files.eeglab.mat_file import MatStruct, open_struct
from streamer.files.pauses import TimeAxis
from streamer.files.placeholders import require_content
from streamer.files.read_failures import FormatError, companion_name
from streamer.files.recording_parts import find_file
from streamer.files.shared_reading import open_shared
from streamer.files.stated_contacts import StatedContact, describe_contacts
from streamer.files.stated_filters import low_pass_in_eeglab_history
from streamer.files.stored_rows import StoredRows, read_blocks
from streamer.items import Channel, Item, Samples, Source, check_limits, make_header
from streamer.stamps import MAX_GAP_S

_FIELDS = ("nbchan", "pnts", "trials", "srate", "chanlocs", "event", "history")
_FDT_TYPE = np.dtype("<f4")
# Where samples were cut out or recordings joined, as EEGLAB, ERPLAB and mne's export mark it.
_BOUNDARY_TYPES = {"boundary", "-99", "edge boundary"}
# Just over a half: a boundary lies halfway between two rows, and must round to the later one.
_ROUNDING_OFFSET = 0.51
# How much of a short `.fdt` is tried with another number of channels, and how much smoother it must
# then be for that number to be the right one.
_TRIAL_VALUES = 2**16
_SMOOTHER = 0.9


@dataclass(frozen=True)
class _Event:
    """An event at a stored row. Its `length` is in samples, and 0 if it is not given."""

    row: int
    length: int
    text: str
    channels: tuple[str, ...]

    @property
    def is_boundary(self) -> bool:
        return self.text.casefold() in _BOUNDARY_TYPES


@contextmanager
def open_eeglab(path: Path) -> Iterator[Source]:
    """Open a continuous dataset. Its samples are microvolts, by EEGLAB's convention."""
    with ExitStack() as stack:
        dataset = stack.enter_context(open_struct(path, "EEG", _FIELDS, matrix_name="data"))
        fields = dataset.fields
        _check_is_continuous(path, dataset)
        rate_hz = _number(fields["srate"])
        notices = []
        if dataset.is_truncated:
            notices.append(
                "The file is truncated, so events and channel names may be missing. Its intact "
                "part was read."
            )
        if dataset.matrix:
            stored = _checked_matrix(dataset.matrix, fields)
        else:
            stored = _open_data_file(path, fields, stack, notices)
        check_limits(str(path), stored.channels, rate_hz)
        if stored.count < 1:
            raise FormatError("it has a header but no samples")
        yield _source(path, fields, stored, notices)


def _source(path: Path, fields: dict[str, Any], stored: StoredRows, notices: list[str]) -> Source:
    rate_hz = _number(fields["srate"])
    stated = _stated_contacts(fields, stored.channels, notices)
    contacts, position_notices = describe_contacts(stated)
    events, untimed_count = _events(fields, [contact.name for contact in stated])
    pauses = _pauses(events, stored.count, rate_hz, notices)
    end = pauses.sample_of(stored.count)
    low_pass_hz = low_pass_in_eeglab_history(_text(fields.get("history")))
    header = make_header(
        str(path),
        sampling_rate_hz=rate_hz,
        channels=[
            Channel(name=contact.name, unit="uV", low_pass_hz=low_pass_hz) for contact in stated
        ],
        dtype=stored.sample_type,
        contacts=contacts,
        notices=[*notices, *position_notices],
    )

    def items() -> Iterator[Item]:
        annotations = [_annotation(event, pauses) for event in events if not event.is_boundary]
        yield from annotation_items(annotations, end, untimed_count)
        yield from read_blocks(stored, pauses, rate_hz)

    return Source(header, items(), duration_s=end / rate_hz, on_time_axis=pauses.sample_of)


def _check_is_continuous(path: Path, dataset: MatStruct) -> None:
    if "srate" not in dataset.fields or not (dataset.matrix or _text(dataset.fields.get("data"))):
        raise FormatError(
            "it is truncated" if dataset.is_truncated else "it holds no EEGLAB dataset"
        )
    epochs = max(math.prod(dataset.matrix_shape[2:]), _count(dataset.fields.get("trials")))
    if epochs > 1:
        raise InputError(
            f"{path} is epoched: it holds {epochs} separate trials. Give the continuous dataset "
            "from which they were cut."
        )


def _checked_matrix(matrix: StoredRows, fields: dict[str, Any]) -> StoredRows:
    """Return the samples that are inside the `.set`, if they lie as its header says."""
    channels = _count(fields.get("nbchan")) or matrix.channels
    if channels == matrix.channels:
        return matrix
    raise FormatError(f"it states {channels} channels, but its samples have {matrix.channels}")


def _open_data_file(
    path: Path, fields: dict[str, Any], stack: ExitStack, notices: list[str]
) -> StoredRows:
    """Open the `.fdt`, which holds one moment after another, or a `.dat` of one channel after another."""
    channels = _count(fields.get("nbchan"))
    rows = _count(fields.get("pnts"))
    check_limits(str(path), channels, _number(fields["srate"]))
    data_path = _find_data_file(path, _text(fields["data"]))
    file = stack.enter_context(open_shared(data_path))
    is_by_channel = data_path.suffix.lower() == ".dat"
    size = data_path.stat().st_size
    row_bytes = channels * _FDT_TYPE.itemsize
    stated_size = rows * row_bytes

    is_truncated = size < stated_size and not is_by_channel
    if size != stated_size and (not is_truncated or _fits_fewer_channels(file, channels, rows)):
        raise InputError(
            f"{path} describes {channels} channels of {rows} samples, or {stated_size} bytes, but "
            f"{companion_name(path, data_path)} has {size}. Check that the two belong together, "
            "or save the dataset again from EEGLAB."
        )
    if is_truncated:
        notices.append(
            f"The file promises {rows} samples, so it may be truncated. The {size // row_bytes} "
            "intact ones were read."
        )

    def values(first: int, count: int) -> Samples:
        file.seek(first * _FDT_TYPE.itemsize)
        return np.frombuffer(file.read(count * _FDT_TYPE.itemsize), _FDT_TYPE)

    def read(start: int, stop: int) -> Samples:
        if is_by_channel:
            columns = [values(channel * rows + start, stop - start) for channel in range(channels)]
            return np.column_stack(columns)
        return values(start * channels, (stop - start) * channels).reshape(stop - start, channels)

    return StoredRows(size // row_bytes, channels, _FDT_TYPE, read)


def _find_data_file(path: Path, stated_name: str) -> Path:
    """Prefer the file that is named like the `.set`: renaming a pair leaves the stated name stale."""
    stated = PureWindowsPath(stated_name)  # which understands both kinds of slash
    suffix = ".dat" if stated.suffix.lower() == ".dat" else ".fdt"
    namesake = path.with_suffix(suffix)
    found = find_file(path.parent, namesake.name) or find_file(path.parent, stated.stem + suffix)
    if found is None:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(namesake))
    require_content(found, called=f"Beside {path}, {companion_name(path, found)}")
    return found


def _fits_fewer_channels(file: BinaryIO, channels: int, rows: int) -> bool:
    """Tell a whole recording of fewer channels from a truncated one, by which is the smoother."""
    fewer, left_over = divmod(os.fstat(file.fileno()).st_size, rows * _FDT_TYPE.itemsize)
    if left_over or not fewer:
        return False
    values = np.frombuffer(file.read(_TRIAL_VALUES * _FDT_TYPE.itemsize), _FDT_TYPE)

    def roughness(stride: int) -> float:
        with np.errstate(all="ignore"):
            steps = np.abs(values[stride:] - values[:-stride])
        return float(np.median(np.nan_to_num(steps))) if len(steps) else 0.0

    return roughness(fewer) < _SMOOTHER * roughness(channels)


def _stated_contacts(fields: dict[str, Any], count: int, notices: list[str]) -> list[StatedContact]:
    """Describe the channels. One that has no label is named by its number."""
    locations = _records(fields.get("chanlocs"))
    if locations and len(locations) != count:
        notices.append(
            f"The file names {len(locations)} channels but holds {count}, so they are numbered "
            "instead. Name them with source.labels."
        )
    if len(locations) != count:
        locations = [{} for _ in range(count)]
    contacts = []
    for number, location in enumerate(locations, 1):
        forward, left, up = (_number(location.get(axis)) for axis in "XYZ")
        name = _text(location.get("labels"))[:MAX_NAME_CHARS] or f"Ch{number}"
        contacts.append(StatedContact(name, _text(location.get("type")), (-left, forward, up)))
    return contacts


def _events(fields: dict[str, Any], names: list[str]) -> tuple[list[_Event], int]:
    """Return the events, and how many more there are that have no time."""
    records = _records(fields.get("event"))
    events = []
    for record in records:
        latency = _number(record.get("latency"))  # in rows, counted from 1
        if math.isfinite(latency):
            channel = _count(record.get("channel"))  # counted from 1, with 0 for all
            event = _Event(
                row=math.floor(latency - 1 + _ROUNDING_OFFSET),
                length=_count(record.get("duration")),
                text=_text(record.get("type")),
                channels=(names[channel - 1],) if 0 < channel <= len(names) else (),
            )
            events.append(event)
    return events, len(records) - len(events)


def _pauses(events: list[_Event], rows: int, rate_hz: float, notices: list[str]) -> TimeAxis:
    """Make a gap of each boundary, whose duration is the number of samples that were cut out."""
    missed: Counter[int] = Counter()
    for event in events:
        if event.is_boundary and 0 < event.row < rows:
            missed[event.row] += event.length if event.length <= MAX_GAP_S * rate_hz else 0
    if any(count <= 1 for count in missed.values()):
        notices.append("The file has pauses of unknown length. Each is one missing sample.")
    return TimeAxis.of({row: max(count, 1) for row, count in missed.items()})


def _annotation(event: _Event, pauses: TimeAxis) -> Annotation:
    start = pauses.sample_of(event.row)
    stop = pauses.sample_of(event.row + event.length - 1) + 1 if event.length else start
    return Annotation(start, stop - start, event.text, event.channels)


def _records(structs: object) -> list[dict[str, Any]]:
    """Return an array of structs as a list, from any of the forms in which it is loaded."""
    if isinstance(structs, list):
        return [struct for struct in structs if isinstance(struct, dict)]
    if not isinstance(structs, dict) or not structs:
        return []
    if all(isinstance(column, list) for column in structs.values()):
        return [dict(zip(structs, row, strict=True)) for row in zip(*structs.values(), strict=True)]
    return [structs]


def _number(value: object) -> float:
    """Return a field as a number, or NaN if it is missing, empty or anything else."""
    try:
        return float(np.asarray(value).item())
    except (TypeError, ValueError):
        return math.nan


def _count(value: object) -> int:
    number = _number(value)
    return round(number) if 0 < number < math.inf else 0


def _text(value: object) -> str:
    """Return a field as text. A number, such as an event's code, is written without decimals."""
    if isinstance(value, str):
        return value.strip("\0 ")
    number = _number(value)
    return f"{number:.15g}" if math.isfinite(number) else ""
