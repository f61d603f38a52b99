"""Write a BIDS-iEEG dataset, a block at a time. mne-bids would need all of it in memory."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from configs.errors import InputError
from streamer.files.bids.columns import ELECTRODE_COLUMNS, EVENT_COLUMNS
from streamer.files.bids.corrections import CORRECTIONS_FIELD
from streamer.files.bids.operation_events import MOMENT_KINDS
from streamer.files.brainvision.writer import Segment, write_brainvision
from streamer.files.tables import protected, write_table
from streamer.items import Block, Label, Mark

BIDS_VERSION = "1.9.0"
_TASK = "acute"
_COLUMN_OF_LABEL: dict[Label, str] = {
    "resected": "resected",
    "onset": "soz",
    "edge": "edge",
    "cavity": "cavity",
}


@dataclass(frozen=True)
class BidsChannel:
    """A channel. `excluded` gives the reason if it is not analysed. Scalp EEG is no contact."""

    name: str
    is_contact: bool = True
    excluded: str = ""
    labels: frozenset[Label] = frozenset()
    position_mm: tuple[float, float, float] | None = None
    is_scalp: bool = False
    low_pass_hz: float | None = None

    @property
    def bids_type(self) -> str:
        if self.is_contact:
            return "ECOG"
        return "EEG" if self.is_scalp else "MISC"


@dataclass(frozen=True)
class BidsEvent:
    """An event between two sample indices. An empty `channel` means all channels.

    The last four fields are for the rows that `operation_events` reads.
    """

    start: int
    stop: int
    kind: str
    channel: str = ""
    text: str = ""
    stage: str = ""
    phase: int | None = None
    placement: str = ""
    agent: str = ""


@dataclass(frozen=True)
class BidsRun:
    """Everything about one recording but its samples.

    `row_lengths` gives the number of contacts in a row of each electrode, by the electrode's name.
    `corrections` are people's reviews and artifacts, each with a span in this recording.
    """

    subject: str
    session: str
    rate_hz: float
    channels: Sequence[BidsChannel]
    line_hz: float | None = None
    row_lengths: dict[str, int] = field(default_factory=dict)
    simulated: bool = False
    corrections: Sequence[Mark] = ()

    @property
    def contacts(self) -> list[BidsChannel]:
        return [channel for channel in self.channels if channel.is_contact]

    def stem(self, root: Path) -> Path:
        """Return the path that the recording's files start with, in the dataset at `root`."""
        subject = f"sub-{self.subject}"
        session = f"ses-{self.session}"
        return root / subject / session / "ieeg" / f"{subject}_{session}"


def start_dataset(root: Path, name: str, version: str, subject: str) -> None:
    """Make a new dataset's folder and description.

    Args:
        root: The dataset's folder, which must be new or empty.
        name: The dataset's title.
        version: The version of ecogmon that writes it.
        subject: The subject's label, without `sub-`.
    """
    if not (subject.isascii() and subject.isalnum()):
        raise InputError(f"A BIDS subject label has only letters and digits, unlike '{subject}'.")
    if root.exists() and (not root.is_dir() or any(root.iterdir())):
        raise InputError(f"{root} already exists, and is never overwritten. Choose a new folder.")
    root.mkdir(parents=True, exist_ok=True)
    description = {
        "Name": name,
        "BIDSVersion": BIDS_VERSION,
        "DatasetType": "raw",
        "GeneratedBy": [{"Name": "ecogmon", "Version": version}],
    }
    _write_json(root / "dataset_description.json", description)
    (root / "README").write_text(f"{name}.\nResearch data, written by ecogmon.\n", encoding="utf-8")
    write_table(root / "participants.tsv", ["participant_id"], [[f"sub-{subject}"]])


def write_run(
    root: Path, run: BidsRun, microvolts: Iterable[Block], events: list[BidsEvent]
) -> None:
    """Write one recording as BrainVision, with its sidecars.

    Args:
        root: The dataset's folder.
        run: What the recording is.
        microvolts: Its samples. A gap between blocks starts a new segment, and is never filled in.
        events: Read only after the last block, so a generator of blocks may add to it.
    """
    stem = run.stem(root)
    folder = stem.parent
    folder.mkdir(parents=True)
    task_prefix = f"{stem.name}_task-{_TASK}"
    space_prefix = f"{stem.name}_space-Other"
    names = [channel.name for channel in run.channels]
    segments = write_brainvision(folder, f"{task_prefix}_ieeg", names, run.rate_hz, microvolts)
    _write_metadata(folder / f"{task_prefix}_ieeg.json", run, segments)
    _write_channels(folder / f"{task_prefix}_channels.tsv", run.channels)
    _write_electrodes(folder / f"{space_prefix}_electrodes.tsv", run.contacts)
    _write_coordinate_system(folder / f"{space_prefix}_coordsystem.json")
    _write_events(folder / f"{task_prefix}_events.tsv", events, segments, run.rate_hz)


def _write_json(path: Path, fields: object) -> None:
    path.write_text(json.dumps(fields, indent=1, allow_nan=False), encoding="utf-8")


def _write_metadata(path: Path, run: BidsRun, segments: list[Segment]) -> None:
    groups = []
    for electrode, row_length in run.row_lengths.items():
        contact_count = sum(contact.name.startswith(electrode) for contact in run.contacts)
        groups.append(f"{electrode}[{math.ceil(contact_count / row_length)}x{row_length}]")
    metadata = {
        "TaskName": _TASK,
        "SamplingFrequency": run.rate_hz,
        "PowerLineFrequency": run.line_hz or "n/a",
        "SoftwareFilters": "n/a",
        "iEEGReference": "n/a",
        "RecordingDuration": sum(segment.rows for segment in segments) / run.rate_hz,
        "RecordingType": "discontinuous" if len(segments) > 1 else "continuous",
        "ECOGChannelCount": len(run.contacts),
        "EEGChannelCount": sum(channel.is_scalp for channel in run.channels),
        "iEEGElectrodeGroups": ";".join(groups) or "n/a",
        "Simulated": run.simulated,
    }
    if corrections := list(_corrections(run, segments)):
        metadata[CORRECTIONS_FIELD] = corrections
    _write_json(path, metadata)


def _corrections(run: BidsRun, segments: list[Segment]) -> Iterator[dict[str, object]]:
    for mark in run.corrections:
        first_row, stop_row = (_row_in_file(sample, segments) for sample in mark.span or (0, 0))
        if first_row < stop_row:
            yield {
                "onset": first_row / run.rate_hz,
                "duration": (stop_row - first_row) / run.rate_hz,
                **mark.model_dump(include={"action", "kind", "contacts"}),
            }


def _write_channels(path: Path, channels: Sequence[BidsChannel]) -> None:
    columns = ["name", "type", "units", "low_cutoff", "high_cutoff", "status", "status_description"]
    table = []
    for channel in channels:
        status = "bad" if channel.is_contact and channel.excluded else "good"
        cutoffs = [None, channel.low_pass_hz]
        table.append([channel.name, channel.bids_type, "µV", *cutoffs, status, channel.excluded])
    write_table(path, columns, table)


def _write_electrodes(path: Path, contacts: list[BidsChannel]) -> None:
    columns = ["name", "x", "y", "z", "size", *_COLUMN_OF_LABEL.values()]
    table = []
    for contact in contacts:
        position = contact.position_mm or (None, None, None)
        label_cells = ["yes" if label in contact.labels else "no" for label in _COLUMN_OF_LABEL]
        table.append([contact.name, *position, None, *label_cells])
    write_table(path, columns, table)
    _write_json(path.with_suffix(".json"), ELECTRODE_COLUMNS)


def _write_coordinate_system(path: Path) -> None:
    system = {
        "iEEGCoordinateSystem": "Other",
        "iEEGCoordinateSystemDescription": "As given to ecogmon.",
        "iEEGCoordinateUnits": "mm",
    }
    _write_json(path, system)


def _write_events(
    path: Path, events: list[BidsEvent], segments: list[Segment], rate_hz: float
) -> None:
    """Write the events and the joins between segments, timed in the file, which has no gaps."""
    joins = [
        BidsEvent(segment.first_sample, segment.first_sample, "BAD boundary")
        for segment in segments[1:]
    ]
    total_rows = sum(segment.rows for segment in segments)
    fields = ["channel", "text"]
    if any(event.stage or event.placement or event.agent for event in events):
        fields += ["stage", "phase", "placement", "agent"]
    table = []
    for event in sorted([*events, *joins], key=lambda event: event.start):
        first_row = _row_in_file(event.start, segments)
        stop_row = _row_in_file(event.stop, segments)
        if first_row == total_rows and event.kind in MOMENT_KINDS:
            first_row = total_rows - 1
        if first_row < total_rows:
            duration_s = (stop_row - first_row) / rate_hz
            cells = [getattr(event, field) for field in fields]
            cells = [protected(cell) if isinstance(cell, str) else cell for cell in cells]
            table.append([first_row / rate_hz, duration_s, event.kind, *cells])
    write_table(path, ["onset", "duration", "trial_type", *fields], table)
    described = {column: EVENT_COLUMNS[column] for column in ["trial_type", *fields]}
    _write_json(path.with_suffix(".json"), described)


def _row_in_file(sample: int, segments: list[Segment]) -> int:
    """Return the row that holds a sample. For one in a gap, return the row after the gap."""
    for segment in reversed(segments):
        if segment.first_sample <= sample:
            return segment.first_row + min(sample - segment.first_sample, segment.rows)
    return 0
