"""A simulated operation: a baseline, a resection with cautery, and a second recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from streamer.items import Block, Item, Mark, Source
from streamer.simulator import waveforms
from streamer.simulator.patient import Patient, TrueEvent

SCENARIOS = ("complete", "partial", "missed", "unchanged")

# Each half of the resection has cautery throughout, apart from these seconds at its two ends.
_QUIET_BEFORE_CAUTERY_S = 1
_QUIET_AFTER_CAUTERY_S = 2


@dataclass(frozen=True)
class Timing:
    """The length of each part of the operation, in whole seconds."""

    pre_s: int = 38
    resection_s: int = 10
    post_s: int = 42


def resected_in(scenario: str, patient: Patient) -> tuple[int, ...]:
    """Return the indices of the contacts whose tissue is removed in one of `SCENARIOS`."""
    resected_by_scenario = {
        "complete": patient.focus,
        "partial": patient.focus[: len(patient.focus) // 2],
        "missed": patient.elsewhere,
        "unchanged": (),
    }
    return resected_by_scenario[scenario]


def operation(patient: Patient, scenario: str, timing: Timing) -> Source:
    """Return the operation as a source, with its stages marked.

    As in the resection study, the contacts over what was removed record nothing afterwards.

    Args:
        patient: Generates the signal, and is resected as the source is read.
        scenario: One of `SCENARIOS`.
        timing: How long each part lasts.
    """
    # A block is a whole number of samples, so at a fractional rate it is not exactly a second.
    block_count = timing.pre_s + timing.resection_s + timing.post_s
    duration_s = block_count * round(patient.rate_hz) / patient.rate_hz
    items = _operation_items(patient, scenario, timing)
    return Source(patient.header, items, duration_s=duration_s)


def _operation_items(patient: Patient, scenario: str, timing: Timing) -> Iterator[Item]:
    patient.begin_stage("pre", timing.pre_s)
    yield Mark(action="start", sample=patient.position, stage="pre")
    yield from _record(patient, timing.pre_s)
    yield Mark(action="stop", sample=patient.position)

    first_half_s = timing.resection_s // 2
    yield from _record(patient, first_half_s, with_cautery=True)
    resected = resected_in(scenario, patient)
    patient.resect(resected)
    if resected:
        names = tuple(patient.names[index] for index in resected)
        yield Mark(action="label", sample=patient.position, label="resected", contacts=names)
    yield from _record(patient, timing.resection_s - first_half_s, resected, with_cautery=True)

    patient.begin_stage("post", timing.post_s)
    yield Mark(action="start", sample=patient.position, stage="post")
    yield from _record(patient, timing.post_s, resected)


def _record(
    patient: Patient, seconds: int, resected: Sequence[int] = (), *, with_cautery: bool = False
) -> Iterator[Block]:
    """Yield a block for each second, in which the resected contacts are zero."""
    block_length = round(patient.rate_hz)
    contact_count = len(patient.header.contacts)
    cautery_seconds = range(_QUIET_BEFORE_CAUTERY_S, seconds - _QUIET_AFTER_CAUTERY_S)
    for second in range(seconds):
        start = patient.position
        samples = patient.generate(block_length)
        if with_cautery and second in cautery_seconds:
            samples[:, :contact_count] += waveforms.cautery(
                block_length, contact_count, patient.rng
            )
            patient.truth.append(TrueEvent("artifact", "", start, patient.position))
        samples[:, list(resected)] = 0.0
        yield Block(start, samples.astype(np.float32))
