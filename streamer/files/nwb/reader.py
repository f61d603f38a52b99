"""Read an ElectricalSeries from a Neurodata Without Borders file.

The file is read with h5py. pynwb builds the whole of it before giving any of it, and so refuses a
recording whose subject or session fields it cannot parse, although none of those is used.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from configs.errors import InputError
from configs.limits import MAX_NAME_CHARS
from configs.settings import Settings
from configs.text import listing, printable
from streamer.files import extras
from streamer.files.annotations import annotation_items
from streamer.files.nwb.tables import (
    Node,
    attribute_text,
    groups_in,
    read_annotations,
    read_electrodes,
)
from streamer.files.nwb.timing import read_timing
from streamer.files.read_failures import FormatError
from streamer.files.stated_contacts import describe_contacts
from streamer.files.stated_filters import low_pass_in_text
from streamer.files.stored_rows import StoredRows, hdf5_rows, read_blocks
from streamer.items import Channel, Item, Source, check_limits, make_header

# These have electrodes and data too, but are not a continuous signal.
_OTHER_TYPES = {"SpikeEventSeries", "DecompositionSeries", "FeatureExtraction"}


@contextmanager
def open_nwb(path: Path, settings: Settings) -> Iterator[Source]:
    """Open the series that `source.stream` names, or else the largest, with a notice if several."""
    h5py = extras.NWB.load(path)
    if not h5py.is_hdf5(path):
        path.open("rb").close()  # so that a file that may not be read is reported as that
        raise FormatError("it is not an HDF5 file")
    with h5py.File(path, "r", locking=False) as file:
        notices: list[str] = []
        series = _choose_series(path, file, settings.source.stream, notices)
        stored = _stored_rows(series, notices)
        if stored.count < 1:
            raise FormatError("it has a header but no samples")
        timing = read_timing(series, stored.count, settings.lsl.jitter_ms / 1000)
        rate_hz = timing.landmarks.rate_hz
        check_limits(str(path), stored.channels, rate_hz)
        if timing.rows < stored.count:
            notices.append(
                f"Only {timing.rows} of the file's {stored.count} samples have a time stamp, so it "
                "may be truncated. Those were read."
            )
            stored = replace(stored, count=timing.rows)

        electrodes, filter_texts = read_electrodes(series)
        contacts, position_notices = describe_contacts(electrodes)
        header = make_header(
            str(path),
            sampling_rate_hz=rate_hz,
            channels=_channels(series, [electrode.name for electrode in electrodes], filter_texts),
            dtype=stored.sample_type,
            contacts=contacts,
            notices=[*notices, *position_notices],
        )
        end = timing.pauses.sample_of(stored.count)
        annotations, untimed_count = read_annotations(file, timing.landmarks)

        def items() -> Iterator[Item]:
            yield from annotation_items(annotations, end, untimed_count)
            yield from read_blocks(stored, timing.pauses, rate_hz)

        yield Source(header, items(), duration_s=end / rate_hz)


def _choose_series(path: Path, file: Node, wanted: str, notices: list[str]) -> Node:
    by_place = {
        place: group
        for place, group in groups_in(file, "acquisition", "processing")
        if "electrodes" in group
        and "data" in group
        and attribute_text(group, "neurodata_type") not in _OTHER_TYPES
    }
    if not by_place:
        raise InputError(
            f"{path} has no ElectricalSeries in its acquisition or processing group. Give an "
            "NWB 2 file that holds the continuous signal."
        )
    names = _shortest_names(list(by_place))
    candidates = [
        place for place in by_place if not wanted or f"/{place}".endswith(f"/{wanted.strip('/')}")
    ]
    if wanted and len(candidates) != 1:
        problem = "several series" if candidates else "no series"
        raise InputError(
            f"{path} has {problem} named {wanted}. Set source.stream to one of: "
            f"{listing(names.values())}."
        )
    chosen = max(candidates, key=lambda place: by_place[place]["data"].size)
    if len(candidates) > 1:
        others = listing(names[place] for place in candidates if place != chosen)
        notices.append(
            f"The file has {len(candidates)} series, and only {names[chosen]} was read, as no other "
            f"is larger. To read another, set source.stream to one of: {others}."
        )
    return by_place[chosen]


def _shortest_names(places: list[str]) -> dict[str, str]:
    """Call each series by its name, or by its whole path if another has the same name."""
    names = [place.rpartition("/")[2] for place in places]
    return {
        place: printable(name if names.count(name) == 1 else place)[: 2 * MAX_NAME_CHARS]
        for place, name in zip(places, names, strict=True)
    }


def _stored_rows(series: Node, notices: list[str]) -> StoredRows:
    data = series["data"]
    electrode_count = series["electrodes"].size
    if data.ndim not in (1, 2):
        raise FormatError("its series is cut into snippets, and is not a continuous signal")
    stored = hdf5_rows(data)
    if stored.channels == electrode_count:
        return stored
    if data.ndim == 2 and stored.count == electrode_count:
        notices.append(
            "The file's samples lie by channel, not by time as NWB asks, and were read so."
        )
        return hdf5_rows(data, is_transposed=True)
    raise FormatError(f"its series has {stored.channels} channels but {electrode_count} electrodes")


def _channels(series: Node, names: list[str], filter_texts: list[str]) -> list[Channel]:
    """Describe the channels. A value is the sample times both conversions, plus the offset."""
    data = series["data"]
    gains = np.full(len(names), float(data.attrs.get("conversion", 1.0)))
    if "channel_conversion" in series:
        if series["channel_conversion"].shape != gains.shape:
            raise FormatError("its channel_conversion does not have one factor for each channel")
        gains *= series["channel_conversion"][:]
    offset = float(data.attrs.get("offset", 0.0))
    if not np.isfinite([*gains, offset]).all():
        raise FormatError("its conversion or offset is not a number")
    unit = attribute_text(data, "unit")[:MAX_NAME_CHARS] or "volts"
    series_low_pass_hz = low_pass_in_text(attribute_text(series, "filtering"))
    channels = []
    for name, gain, text in zip(names, gains.tolist(), filter_texts, strict=True):
        low_pass_hz = min(filter(None, [series_low_pass_hz, low_pass_in_text(text)]), default=None)
        channels.append(
            Channel(name=name, unit=unit, gain=gain, offset=offset, low_pass_hz=low_pass_hz)
        )
    return channels
