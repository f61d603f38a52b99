"""The result files of a case: the summary, and each stage's maps and events."""

import zipfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from ecogmon.case.event_reviews import ReviewedEvent
from ecogmon.case.folder import SUMMARY_FILE
from ecogmon.case.packed_rows import WHOLE_NUMBER_MAPS
from ecogmon.case.reviewed_store import ReviewedStore
from ecogmon.case.stages import Stage
from processors.frames import ALL_CONTACTS, Event, Flags, Layout, ScreenedEvent
from processors.summary import StageSummary, Summary
from streamer.files.tables import write_table
from streamer.held_files import FileInUseError, newest_version
from streamer.storage import replacing

SUMMARY = TypeAdapter(Summary)
REASONS_ARRAY = "unavailable"  # in an `.npz` file, beside the maps

_EVENT_COLUMNS = (
    "onset",
    "duration",
    "trial_type",
    "channel",
    "amplitude_uv",
    "power_uv2",
    "peak_hz",
    "detail",
)
_FASTEST = 1  # of the levels of compression
_TIME_DECIMALS = 6  # enough to tell samples apart at the highest rate


def write_summary(folder: Path, summary: Summary) -> None:
    with suppress(FileInUseError), replacing(folder / SUMMARY_FILE, sync=summary.complete) as file:
        file.write(SUMMARY.dump_json(summary, indent=1))  # a NaN would come out as null


def read_summary(folder: Path) -> Summary | None:
    """Return the stored summary, or None if there is none that can be read."""
    try:
        return SUMMARY.validate_json(newest_version(folder / SUMMARY_FILE).read_bytes())
    except (OSError, ValueError):
        return None


def write_maps(
    path: Path,
    store: ReviewedStore,
    stage: Stage,
    layout: Layout,
    chosen: Flags,
    unavailable: Mapping[str, str],
) -> None:
    """Write a marker's `.npz` for the chosen contacts, a batch at a time to keep memory flat.

    `unavailable` has the reason for each map that has no values. If there are any, they are stored
    as rows of a name and a reason.
    """
    starts = []
    clean = []
    for rows in store.rows(stage.start, stage.stop):
        starts.append(rows["start"].copy())
        clean.append(rows["clean"].copy())
    axes = {
        "channels": np.array(layout.contacts)[chosen],
        "time_s": np.concatenate(starts) / layout.source_rate_hz,
        "clean": np.concatenate(clean),
    }
    if unavailable:
        axes[REASONS_ARRAY] = np.array(list(unavailable.items()))
    shape = (len(axes["clean"]), int(chosen.sum()))
    map_header = {"descr": "<f8", "fortran_order": False, "shape": shape}

    with replacing(path) as file, zipfile.ZipFile(file, "w", compresslevel=_FASTEST) as archive:
        for name, array in axes.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
        for name in store.maps:
            # Codes and counts shrink a hundredfold, and quickly. Measurements would hardly shrink.
            is_whole = name in WHOLE_NUMBER_MAPS
            archive.compression = zipfile.ZIP_DEFLATED if is_whole else zipfile.ZIP_STORED
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, map_header)
                for rows in store.rows(stage.start, stage.stop):
                    member.write(rows[name][:, chosen].tobytes())


def read_map(folder: Path, stage: StageSummary, marker: str, name: str) -> dict[str, NDArray[Any]]:
    """Return `channels`, `time_s`, `clean` and one map from a stage's file."""
    path = newest_version(folder / Path(stage.files[marker]).name)
    with np.load(path, allow_pickle=False) as arrays:
        return {key: arrays[key] for key in ("channels", "time_s", "clean", name)}


def write_events(
    path: Path,
    events: Iterable[ReviewedEvent],
    layout: Layout,
    is_in_seizure: Callable[[range], bool],
    with_reasons: bool = False,
) -> None:
    """Write a table of events. `is_in_seizure` is given the samples of each one's frame."""

    def row(reviewed: ReviewedEvent) -> tuple[object, ...]:
        in_seizure = int(is_in_seizure(reviewed.frame))
        cells = (*_event_row(reviewed.event, layout), in_seizure, reviewed.outcome)
        return (*cells, reviewed.screened) if with_reasons else cells

    columns = (*_EVENT_COLUMNS, "in_seizure", "review")
    write_table(path, (*columns, "reason") if with_reasons else columns, map(row, events))


def write_screened(path: Path, events: Iterable[ScreenedEvent], layout: Layout) -> None:
    rows = ((*_event_row(screened.event, layout), screened.reason) for screened in events)
    write_table(path, (*_EVENT_COLUMNS, "reason"), rows)


def _event_row(event: Event, layout: Layout) -> tuple[str | float | None, ...]:
    rate_hz = layout.source_rate_hz
    return (
        round(event.start / rate_hz, _TIME_DECIMALS),
        round((event.stop - event.start) / rate_hz, _TIME_DECIMALS),
        event.kind,
        None if event.contact == ALL_CONTACTS else layout.contacts[event.contact],
        _four_digits(event.amplitude_uv),
        _four_digits(event.power_uv2),
        _four_digits(event.peak_hz),
        event.detail,
    )


def _four_digits(value: float) -> float:
    return float(f"{value:.4g}")
