"""A simulated operation as a BIDS dataset, with its truth in the sidecars."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from configs.errors import unwritable
from ecogmon.version import __version__
from streamer.files.bids_writer import BidsChannel, BidsEvent, BidsRun, start_dataset, write_run
from streamer.files.tables import write_table
from streamer.items import Block, Label
from streamer.simulator.operation import resected_in
from streamer.simulator.patient import Patient


def write_simulation(
    root: Path, patient: Patient, scenario: str, stage_s: int, advance: Callable[[float], None]
) -> None:
    """Write subject 01, with sessions `preresection` and `postresection`."""
    try:
        start_dataset(root, f"Simulated ECoG, not a patient: {scenario}", __version__, "01")
        _write_subject(
            root, "01", patient, patient.focus, resected_in(scenario, patient), stage_s, advance
        )
    except OSError as error:
        raise unwritable(root, error) from error


def write_cohort(
    root: Path, patients: Sequence[Patient], stage_s: int, advance: Callable[[float], None]
) -> None:
    """Write a cohort whose labelled onset zones are resected. Every other one is the true focus."""
    rows = [[f"sub-{n + 1:02d}", "failure" if n % 2 else "success"] for n in range(len(patients))]
    try:
        start_dataset(root, "Simulated ECoG, not patients", __version__, "01")
        write_table(root / "participants.tsv", ["participant_id", "outcome"], rows)
        for patient, (subject, outcome) in zip(patients, rows, strict=True):
            believed = patient.focus if outcome == "success" else patient.elsewhere
            _write_subject(
                root, subject.removeprefix("sub-"), patient, believed, believed, stage_s, advance
            )
    except OSError as error:
        raise unwritable(root, error) from error


def _write_subject(
    root: Path,
    subject: str,
    patient: Patient,
    onset: tuple[int, ...],
    resected: tuple[int, ...],
    stage_s: int,
    advance: Callable[[float], None],
) -> None:
    header = patient.header
    for session in ("preresection", "postresection"):
        if session == "postresection":
            patient.resect(resected)
        kept = [
            n for n in range(len(patient.names)) if session == "preresection" or n not in resected
        ]
        zones: dict[Label, tuple[int, ...]] = {"onset": onset, "resected": resected}
        channels = [
            BidsChannel(
                patient.names[n],
                labels=frozenset(label for label, zone in zones.items() if n in zone),
                position_mm=header.contacts[n].position_mm,
            )
            for n in kept
        ]
        run = BidsRun(
            subject, session, patient.rate_hz, channels, 50.0, header.row_lengths, simulated=True
        )
        events: list[BidsEvent] = []
        write_run(root, run, _record(patient, stage_s, kept, events, advance), events)


def _record(
    patient: Patient,
    seconds: int,
    kept: list[int],
    events: list[BidsEvent],
    advance: Callable[[float], None],
) -> Iterator[Block]:
    origin, names = patient.position, {patient.names[index] for index in kept}
    for _ in range(seconds):
        yield Block(patient.position - origin, patient.generate(round(patient.rate_hz))[:, kept])
        advance(1.0)
    events += [
        BidsEvent(each.start - origin, each.stop - origin, each.kind, each.contact)
        for each in patient.truth
        if each.start >= origin and each.contact in names
    ]
