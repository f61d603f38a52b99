"""Read FIF and any `mne.io.Raw`, a second at a time."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np

from configs.names import INTRACRANIAL_TYPES
from streamer.files.annotations import Annotation
from streamer.files.pauses import Pauses, source_of_rows
from streamer.files.positions import Position, in_millimetres
from streamer.items import Channel, ContactInfo, Samples, Source, check_limits, make_header

_BRAIN_TYPES = {*INTRACRANIAL_TYPES, "eeg"}
# What mne calls a place where recordings were joined: by itself, in BrainVision and in EEGLAB.
_JOINS = ("EDGE boundary", "New Segment/", "boundary")
_MAINS_HZ = (50, 60)
# Just over a half: mne puts some joins half a sample early, and they must round to the later side.
_ROUNDING_OFFSET = 0.51
# mne gives half the rate as the low-pass if none is stated, and FIF stores that with some rounding.
_MAX_STATED_LOW_PASS_SHARE = 0.4999


@contextmanager
def open_with_mne(path: Path) -> Iterator[Source]:
    """Open a FIF file, with any further files into which it was split."""
    # mne tells of dropped annotations and of a truncated file only in warnings.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = mne.io.read_raw_fif(path, preload=False, on_split_missing="warn", verbose="warning")
    warning_text = " ".join(str(warning.message) for warning in caught)
    left_out = sum(int(count) for count in re.findall(r"Omitted (\d+) annotation", warning_text))

    notices = []
    if "Invalid tag" in warning_text:
        notices.append("The file is truncated. Its intact part was read.")
    if "Split raw file detected" in warning_text:
        notices.append("The recording goes on in a file that is missing. It was read up to there.")
    yield raw_source(raw, str(path), left_out=left_out, notices=notices)


def raw_source(
    raw: mne.io.BaseRaw,
    name: str,
    *,
    left_out: int = 0,
    notices: Sequence[str] = (),
) -> Source:
    """Return a source that reads a Raw without changing it.

    Args:
        raw: The recording, which need not be loaded.
        name: What to call it in messages.
        left_out: How many annotations mne dropped for lying outside the recording.
        notices: What to tell the user about the file.
    """
    rate_hz = float(raw.info["sfreq"])
    rows = int(raw.n_times)
    check_limits(name, len(raw.ch_names), rate_hz)
    line_hz = raw.info["line_freq"]
    positions = in_millimetres([_position(channel["loc"]) for channel in raw.info["chs"]], "m")
    header = make_header(
        name,
        sampling_rate_hz=rate_hz,
        channels=[
            Channel(name=name, unit="V", low_pass_hz=_low_pass_hz(raw)) for name in raw.ch_names
        ],
        line_hz=line_hz if line_hz in _MAINS_HZ else None,
        contacts=_contacts(raw, positions.mm),
        notices=[*notices, positions.notice] if positions.notice else notices,
        simulated="simulated" in (raw.info["description"] or "").casefold(),
    )
    annotations = _annotations(raw)
    joins: Pauses = {
        annotation.sample: None for annotation in annotations if annotation.text in _JOINS
    }
    return source_of_rows(header, rows, _pieces(raw), joins, annotations, left_out)


def _pieces(raw: mne.io.BaseRaw) -> Iterator[Samples]:
    rows = int(raw.n_times)
    piece_rows = round(float(raw.info["sfreq"]))
    for row in range(0, rows, piece_rows):
        by_channel = raw.get_data(start=row, stop=min(row + piece_rows, rows), verbose="error")
        yield np.ascontiguousarray(by_channel.T)


def _low_pass_hz(raw: mne.io.BaseRaw) -> float | None:
    low_pass_hz = float(raw.info["lowpass"] or 0)
    is_stated = 0 < low_pass_hz < _MAX_STATED_LOW_PASS_SHARE * raw.info["sfreq"]
    return low_pass_hz if is_stated else None


def _annotations(raw: mne.io.BaseRaw) -> list[Annotation]:
    """Return the annotations, placed by the Raw's rows, which leave pauses out."""
    rate_hz = raw.info["sfreq"]
    return [
        Annotation(
            sample=int(np.floor((onset_s - raw.first_time) * rate_hz + _ROUNDING_OFFSET)),
            length=round(np.nan_to_num(duration_s) * rate_hz),
            text=re.sub(r"^(Comment|Stimulus|Response)/", "", text),
            channels=tuple(map(str, channels)),
        )
        for onset_s, duration_s, text, channels in zip(
            raw.annotations.onset,
            raw.annotations.duration,
            raw.annotations.description,
            raw.annotations.ch_names,
            strict=True,
        )
    ]


def _position(location: Samples) -> Position | None:
    x, y, z = location[:3].tolist()
    return (x, y, z) if np.isfinite(location[:3]).all() and location[:3].any() else None


def _contacts(raw: mne.io.BaseRaw, positions_mm: list[Position | None]) -> list[ContactInfo]:
    """Describe the channels that have a type, are marked bad or have a position."""
    channel_types = raw.get_channel_types()
    # `create_info` types everything as misc unless told otherwise, and that says nothing.
    contact_types = _BRAIN_TYPES if _BRAIN_TYPES & set(channel_types) else {"misc"}
    contacts = []
    for channel, channel_type, position_mm in zip(
        raw.info["chs"], channel_types, positions_mm, strict=True
    ):
        contact = ContactInfo(
            name=channel["ch_name"],
            auxiliary=channel_type not in contact_types,
            labels=("bad",) if channel["ch_name"] in raw.info["bads"] else (),
            position_mm=position_mm,
            is_typed_eeg=channel_type == "eeg",
            is_typed_intracranial=channel_type in INTRACRANIAL_TYPES,
        )
        if contact != ContactInfo(name=contact.name):
            contacts.append(contact)
    return contacts
