"""A simulated operation as a BIDS dataset, with its truth in the sidecars."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from configs.errors import unwritable
from ecogmon.version import __version__
from streamer.files.bids_writer import BidsChannel, BidsEvent, BidsRun, start_dataset, write_run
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

    def write_session(session: str, contacts: list[int]) -> None:
        channels = [
            BidsChannel(
                patient.names[contact],
                labels=subject.labels_of(contact),
                position_mm=header.contacts[contact].position_mm,
            )
            for contact in contacts
        ]
        run = BidsRun(
            subject.label,
            session,
            patient.rate_hz,
            channels,
            line_hz=_MAINS_HZ,
            row_lengths=header.row_lengths,
            simulated=True,
        )
        events: list[BidsEvent] = []
        write_run(root, run, _record(patient, stage_s, contacts, events, advance), events)

    all_contacts = list(range(len(patient.names)))
    write_session("preresection", all_contacts)
    patient.resect(subject.resected)
    remaining = [contact for contact in all_contacts if contact not in subject.resected]
    write_session("postresection", remaining)


def _record(
    patient: Patient,
    duration_s: int,
    contacts: list[int],
    events: list[BidsEvent],
    advance: Callable[[float], None],
) -> Iterator[Block]:
    """Yield a session's signal a second at a time, and then add its true events to `events`."""
    origin = patient.position
    for _ in range(duration_s):
        start = patient.position - origin
        samples = patient.generate(round(patient.rate_hz))
        yield Block(start, samples[:, contacts])
        advance(1.0)
    names = {patient.names[contact] for contact in contacts}
    events.extend(
        BidsEvent(event.start - origin, event.stop - origin, event.kind, event.contact)
        for event in patient.truth
        if event.start >= origin and event.contact in names
    )
