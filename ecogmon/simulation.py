"""A simulated operation as a BIDS dataset, with its truth in the sidecars."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from configs.errors import unwritable
from configs.names import is_intracranial
from ecogmon.version import __version__
from streamer.files.bids.writer import BidsChannel, BidsEvent, BidsRun, start_dataset, write_run
from streamer.files.tables import write_table
from streamer.items import Block, Label
from streamer.simulator.operation import resected_in
from streamer.simulator.patient import Patient

_FIRST_SUBJECT = "01"
_MAINS_HZ = 50.0


@dataclass(frozen=True)
class _Subject:
    """A simulated patient, their BIDS label, and the indices of the contacts in each zone."""

    label: str
    patient: Patient
    onset: tuple[int, ...]
    resected: tuple[int, ...]

    def labels_of(self, contact: int) -> frozenset[Label]:
        labels: set[Label] = set()
        if contact in self.onset:
            labels.add("onset")
        if contact in self.resected:
            labels.add("resected")
        return frozenset(labels)


def write_simulation(
    root: Path, patient: Patient, scenario: str, stage_s: int, advance: Callable[[float], None]
) -> None:
    """Write subject 01, with sessions `preresection` and `postresection`.

    Args:
        root: A new folder for the dataset.
        patient: The simulator, which is run on and resected.
        scenario: Which contacts are resected, as `resected_in` takes it.
        stage_s: The length of each session.
        advance: Called with 1 after each second of signal.
    """
    try:
        start_dataset(
            root, f"Simulated ECoG, not a patient: {scenario}", __version__, _FIRST_SUBJECT
        )
        resected = resected_in(scenario, patient)
        subject = _Subject(_FIRST_SUBJECT, patient, onset=patient.focus, resected=resected)
        _write_subject(root, subject, stage_s, advance)
    except OSError as error:
        raise unwritable(root, error) from error


def write_cohort(
    root: Path, patients: Sequence[Patient], stage_s: int, advance: Callable[[float], None]
) -> None:
    """Write a cohort in which each patient's labelled onset zone is resected.

    In odd-numbered patients that zone is the true focus, and the outcome is success. In the others
    it is healthy tissue, and the outcome is failure. The arguments are as for `write_simulation`.
    """
    subjects = []
    participants = []
    for number, patient in enumerate(patients, 1):
        is_success = number % 2 == 1
        zone = patient.focus if is_success else patient.elsewhere
        subject = _Subject(f"{number:02d}", patient, onset=zone, resected=zone)
        subjects.append(subject)
        participants.append([f"sub-{subject.label}", "success" if is_success else "failure"])
    try:
        start_dataset(root, "Simulated ECoG, not patients", __version__, _FIRST_SUBJECT)
        write_table(root / "participants.tsv", ["participant_id", "outcome"], participants)
        for subject in subjects:
            _write_subject(root, subject, stage_s, advance)
    except OSError as error:
        raise unwritable(root, error) from error


def _write_subject(
    root: Path, subject: _Subject, stage_s: int, advance: Callable[[float], None]
) -> None:
    patient = subject.patient
    header = patient.header
    positions_mm = {contact.name: contact.position_mm for contact in header.contacts}

    def write_session(stage: str, columns: list[int]) -> None:
        patient.begin_stage(stage, stage_s)
        channels = [
            BidsChannel(
                patient.names[column],
                is_contact=is_intracranial(patient.names[column]),
                labels=subject.labels_of(column),
                position_mm=positions_mm.get(patient.names[column]),
            )
            for column in columns
        ]
        run = BidsRun(
            subject.label,
            f"{stage}resection",
            patient.rate_hz,
            channels,
            line_hz=_MAINS_HZ,
            row_lengths=header.row_lengths,
            simulated=True,
        )
        events: list[BidsEvent] = []
        write_run(root, run, _record(patient, stage_s, columns, events, advance), events)

    all_columns = list(range(len(patient.names)))
    write_session("pre", all_columns)
    patient.resect(subject.resected)
    remaining = [column for column in all_columns if column not in subject.resected]
    write_session("post", remaining)


def _record(
    patient: Patient,
    duration_s: int,
    columns: list[int],
    events: list[BidsEvent],
    advance: Callable[[float], None],
) -> Iterator[Block]:
    """Yield a session's signal a second at a time, and then add its true events to `events`."""
    origin = patient.position
    for _ in range(duration_s):
        start = patient.position - origin
        samples = patient.generate(round(patient.rate_hz))
        yield Block(start, samples[:, columns])
        advance(1.0)
    names = {"", *(patient.names[column] for column in columns)}  # no name means all of them
    events.extend(
        BidsEvent(event.start - origin, event.stop - origin, event.kind, event.contact)
        for event in patient.truth
        if event.start >= origin and event.contact in names
    )
