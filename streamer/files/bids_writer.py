"""Write BIDS-iEEG as BrainVision, a block at a time. mne-bids would need all of it in memory."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from configs.errors import InputError
from streamer.files.tables import write_table
from streamer.items import Block, Label

BIDS_VERSION = "1.9.0"
_LABELS: tuple[Label, ...] = ("resected", "onset", "edge", "cavity")
# BrainVision can only express a pause as two dates. These are not the day of any operation.
_EPOCH = datetime(1900, 1, 1)


@dataclass(frozen=True)
class BidsChannel:
    """A channel, with `excluded` giving the reason if it is not analysed."""

    name: str
    is_contact: bool = True
    excluded: str = ""
    labels: frozenset[Label] = frozenset()
    position_mm: tuple[float, float, float] | None = None


@dataclass(frozen=True)
class BidsEvent:
    """Something at a sample index. An empty `channel` means all of them."""

    start: int
    stop: int
    kind: str
    channel: str = ""
    text: str = ""


@dataclass(frozen=True)
class BidsRun:
    """Everything about one recording but its samples."""

    subject: str
    session: str
    rate_hz: float
    channels: Sequence[BidsChannel]
    line_hz: float | None = None
    row_lengths: dict[str, int] = field(default_factory=dict)
    simulated: bool = False

    def stem(self, root: Path) -> Path:
        """Return the path that the recording's files start with."""
        subject, session = f"sub-{self.subject}", f"ses-{self.session}"
        return root / subject / session / "ieeg" / f"{subject}_{session}"


def start_dataset(root: Path, name: str, version: str, subject: str, kind: str = "raw") -> None:
    """Make a new dataset's folder and description."""
    if not (subject.isascii() and subject.isalnum()):
        raise InputError(f"A BIDS subject label has only letters and digits, unlike '{subject}'.")
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root} already exists, and is never overwritten. Choose a new folder.")
    root.mkdir(parents=True, exist_ok=True)
    description = {
        "Name": name,
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": kind,
        "GeneratedBy": [{"Name": "ecogmon", "Version": version}],
    }
    write_json(root / "dataset_description.json", description)
    (root / "README").write_text(f"{name}.\nResearch data, written by ecogmon.\n", encoding="utf-8")
    if kind == "raw":
        write_table(root / "participants.tsv", ["participant_id"], [[f"sub-{subject}"]])


def write_json(path: Path, fields: object) -> None:
    path.write_text(json.dumps(fields, indent=1, allow_nan=False), encoding="utf-8")


def write_run(
    root: Path, run: BidsRun, microvolts: Iterable[Block], events: list[BidsEvent]
) -> None:
    """Write the samples that exist. A gap becomes a new segment, and is never filled in.

    `events` is read only after the last block, so a generator of blocks may add to it.
    """
    stem = run.stem(root)
    stem.parent.mkdir(parents=True)
    name = f"{stem.name}_task-acute"
    segments: list[tuple[int, int]] = []  # the row and the sample at which each begins
    rows, position = 0, -1
    with (stem.parent / f"{name}_ieeg.eeg").open("wb") as file:
        for block in microvolts:
            if block.start != position:
                segments.append((rows, block.start))
            file.write(block.samples.astype("<f4").tobytes())
            rows, position = rows + len(block.samples), block.stop
    _write_brainvision_text(stem.parent, f"{name}_ieeg", run, segments)
    _write_sidecars(stem, name, run, rows, len(segments) > 1)

    def row_of(sample: int) -> int:
        ends = [row for row, _ in segments[1:]] + [rows]
        reached = [
            min(r + sample - s, e) for (r, s), e in zip(segments, ends, strict=True) if s <= sample
        ]
        return reached[-1] if reached else 0

    joins = [BidsEvent(sample, sample, "BAD boundary") for _, sample in segments[1:]]
    table = [
        [
            row_of(e.start) / run.rate_hz,
            (row_of(e.stop) - row_of(e.start)) / run.rate_hz,
            e.kind,
            e.channel,
            e.text,
        ]
        for e in sorted([*events, *joins], key=lambda event: event.start)
        if row_of(e.start) < rows
    ]
    columns = ["onset", "duration", "trial_type", "channel", "text"]
    write_table(stem.parent / f"{name}_events.tsv", columns, table)


def _write_brainvision_text(
    folder: Path, name: str, run: BidsRun, segments: list[tuple[int, int]]
) -> None:
    common = f"\n[Common Infos]\nCodepage=UTF-8\nDataFile={name}.eeg\n"
    channels = "".join(
        "Ch{}={},,1,µV\n".format(number, channel.name.replace(",", r"\1"))
        for number, channel in enumerate(run.channels, 1)
    )
    (folder / f"{name}.vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile={name}.vmrk\n"
        f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(run.channels)}\n"
        f"SamplingInterval={1e6 / run.rate_hz!r}\n\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n"
        f"[Channel Infos]\n{channels}",
        encoding="utf-8",
    )
    markers = "".join(
        f"Mk{number}=New Segment,,{row + 1},1,0,"
        f"{_EPOCH + timedelta(seconds=sample / run.rate_hz):%Y%m%d%H%M%S%f}\n"
        for number, (row, sample) in enumerate(segments if len(segments) > 1 else [], 1)
    )
    (folder / f"{name}.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}\n[Marker Infos]\n{markers}",
        encoding="utf-8",
    )


def _write_sidecars(stem: Path, name: str, run: BidsRun, rows: int, has_gaps: bool) -> None:
    contacts = [channel for channel in run.channels if channel.is_contact]
    groups = [
        f"{electrode}[{-(-sum(c.name.startswith(electrode) for c in contacts) // length)}x{length}]"
        for electrode, length in run.row_lengths.items()
    ]
    metadata = {
        "TaskName": "acute",
        "SamplingFrequency": run.rate_hz,
        "PowerLineFrequency": run.line_hz or "n/a",
        "SoftwareFilters": "n/a",
        "iEEGReference": "n/a",
        "RecordingDuration": rows / run.rate_hz,
        "RecordingType": "discontinuous" if has_gaps else "continuous",
        "ECOGChannelCount": len(contacts),
        "iEEGElectrodeGroups": ";".join(groups) or "n/a",
        "Simulated": run.simulated,
    }
    write_json(stem.parent / f"{name}_ieeg.json", metadata)
    write_table(
        stem.parent / f"{name}_channels.tsv",
        ["name", "type", "units", "low_cutoff", "high_cutoff", "status", "status_description"],
        [
            [
                c.name,
                "ECOG" if c.is_contact else "MISC",
                "µV",
                None,
                None,
                "bad" if c.excluded and c.is_contact else "good",
                c.excluded,
            ]
            for c in run.channels
        ],
    )
    write_table(
        stem.parent / f"{stem.name}_space-Other_electrodes.tsv",
        ["name", "x", "y", "z", "size", *("soz" if each == "onset" else each for each in _LABELS)],
        [
            [
                c.name,
                *(c.position_mm or [None] * 3),
                None,
                *("yes" if each in c.labels else "no" for each in _LABELS),
            ]
            for c in contacts
        ],
    )
    system = {
        "iEEGCoordinateSystem": "Other",
        "iEEGCoordinateSystemDescription": "As given to ecogmon.",
        "iEEGCoordinateUnits": "mm",
    }
    write_json(stem.parent / f"{stem.name}_space-Other_coordsystem.json", system)
