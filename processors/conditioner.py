"""From raw steps to the chunks that markers read: filters, quality control, then the montage."""

from dataclasses import dataclass

import numpy as np

from configs.settings import QualitySettings
from processors.frames import Chunk, Flags, Frame, Indices
from processors.overrides import Instructions, MarkedArtifact
from processors.quality.contacts import MIN_ROWS, ContactQuality
from processors.quality.disturbances import Disturbances
from processors.quality.faults import Disturbance, Fault
from processors.quality.measures import Levels, levels_of
from processors.retraction import LONGEST_RETRACTION_STEPS, Retraction
from processors.signal_chain import Filtered, SignalChain
from processors.steps import Step

QUALITY = "quality"  # the name under which the quality frames go, beside the markers' frames
QUALITY_MAPS = ("fault", "detected", "disturbance", "size_uv", "noise_uv")

_SETTLING_S = 0.5  # the filters ring for this long after they start

# Faults that are known from their very first sample, so that nothing needs retracting.
_IMMEDIATE_FAULTS = {Fault.MARKED, Fault.ARTIFACT, Fault.MISSING}
# Faults that one step shows. The rest are judged over a second, and retract all of it.
_ONE_STEP_FAULTS = {Fault.FLAT, Fault.SATURATED, Fault.STRONG, Fault.COUNTER}
# How many steps a disturbance may already have lasted when it is recognised.
_STEPS_TO_RECOGNISE = {Disturbance.SUPPRESSION: 3, Disturbance.MOVEMENT: 2}


@dataclass(frozen=True)
class ConditionedStep:
    """A step that is ready for the markers.

    Attributes:
        chunk: The signal, and which of it can be trusted.
        quality: What was left out of the step, and why.
        retraction: Earlier samples that this step shows not to have been clean.
    """

    chunk: Chunk
    quality: Frame
    retraction: Retraction | None


class Conditioner:
    """Filters each step, decides its good contacts and whether it is clean, and applies the montage."""

    def __init__(self, settings: QualitySettings, chain: SignalChain) -> None:
        self._chain = chain
        self._contacts = ContactQuality(settings, chain.recorded, chain.mains_hz)
        self._disturbances = Disturbances(settings)
        self._settled_at = 0
        self._disturbance = Disturbance.NONE
        self._was_good = np.ones(len(chain.montage.contacts), dtype=bool)

    def push(self, step: Step, instructions: Instructions) -> ConditionedStep:
        if step.index == 0:
            layout = self._chain.recorded
            self._settled_at = step.start + layout.rows(_SETTLING_S) * layout.stride
        filtered = self._chain.filter(step.start, step.samples)
        levels = levels_of(filtered.samples)
        artifacts = instructions.artifacts_in(step.start, step.stop)

        self._update_disturbance(step, filtered, levels, artifacts)
        detected = self._detect_faults(step, filtered, levels, artifacts)
        faults = instructions.overrides_at(step.start).apply(detected)
        good = faults == Fault.NONE
        why_unclean = self._why_unclean(step, good)
        retraction = self._retraction(step, new_faults=faults[self._was_good & ~good])
        self._was_good = good

        chunk = self._chain.derive(filtered, good, clean=why_unclean == Disturbance.NONE)
        if chunk.samples is not filtered.samples:  # the montage has changed the levels
            levels = levels_of(chunk.samples)
        maps = {
            "fault": faults.astype(np.float64),
            "detected": detected.astype(np.float64),
            "disturbance": np.full(len(good), float(why_unclean)),
            "size_uv": levels.size,
            "noise_uv": levels.roughness,  # which is mostly noise
        }
        return ConditionedStep(chunk, Frame(step.start, step.stop, chunk.clean, maps), retraction)

    def _update_disturbance(
        self, step: Step, filtered: Filtered, levels: Levels, artifacts: list[MarkedArtifact]
    ) -> None:
        """Decide what disturbs all contacts. A step that cannot be judged keeps the last answer."""
        # A segment's first step rings with mains, and its last may be too short to measure.
        can_be_judged = step.index > 0 and len(filtered.samples) >= MIN_ROWS
        if any(not artifact.contacts for artifact in artifacts):
            self._disturbance = Disturbance.MARKED
        elif can_be_judged:
            usable = (self._contacts.faults == Fault.NONE) & ~filtered.missing
            self._disturbance = self._disturbances.push(step.samples, levels, usable)

    def _detect_faults(
        self, step: Step, filtered: Filtered, levels: Levels, artifacts: list[MarkedArtifact]
    ) -> Indices:
        """Return each analysed contact's fault. A bipolar pair has that of either of its contacts."""
        is_calm = self._disturbance == Disturbance.NONE
        recorded = self._contacts.push(
            step.samples, filtered.missing, filtered.samples, levels, is_calm
        ).copy()
        for artifact in artifacts:
            recorded[list(artifact.contacts)] = Fault.ARTIFACT
        of_first = recorded[self._chain.montage.first]
        of_second = recorded[self._chain.montage.second]
        return np.where(of_first != Fault.NONE, of_first, of_second)

    def _why_unclean(self, step: Step, good: Flags) -> Disturbance:
        if step.start < self._settled_at:
            return Disturbance.SETTLING
        if self._disturbance != Disturbance.NONE:
            return self._disturbance
        if not good.any():
            return Disturbance.NO_CONTACTS
        if self._chain.montage.is_shared and (good != self._was_good).any():
            return Disturbance.CONTACTS_CHANGING  # the reference jumps on every contact
        return Disturbance.NONE

    def _retraction(self, step: Step, new_faults: Indices) -> Retraction | None:
        """Return the steps before this one that a new fault or a disturbance had already reached."""
        late_faults = set(new_faults.tolist()) - _IMMEDIATE_FAULTS
        if late_faults:
            cause = Disturbance.CONTACTS_CHANGING
            steps = 1 if late_faults <= _ONE_STEP_FAULTS else LONGEST_RETRACTION_STEPS
        elif self._disturbance in (Disturbance.NONE, Disturbance.MARKED):
            return None
        else:
            cause = self._disturbance
            steps = _STEPS_TO_RECOGNISE.get(cause, 1)
        steps = min(steps, step.index)  # never across a gap
        return Retraction(step.start - steps * self._chain.recorded.step_samples, step.start, cause)
