"""Write the result files of a case."""

import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import numpy as np
from pydantic import TypeAdapter

from ecogmon.case.folder import SUMMARY_FILE
from ecogmon.case.frame_store import FrameStore
from processors.frames import Event, Flags, Layout
from processors.summary import Summary
from streamer.files.tables import write_table
from streamer.storage import replacing

SUMMARY = TypeAdapter(Summary)


def write_summary(folder: Path, summary: Summary) -> None:
    with replacing(folder / SUMMARY_FILE, sync=summary.complete) as file:
        file.write(SUMMARY.dump_json(summary, indent=1))  # a NaN would come out as null


def read_summary(folder: Path) -> Summary | None:
    """Return the stored summary, or None if there is none that can be read."""
    try:
        return SUMMARY.validate_json((folder / SUMMARY_FILE).read_bytes())
    except (OSError, ValueError):
        return None


def write_maps(
    path: Path, store: FrameStore, span: tuple[int, int], layout: Layout, contacts: Flags
) -> None:
    """Write a marker's `.npz` a batch at a time, so that a long stage needs no more memory."""
    starts, clean = [], []
    for rows in store.rows.read(*span):
        starts.append(rows["start"].copy())
        clean.append(rows["clean"].copy())
    small = {
        "channels": np.array(layout.contacts)[contacts],
        "time_s": np.concatenate(starts) / layout.source_rate_hz,
        "clean": np.concatenate(clean),
    }
    shape = (len(small["clean"]), int(contacts.sum()))
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        for name, array in small.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
        for name in store.maps:
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                _write_npy_header(member, shape)
                for rows in store.rows.read(*span):
                    member.write(rows[name][:, contacts].tobytes())


def write_events(path: Path, events: Iterable[Event], layout: Layout) -> None:
    rate_hz = layout.source_rate_hz
    columns = (
        "onset",
        "duration",
        "trial_type",
        "channel",
        "amplitude_uv",
        "power_uv2",
        "peak_hz",
        "detail",
    )
    rows = (
        (
            round(event.start / rate_hz, 6),
            round((event.stop - event.start) / rate_hz, 6),
            event.kind,
            layout.contacts[event.contact] if event.contact >= 0 else None,
            *(
                float(f"{each:.4g}")
                for each in (event.amplitude_uv, event.power_uv2, event.peak_hz)
            ),
            event.detail,
        )
        for event in events
    )
    write_table(path, columns, rows)


def _write_npy_header(member: IO[bytes], shape: tuple[int, int]) -> None:
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(member, header)
