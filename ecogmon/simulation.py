"""A simulated operation as a BIDS dataset, with its truth in the sidecars."""

from collections.abc import Callable, Iterator
from pathlib import Path

from configs.errors import InputError, plain_reason
from ecogmon.version import __version__
from streamer.files.bids_writer import BidsChannel, BidsEvent, BidsRun, start_dataset, write_run
from streamer.items import Block, Label
from streamer.simulator.operation import resected_in
from streamer.simulator.patient import Patient


def write_simulation(
    root: Path, patient: Patient, scenario: str, stage_s: int, advance: Callable[[float], None]
) -> None:
    """Write subject 01, with sessions `preresection` and `postresection`."""
    try:
        start_dataset(root, f"Simulated ECoG, not a patient: {scenario}", __version__, "01")
        write_subject(root, "01", patient, resected_in(scenario, patient), stage_s, advance)
    except OSError as error:
        raise InputError(
            f"Cannot write to {root}: {plain_reason(error)}. Choose another folder."
        ) from error


def write_subject(
    root: Path,
    subject: str,
    patient: Patient,
    resected: tuple[int, ...],
    stage_s: int,
    advance: Callable[[float], None] = lambda _: None,
) -> None:
    header = patient.header
    for session in ("preresection", "postresection"):
        if session == "postresection":
            patient.resect(resected)
        kept = [
            n for n in range(len(patient.names)) if session == "preresection" or n not in resected
        ]
        removed: list[set[Label]] = [{"resected"} if n in resected else set() for n in kept]
        channels = [
            BidsChannel(
                each.name, labels=frozenset({*each.labels, *more}), position_mm=each.position_mm
            )
            for each, more in zip((header.contacts[n] for n in kept), removed, strict=True)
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
