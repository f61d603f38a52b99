"""From raw steps to the chunks that markers read: filters, quality control, then the montage."""

from dataclasses import dataclass

import numpy as np

from configs.settings import QualitySettings
from processors.frames import Chunk, Flags, Frame, Indices
from processors.overrides import Instructions, MarkedArtifact
from processors.quality.band_levels import BandMeter
from processors.quality.contacts import MIN_ROWS, ContactQuality
from processors.quality.disturbances import Disturbances
from processors.quality.faults import Disturbance, Fault, have_no_fault
from processors.quality.measured_step import MeasuredStep
from processors.quality.measures import levels_of
from processors.quality.raw_rules import find_raw_faults, unknown_rails
from processors.quality.swap import SwapFinder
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
_STEPS_TO_RECOGNISE = {Disturbance.SUPPRESSION: 3, Disturbance.MOVEMENT: 2, Disturbance.MUSCLE: 2}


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
        self._settings = settings
        self._judge_afresh()
        self._bands = BandMeter.for_layout(chain.recorded)
        self._rails = unknown_rails(len(chain.recorded.contacts))
        self._settled_at = 0
        self._is_dropout = False
        self._disturbance = Disturbance.NONE
        self._was_good = np.ones(len(chain.montage.contacts), dtype=bool)

    def push(self, step: Step, instructions: Instructions) -> ConditionedStep:
        if step.index == 0:
            self._settle_from(step.start)
            if self._bands:
                self._bands.reset()
        filtered = self._chain.filter(step.start, step.samples)
        measured = self._measure(filtered)
        artifacts = instructions.artifacts_in(step.start, step.stop)

        detected = self._detect_faults(step, measured, filtered.mended, artifacts)
        faults = instructions.overrides_at(step.start).apply(detected)
        good = have_no_fault(faults)
        why_unclean = self._why_unclean(step, good)
        retraction = self._retraction(step, new_faults=faults[self._was_good & ~good])
        if np.count_nonzero(good):
            self._was_good = good
        if self._is_dropout:
            self._settle_from(step.stop)

        chunk = self._chain.derive(filtered, good, clean=why_unclean == Disturbance.NONE)
        has_montage = chunk.samples is not filtered.samples
        levels = levels_of(chunk.samples) if has_montage else measured.levels
        maps = {
            "fault": faults.astype(np.float64),
            "detected": detected.astype(np.float64),
            "disturbance": np.full(len(good), float(why_unclean)),
            "size_uv": levels.size,
            "noise_uv": levels.roughness,  # which is mostly noise
        }
        return ConditionedStep(chunk, Frame(step.start, step.stop, chunk.clean, maps), retraction)

    def _judge_afresh(self) -> None:
        """Begin with no faults and no usual levels, as for electrodes that have not been seen."""
        chain = self._chain
        self._contacts = ContactQuality(self._settings, chain.recorded, chain.mains_hz)
        self._disturbances = Disturbances(self._settings, chain.montage.name != "recorded")
        self._swaps = SwapFinder(chain.recorded.contacts)

    def _settle_from(self, sample: int) -> None:
        layout = self._chain.recorded
        self._settled_at = sample + layout.rows(_SETTLING_S) * layout.stride

    def _measure(self, filtered: Filtered) -> MeasuredStep:
        # First, while the raw samples are in the cache.
        raw_faults = find_raw_faults(filtered.raw, self._rails)
        return MeasuredStep(
            raw=filtered.raw,
            missing=filtered.missing,
            filtered=filtered.samples,
            levels=levels_of(filtered.samples),
            bands=self._bands.push(filtered.samples) if self._bands else None,
            raw_faults=raw_faults,
        )

    def _follow_swap(self, step: Step, measured: MeasuredStep) -> None:
        if not self._settings.enabled or len(measured.filtered) < MIN_ROWS:
            return
        is_suppressed = self._disturbance == Disturbance.SUPPRESSION
        if self._swaps.push(measured, self._contacts.faults, is_suppressed):
            self._judge_afresh()
            self._settle_from(step.start)

    def _judge(self, step: Step, measured: MeasuredStep, is_marked: bool) -> Indices:
        """Decide what disturbs all contacts, and return the fault of each recorded one."""
        self._follow_swap(step, measured)
        dropout_faults = self._contacts.dropout_faults(measured)
        self._is_dropout = dropout_faults is not None
        # A segment's first step rings with mains, and its last may be too short to measure. Such a
        # step keeps the last answer.
        can_be_judged = step.index > 0 and len(measured.filtered) >= MIN_ROWS
        if is_marked:
            self._disturbance = Disturbance.MARKED
        elif self._is_dropout:
            self._disturbance = Disturbance.NONE
        elif can_be_judged:
            good = have_no_fault(self._contacts.faults) & ~measured.missing
            self._disturbance = self._disturbances.push(measured, good)
        if dropout_faults is not None:
            return dropout_faults
        return self._contacts.push(measured, calm=self._disturbance == Disturbance.NONE).copy()

    def _detect_faults(
        self, step: Step, measured: MeasuredStep, mended: Flags, artifacts: list[MarkedArtifact]
    ) -> Indices:
        """Return each analysed contact's fault. A bipolar pair has that of either of its contacts."""
        named = [contact for artifact in artifacts for contact in artifact.contacts]
        # An artifact that names every good contact is the same as one that names none.
        is_marked = self._are_all_good_contacts_in(named) or any(
            not artifact.contacts for artifact in artifacts
        )
        recorded = self._judge(step, measured, is_marked)
        recorded[mended] = Fault.MISSING.value
        for contact in named:
            recorded[contact] = Fault.ARTIFACT
        montage = self._chain.montage
        if montage.name != "bipolar":
            return recorded
        of_first = recorded[montage.first]
        return np.where(have_no_fault(of_first), recorded[montage.second], of_first)

    def _are_all_good_contacts_in(self, named: list[int]) -> bool:
        if not named:
            return False
        good = have_no_fault(self._contacts.faults)
        return set(np.flatnonzero(good).tolist()) <= set(named)

    def _why_unclean(self, step: Step, good: Flags) -> Disturbance:
        if self._is_dropout and not good.any() and self._disturbance == Disturbance.NONE:
            return Disturbance.NO_CONTACTS
        if step.start < self._settled_at:
            return Disturbance.SETTLING
        if self._disturbance != Disturbance.NONE:
            return self._disturbance
        if not np.count_nonzero(good):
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
