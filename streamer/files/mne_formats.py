"""BrainVision, FIF, Nihon Kohden and Persyst, and any `mne.io.Raw`, a second at a time."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np

from streamer.files import brainvision
from streamer.files.annotations import Annotation, annotation_items
from streamer.items import Block, Channel, ContactInfo, Item, Source, check_limits, make_header

_BRAIN_TYPES = {"ecog", "seeg", "dbs", "eeg"}


@contextmanager
def open_with_mne(path: Path) -> Iterator[Source]:
    suffix = path.suffix.lower()
    reader = {
        ".vhdr": mne.io.read_raw_brainvision,
        ".eeg": mne.io.read_raw_nihon,
        ".lay": mne.io.read_raw_persyst,
    }.get(suffix, mne.io.read_raw_fif)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        raw = reader(path, preload=False, verbose="warning")
    complaints = " ".join(str(each.message) for each in caught)
    left_out = sum(map(int, re.findall(r"Omitted (\d+) annotation", complaints)))
    notices = ["The file is truncated. Its intact part was read."] * ("Invalid tag" in complaints)
    if suffix != ".vhdr":
        yield raw_source(raw, str(path), left_out=left_out, notices=notices)
        return
    # mne scales by the units it knows and passes over the rest, so its scaling is undone.
    ranges = [channel["range"] for channel in raw.info["chs"]]
    units = list(zip(brainvision.stated_units(path), ranges, strict=True))
    pauses = brainvision.pauses(path, raw.info["sfreq"])
    yield raw_source(raw, str(path), units=units, pauses=pauses, left_out=left_out)


def raw_source(
    raw: mne.io.BaseRaw,
    name: str,
    *,
    units: Sequence[tuple[str, float]] = (),
    pauses: dict[int, int | None] | None = None,
    left_out: int = 0,
    notices: Sequence[str] = (),
) -> Source:
    """Read a Raw without changing it. `units` gives each channel's own unit, and its size in mne's."""
    rate_hz, rows = float(raw.info["sfreq"]), int(raw.n_times)
    check_limits(name, len(raw.ch_names), rate_hz)
    if rows < 1:
        raise ValueError("it has a header but no samples")
    stored = _annotations(raw)
    joins = {each.sample: None for each in stored if each.text == "EDGE boundary"}
    pauses = {row: n for row, n in sorted((joins | (pauses or {})).items()) if 0 < row < rows}
    if None in pauses.values():
        notices = [*notices, "The file has pauses of unknown length. Each is one missing sample."]

    def on_time_axis(row: int) -> int:
        return row + sum(missed or 1 for at, missed in pauses.items() if at <= row)

    channels = [
        Channel(name=label, unit=unit, gain=1 / size)
        for label, (unit, size) in zip(
            raw.ch_names, units or [("V", 1.0)] * len(raw.ch_names), strict=True
        )
    ]
    line_hz = raw.info["line_freq"]
    header = make_header(
        name,
        sampling_rate_hz=rate_hz,
        channels=channels,
        line_hz=line_hz if line_hz in (50, 60) else None,
        contacts=[] if units else _contacts(raw),
        notices=notices,
        simulated="simulated" in (raw.info["description"] or "").casefold(),
    )

    def items() -> Iterator[Item]:
        placed = [Annotation(on_time_axis(a.sample), a.length, a.text) for a in stored]
        yield from annotation_items(placed, on_time_axis(rows), left_out)
        for first, last in pairwise([0, *pauses, rows]):
            shift = on_time_axis(first) - first
            for row in range(first, last, round(rate_hz)):
                data = raw.get_data(
                    start=row, stop=min(row + round(rate_hz), last), verbose="error"
                )
                yield Block(row + shift, np.ascontiguousarray(data.T))

    return Source(
        header, items(), duration_s=on_time_axis(rows) / rate_hz, on_time_axis=on_time_axis
    )


def _annotations(raw: mne.io.BaseRaw) -> list[Annotation]:
    rate_hz, annotations = raw.info["sfreq"], raw.annotations
    return [
        # Nihon Kohden's joins lie half a sample early, and must round to the later side.
        Annotation(
            int(np.floor((onset_s - raw.first_time) * rate_hz + 0.51)),
            round(np.nan_to_num(duration_s) * rate_hz),
            re.sub(r"^(Comment|Stimulus|Response)/", "", text),
        )
        for onset_s, duration_s, text in zip(
            annotations.onset, annotations.duration, annotations.description, strict=True
        )
    ]


def _contacts(raw: mne.io.BaseRaw) -> list[ContactInfo]:
    types = raw.get_channel_types()
    # `create_info` types everything as misc unless told otherwise, and that says nothing.
    brain = _BRAIN_TYPES if _BRAIN_TYPES & set(types) else {"misc"}
    contacts = []
    for channel, kind in zip(raw.info["chs"], types, strict=True):
        position = channel["loc"][:3] * 1000
        known = np.isfinite(position).all() and position.any()
        contacts.append(
            ContactInfo(
                name=channel["ch_name"],
                auxiliary=kind not in brain,
                labels=("bad",) if channel["ch_name"] in raw.info["bads"] else (),
                position_mm=tuple(position.tolist()) if known else None,
            )
        )
    return [each for each in contacts if each != ContactInfo(name=each.name)]
