"""A simulated operation: a baseline, a resection with cautery, and a second recording."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from streamer.items import Block, Item, Mark, Source
from streamer.simulator import waveforms
from streamer.simulator.patient import Patient, TrueEvent

SCENARIOS = ("complete", "partial", "missed", "unchanged")


@dataclass(frozen=True)
class Timing:
    """The length of each part, in whole seconds."""

    pre_s: int = 38
    resection_s: int = 10
    post_s: int = 42


def resected_in(scenario: str, patient: Patient) -> tuple[int, ...]:
    """Return the contacts whose tissue a scenario removes."""
    focus = patient.focus
    removed = (focus, focus[: len(focus) // 2], patient.elsewhere, ())
    return removed[SCENARIOS.index(scenario)]


def operation(patient: Patient, scenario: str, timing: Timing) -> Source:
    """Return the operation as a source, with its stages marked.

    As in the resection study, the contacts over what was removed record nothing afterwards.
    """
    second, gone = round(patient.rate_hz), list[int]()

    def record(seconds: int, cutting: bool = False) -> Iterator[Block]:
        for elapsed in range(seconds):
            start = patient.position
            samples = patient.generate(second)
            if cutting and 0 < elapsed < seconds - 2:
                samples += waveforms.cautery(second, len(patient.names), patient.rng)
                patient.truth.append(TrueEvent("artifact", "", start, patient.position))
            samples[:, gone] = 0.0
            yield Block(start, samples.astype(np.float32))

    def items() -> Iterator[Item]:
        yield Mark(action="start", sample=patient.position, stage="pre")
        yield from record(timing.pre_s)
        yield Mark(action="stop", sample=patient.position)
        yield from record(timing.resection_s // 2, cutting=True)
        gone.extend(resected_in(scenario, patient))
        patient.resect(gone)
        if names := tuple(patient.names[index] for index in gone):
            yield Mark(action="label", sample=patient.position, label="resected", contacts=names)
        yield from record(timing.resection_s - timing.resection_s // 2, cutting=True)
        yield Mark(action="start", sample=patient.position, stage="post")
        yield from record(timing.post_s)

    duration_s = (timing.pre_s + timing.resection_s + timing.post_s) * second / patient.rate_hz
    return Source(patient.header, items(), duration_s=duration_s)
