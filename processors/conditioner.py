"""From raw steps to the chunks that markers read: filters, quality, then the montage."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from configs.settings import Settings
from processors.filters import Preprocessor
from processors.frames import Chunk, Flags, Frame, Indices, Layout
from processors.montage import Montage
from processors.quality.contacts import MIN_ROWS, ContactQuality
from processors.quality.disturbances import Disturbances
from processors.quality.faults import Disturbance, Fault
from processors.quality.measures import levels_of
from processors.steps import Step

SETTLE_S = 0.5
LONGEST_RETRACTION_S = 1.0
QUALITY_MAPS = ("fault", "detected", "disturbance", "size_uv", "noise_uv")
_PROMPT_FAULTS = (Fault.FLAT, Fault.SATURATED, Fault.STRONG, Fault.COUNTER)


@dataclass(frozen=True)
class Exclusion:
    """Samples that a person or a sidecar ruled out, on some recorded contacts or on all."""

    start: int
    stop: int
    contacts: tuple[int, ...] = ()


@dataclass(frozen=True)
class Overrides:
    """The analysed contacts that a person has ruled out, and those they have ruled in."""

    out: frozenset[int] = frozenset()
    kept: frozenset[int] = frozenset()

    def apply(self, detected: Indices) -> Indices:
        faults = detected.copy()
        for contact in self.kept:
            if faults[contact] not in (Fault.MISSING, Fault.ARTIFACT):
                faults[contact] = Fault.NONE
        faults[list(self.out)] = Fault.MARKED
        return faults


@dataclass(frozen=True)
class Retraction:
    """Trouble takes a moment to recognise, so what was called clean since `start` was not."""

    start: int
    stop: int
    cause: Disturbance


@dataclass
class Instructions:
    """What people have said about a recording. Each override holds from its sample on."""

    exclusions: list[Exclusion] = field(default_factory=list)
    overrides: list[tuple[int, Overrides]] = field(default_factory=list)

    def overrides_at(self, sample: int) -> Overrides:
        return next(
            (each for start, each in reversed(self.overrides) if start <= sample), Overrides()
        )


class Conditioner:
    """Prepares each step, and says in a frame of its own what was left out of it and why."""

    def __init__(
        self, settings: Settings, recorded: Layout, montage: Montage, mains_hz: Sequence[float]
    ) -> None:
        self._filters = Preprocessor(recorded, settings.preprocess.highpass_hz, mains_hz)
        self._contacts = ContactQuality(settings.quality, recorded, mains_hz)
        self._disturbances = Disturbances(settings.quality)
        self._montage, self._layout = montage, recorded
        self._settled_at = 0
        self._disturbance = Disturbance.NONE
        self._faults = np.zeros(len(montage.contacts), dtype=np.int64)

    def push(self, step: Step, told: Instructions) -> tuple[Chunk, Frame, Retraction | None]:
        if step.index == 0:
            self._filters.reset()
            self._settled_at = step.start + self._samples(SETTLE_S)
        montage, filtered = self._montage, self._filters.push(step.samples)
        levels, missing = levels_of(filtered), self._filters.missing
        ruled_out = [e for e in told.exclusions if e.start < step.stop and e.stop > step.start]
        if any(not each.contacts for each in ruled_out):
            self._disturbance = Disturbance.MARKED
        elif len(filtered) >= MIN_ROWS and step.index:  # a segment's first step rings with mains
            usable = (self._contacts.faults == 0) & ~missing
            self._disturbance = self._disturbances.push(step.samples, levels, usable)
        recorded = self._contacts.push(
            step.samples, missing, filtered, levels, not self._disturbance
        ).copy()
        for exclusion in ruled_out:
            recorded[list(exclusion.contacts)] = Fault.ARTIFACT

        detected = np.where(
            recorded[montage.first], recorded[montage.first], recorded[montage.second]
        )
        before, faults = self._faults, told.overrides_at(step.start).apply(detected)
        self._faults = faults
        good = faults == Fault.NONE
        state = self._state(step, good, before == Fault.NONE)
        samples = montage.derive(filtered, good)
        levels = levels if samples is filtered else levels_of(samples)
        values = (faults, detected, np.full(len(good), state), levels.size, levels.roughness)
        maps = {
            name: each.astype(np.float64) for name, each in zip(QUALITY_MAPS, values, strict=True)
        }
        return (
            Chunk(
                step.start,
                step.stop,
                samples,
                good,
                not state,
                montage.derive(self._filters.unnotched, good),
                filtered,
            ),
            Frame(step.start, step.stop, not state, maps),
            self._retraction(step, faults[(before == Fault.NONE) & ~good]),
        )

    def _samples(self, seconds: float) -> int:
        return self._layout.rows(seconds) * self._layout.stride

    def _state(self, step: Step, good: Flags, was_good: Flags) -> Disturbance:
        if step.start < self._settled_at:
            return Disturbance.SETTLING
        if self._disturbance or not good.any():
            return self._disturbance or Disturbance.NO_CONTACTS
        jumped = self._montage.is_shared and (good != was_good).any()
        return Disturbance.CONTACTS_CHANGING if jumped else Disturbance.NONE

    def _retraction(self, step: Step, new_faults: Indices) -> Retraction | None:
        found = set(new_faults.tolist()) - {Fault.MARKED, Fault.ARTIFACT, Fault.MISSING}
        if found:
            cause = Disturbance.CONTACTS_CHANGING
            steps = 1 if found <= set(_PROMPT_FAULTS) else 8
        else:
            cause = self._disturbance
            steps = {Disturbance.SUPPRESSION: 3, Disturbance.MOVEMENT: 2}.get(cause, 1)
        if cause in (Disturbance.NONE, Disturbance.MARKED):
            return None
        length = self._samples(LONGEST_RETRACTION_S / 8)
        return Retraction(step.start - min(steps, step.index) * length, step.start, cause)
