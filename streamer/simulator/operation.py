"""A simulated operation: a baseline, one or two resections with cautery, and a recording after each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from streamer.items import Block, Item, Mark, Source
from streamer.simulator import waveforms
from streamer.simulator.patient import Patient, TrueEvent

SCENARIOS = ("complete", "partial", "missed", "unchanged")
_THIRD_STAGE = "post-2"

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
    block_count = timing.pre_s + timing.resection_s + timing.post_s
    return _source(patient, _operation_items(patient, scenario, timing), block_count)


def extended_operation(patient: Patient, timing: Timing) -> Source:
    """Return a `partial` operation, then a second resection of the rest and a third stage."""
    block_count = timing.pre_s + 2 * (timing.resection_s + timing.post_s)
    return _source(patient, _extended_items(patient, timing), block_count)


def _source(patient: Patient, items: Iterator[Item], block_count: int) -> Source:
    # A block is a whole number of samples, so at a fractional rate it is not exactly a second.
    duration_s = block_count * round(patient.rate_hz) / patient.rate_hz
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
        yield _resected_mark(patient, resected)
    yield from _record(patient, timing.resection_s - first_half_s, resected, with_cautery=True)

    patient.begin_stage("post", timing.post_s)
    yield Mark(action="start", sample=patient.position, stage="post")
    yield from _record(patient, timing.post_s, resected)


def _extended_items(patient: Patient, timing: Timing) -> Iterator[Item]:
    yield Mark(action="anaesthesia", agent="propofol", text="4 mg/kg/h (simulated)")
    yield from _operation_items(patient, "partial", timing)
    yield Mark(action="stop", sample=patient.position)

    gone = resected_in("partial", patient)
    remainder = [index for index in patient.focus if index not in gone]
    first_half_s = timing.resection_s // 2
    yield from _record(patient, first_half_s, gone, with_cautery=True)
    patient.resect(remainder)
    yield from _record(patient, timing.resection_s - first_half_s, patient.focus, with_cautery=True)

    patient.begin_stage(_THIRD_STAGE, timing.post_s)
    yield Mark(action="start", sample=patient.position, stage=_THIRD_STAGE)
    # The label names its stage, because this tissue was still there in the one before.
    yield _resected_mark(patient, remainder, stage=_THIRD_STAGE)
    yield from _record(patient, timing.post_s, patient.focus)


def _resected_mark(patient: Patient, resected: Sequence[int], stage: str = "") -> Mark:
    names = tuple(patient.names[index] for index in resected)
    return Mark(
        action="label", sample=patient.position, label="resected", contacts=names, stage=stage
    )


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
