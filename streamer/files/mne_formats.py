"""Read BrainVision, FIF, Nihon Kohden, Persyst and any `mne.io.Raw`, a second at a time."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from streamer.files.annotations import Annotation, annotation_items
from streamer.files.brainvision import open_brainvision
from streamer.items import Block, Channel, ContactInfo, Item, Source, check_limits, make_header

# The samples missed before each row at which recording resumed, or None where that is unknown.
Pauses = dict[int, int | None]

_BRAIN_TYPES = {"ecog", "seeg", "dbs", "eeg"}
_MAINS_HZ = (50, 60)
_MM_PER_M = 1000
# Just over a half: Nihon Kohden's joins lie half a sample early, and must round to the later side.
_ROUNDING_OFFSET = 0.51


class StatedUnit(NamedTuple):
    """A channel's unit as its file states it, and the factor by which mne scaled its values."""

    name: str
    mne_scale: float


@contextmanager
def open_with_mne(path: Path) -> Iterator[Source]:
    """Open a file with the mne reader that its suffix calls for."""
    suffix = path.suffix.lower()
    if suffix == ".vhdr":
        with open_brainvision(path) as source:
            yield source
        return
    readers = {".eeg": mne.io.read_raw_nihon, ".lay": mne.io.read_raw_persyst}
    read_raw = readers.get(suffix, mne.io.read_raw_fif)
    # mne tells of dropped annotations and of a truncated FIF only in warnings.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = read_raw(path, preload=False, verbose="warning")
    warning_text = " ".join(str(warning.message) for warning in caught)
    left_out = sum(int(count) for count in re.findall(r"Omitted (\d+) annotation", warning_text))

    notices = []
    if "Invalid tag" in warning_text:
        notices.append("The file is truncated. Its intact part was read.")
    yield raw_source(raw, str(path), left_out=left_out, notices=notices)


def raw_source(
    raw: mne.io.BaseRaw,
    name: str,
    *,
    units: Sequence[StatedUnit] = (),
    pauses: Pauses | None = None,
    left_out: int = 0,
    notices: Sequence[str] = (),
) -> Source:
    """Return a source that reads a Raw without changing it.

    Args:
        raw: The recording, which need not be loaded.
        name: What to call it in messages.
        units: Each channel's unit in the file. Without them the values are volts, and the Raw's
            channel types, bad channels and positions are used.
        pauses: Pauses that the Raw does not know of, or does not know the length of.
        left_out: How many annotations mne dropped for lying outside the recording.
        notices: What to tell the user about the file.
    """
    rate_hz = float(raw.info["sfreq"])
    rows = int(raw.n_times)
    check_limits(name, len(raw.ch_names), rate_hz)
    if rows < 1:
        raise ValueError("it has a header but no samples")

    annotations = _annotations(raw)
    all_pauses = _with_joins(pauses or {}, annotations, rows)
    if None in all_pauses.values():
        notices = [*notices, "The file has pauses of unknown length. Each is one missing sample."]
    on_time_axis = partial(_sample_of_row, all_pauses)
    end = on_time_axis(rows)

    line_hz = raw.info["line_freq"]
    header = make_header(
        name,
        sampling_rate_hz=rate_hz,
        channels=_channels(raw, units),
        line_hz=line_hz if line_hz in _MAINS_HZ else None,
        contacts=[] if units else _contacts(raw),
        notices=notices,
        simulated="simulated" in (raw.info["description"] or "").casefold(),
    )

    def items() -> Iterator[Item]:
        shifted_annotations = [
            replace(annotation, sample=on_time_axis(annotation.sample))
            for annotation in annotations
        ]
        yield from annotation_items(shifted_annotations, end, left_out)
        yield from _blocks(raw, all_pauses)

    return Source(header, items(), duration_s=end / rate_hz, on_time_axis=on_time_axis)


def _with_joins(pauses: Pauses, annotations: list[Annotation], rows: int) -> Pauses:
    """Add the places where mne joined two recordings, and return the pauses in order."""
    joins = {
        annotation.sample: None for annotation in annotations if annotation.text == "EDGE boundary"
    }
    combined = joins | pauses
    return {row: combined[row] for row in sorted(combined) if 0 < row < rows}


def _sample_of_row(pauses: Pauses, row: int) -> int:
    """Return a row's index on the time axis. A pause of unknown length counts as one sample."""
    return row + sum(missed or 1 for resumed_row, missed in pauses.items() if resumed_row <= row)


def _blocks(raw: mne.io.BaseRaw, pauses: Pauses) -> Iterator[Block]:
    rows_per_block = round(float(raw.info["sfreq"]))
    for first_row, stop_row in pairwise([0, *pauses, int(raw.n_times)]):
        missed_so_far = _sample_of_row(pauses, first_row) - first_row
        for row in range(first_row, stop_row, rows_per_block):
            stop = min(row + rows_per_block, stop_row)
            by_channel = raw.get_data(start=row, stop=stop, verbose="error")
            yield Block(row + missed_so_far, np.ascontiguousarray(by_channel.T))


def _channels(raw: mne.io.BaseRaw, units: Sequence[StatedUnit]) -> list[Channel]:
    if not units:
        return [Channel(name=name, unit="V") for name in raw.ch_names]
    return [
        Channel(name=name, unit=unit.name, gain=1 / unit.mne_scale)
        for name, unit in zip(raw.ch_names, units, strict=True)
    ]


def _annotations(raw: mne.io.BaseRaw) -> list[Annotation]:
    """Return the annotations, placed by the Raw's rows, which leave pauses out."""
    rate_hz = raw.info["sfreq"]
    return [
        Annotation(
            sample=int(np.floor((onset_s - raw.first_time) * rate_hz + _ROUNDING_OFFSET)),
            length=round(np.nan_to_num(duration_s) * rate_hz),
            text=re.sub(r"^(Comment|Stimulus|Response)/", "", text),
        )
        for onset_s, duration_s, text in zip(
            raw.annotations.onset,
            raw.annotations.duration,
            raw.annotations.description,
            strict=True,
        )
    ]


def _contacts(raw: mne.io.BaseRaw) -> list[ContactInfo]:
    """Describe the channels that are auxiliary, are marked bad or have a position."""
    channel_types = raw.get_channel_types()
    # `create_info` types everything as misc unless told otherwise, and that says nothing.
    contact_types = _BRAIN_TYPES if _BRAIN_TYPES & set(channel_types) else {"misc"}
    contacts = []
    for channel, channel_type in zip(raw.info["chs"], channel_types, strict=True):
        position_mm = channel["loc"][:3] * _MM_PER_M
        has_position = np.isfinite(position_mm).all() and position_mm.any()
        contact = ContactInfo(
            name=channel["ch_name"],
            auxiliary=channel_type not in contact_types,
            labels=("bad",) if channel["ch_name"] in raw.info["bads"] else (),
            position_mm=tuple(position_mm.tolist()) if has_position else None,
        )
        if contact.auxiliary or contact.labels or contact.position_mm:
            contacts.append(contact)
    return contacts
