"""The running totals of one stage in one pass, and the refits that are made from them."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecogmon.case.reviewed_store import Corrections
from ecogmon.case.stages import Stage
from ecogmon.engine.lazy_tally import LazyTally
from ecogmon.engine.pass_setup import ContactChoices
from ecogmon.engine.planned_fit import PlannedFit
from ecogmon.engine.recording_pass import RecordingPass
from ecogmon.engine.refit_job import Progress, RefitJob
from processors.compare.fit import Fit
from processors.compare.marker_tally import MarkerTally
from processors.compare.quality_tally import QualityTally, StageFaults
from processors.conditioner import QUALITY
from processors.frames import Frame
from processors.interference.meter import SPECTRUM
from processors.interference.tally import SpectrumTally
from processors.markers import MarkerSpec
from processors.overrides import Overrides

# A live stage's contacts come and go, so a refit that is not needed now may soon be again.
_MAX_IDLE_REFITS = 16


@dataclass(frozen=True)
class _RefitKey:
    marker: str
    overrides: Overrides


class StageTallies:
    """One stage's running totals, for each marker in one pass.

    They start from the frames already stored, so a stage may be marked or redrawn after the fact.

    Attributes:
        recording_pass: The pass whose frames it follows.
        seizures: The samples that no rate counts.
        changes: Goes up with anything that could change every result.
        recounts: Goes up for one marker with anything that changes only its own, as a review does.
    """

    def __init__(self, stage: Stage, recording_pass: RecordingPass) -> None:
        self.recording_pass = recording_pass
        self.seizures: tuple[range, ...] = ()
        self.changes = 0
        self.recounts: Counter[str] = Counter()
        self._start = stage.start
        self._stop = stage.stop
        self._overrides = Overrides()
        layout = recording_pass.layout
        highpass_hz = recording_pass.pipeline.settings.preprocess.highpass_hz
        self._quality = LazyTally(partial(QualityTally, layout), partial(self._stored, QUALITY))
        self._spectra = LazyTally(
            partial(SpectrumTally, layout, highpass_hz), partial(self._stored, SPECTRUM)
        )
        self._tallies = {
            spec.name: LazyTally(partial(self._new_tally, spec), partial(self._stored, spec.name))
            for spec in recording_pass.pipeline.specs
        }
        self._refits: dict[_RefitKey, RefitJob] = {}  # the least recently asked for comes first
        self._tallied_until = 0
        self._quality_until = 0
        self._faults: StageFaults | None = None
        for name in recording_pass.stores:
            for frame in self._stored(name):
                self.add(name, frame)
        recording_pass.followers.append(self)

    @property
    def quality(self) -> QualityTally:
        return self._quality.current

    @property
    def spectra(self) -> SpectrumTally:
        return self._spectra.current

    @property
    def has_ended(self) -> bool:
        """Whether the pass is so far past the stage's stop that its last frames are final."""
        recording_pass = self.recording_pass
        return (
            recording_pass.is_finished
            or self._stop < recording_pass.position - recording_pass.frame_delay_samples
        )

    @property
    def faults(self) -> StageFaults:
        if self._faults is None:
            self._faults = self.quality.faults(self._overrides)
        return self._faults

    @property
    def good_contacts(self) -> list[str]:
        """The stage's own contacts: those that no person and no lasting fault has left out."""
        contacts = self.recording_pass.layout.contacts
        return [contacts[index] for index in np.flatnonzero(self.faults.good)]

    def can_be_reused_for(self, stage: Stage) -> bool:
        """Tell whether the frames tallied so far are also exactly those of a redrawn stage."""
        has_too_many = self._tallied_until > stage.stop
        has_too_few = self._stop < min(stage.stop, self.recording_pass.position)
        return stage.start == self._start and not has_too_many and not has_too_few

    def update(self, stage: Stage, choices: ContactChoices) -> None:
        self._stop = stage.stop
        self._overrides = self.recording_pass.setup.overrides(choices)
        self._faults = None

    def leave_out_seizures(self, seizures: tuple[range, ...]) -> None:
        if seizures != self.seizures:
            self.seizures = seizures
            self.changes += 1
            for spec in self.recording_pass.pipeline.specs:
                if spec.counts_events:
                    self._recount_marker(spec.name)

    def is_in_seizure(self, frame: range) -> bool:
        """Tell whether the frame with these samples is left out of the rates for a seizure."""
        return any(frame.start < span.stop and span.start < frame.stop for span in self.seizures)

    def add(self, name: str, frame: Frame) -> None:
        if frame.start < self._start or frame.stop > self._stop:
            return
        if name == QUALITY:
            self._quality.add(frame)
            self._quality_until = frame.stop
            self._faults = None
        elif name == SPECTRUM:
            self._spectra.add(frame)
        else:
            self._tallies[name].add(frame)
        self._tallied_until = max(self._tallied_until, frame.stop)
        self.changes += 1

    def recount(self, name: str, changed: Sequence[range]) -> None:
        if not any(span.start < self._stop and self._start < span.stop for span in changed):
            return
        if name == QUALITY:
            self._quality.recount()
            self._faults = None
            self.changes += 1
        elif name == SPECTRUM:
            self._spectra.recount()
            self.changes += 1
        else:
            self._recount_marker(name)

    def correct(self, corrections: Corrections) -> None:
        for refit in self._refits.values():
            refit.store.correct(corrections)

    def fit_without_refit(self, spec: MarkerSpec, contacts: Collection[str]) -> PlannedFit:
        """Return the pass's own tally of a marker, with all other contacts merely hidden."""
        names = self.recording_pass.layout.contacts
        chosen = np.array([name in contacts for name in names])
        fit = Fit(self._tallies[spec.name].current, names, chosen)
        return PlannedFit(fit, self.recording_pass.stores.get(spec.name))

    def plan_fit(self, spec: MarkerSpec, contacts: Collection[str]) -> PlannedFit:
        """Return a marker as computed from just these contacts. The caller runs any refit."""
        unrefitted = self.fit_without_refit(spec, contacts)
        left_out = frozenset(np.flatnonzero(~unrefitted.pass_fit.chosen).tolist())
        overrides = replace(self._overrides, out=left_out)
        if not self._needs_refit(spec, overrides):
            return unrefitted

        key = _RefitKey(spec.name, overrides)
        refit = self._refits.pop(key, None) or RefitJob(
            self.recording_pass, self._start, spec, overrides, partial(self._new_tally, spec)
        )
        self._refits[key] = refit
        refit.goal = Progress(self._quality_until, self.has_ended)
        return replace(unrefitted, refit=refit)

    @property
    def refit_names(self) -> list[str]:
        return [refit.name for refit in self._refits.values()]

    def drop_idle_refits(self, in_use: Collection[RefitJob]) -> None:
        idle = [key for key, refit in self._refits.items() if refit not in in_use]
        self._discard_refits(idle[:-_MAX_IDLE_REFITS])

    def discard_failed_refits(self) -> None:
        if failed := [key for key, refit in self._refits.items() if refit.error]:
            self._discard_refits(failed)
            self.changes += 1

    def discard(self) -> None:
        self.recording_pass.followers.remove(self)
        self._discard_refits(list(self._refits))

    def _needs_refit(self, spec: MarkerSpec, overrides: Overrides) -> bool:
        pipeline = self.recording_pass.pipeline
        if spec.name in pipeline.unavailable:
            return False
        # Where contacts do not affect each other, one that is left out only has to be hidden.
        contacts_interact = spec.is_network or pipeline.montage.is_shared
        if contacts_interact and self.quality.had_an_extra_contact(overrides):
            return True
        return self.quality.lacked_a_contact(overrides)

    def _new_tally(self, spec: MarkerSpec) -> MarkerTally:
        pipeline = self.recording_pass.pipeline
        rate_bin_s = pipeline.settings.compare.rate_bin_s
        return MarkerTally(spec, pipeline.layout, rate_bin_s, self.seizures, pipeline.network_band)

    def _stored(self, name: str) -> Iterable[Frame]:
        store = self.recording_pass.stores.get(name)
        return store.frames(self._start, self._stop) if store else ()

    def _recount_marker(self, name: str) -> None:
        self._tallies[name].recount()
        self.recounts[name] += 1
        for key, refit in self._refits.items():
            if key.marker == name:
                refit.tally.recount()

    def _discard_refits(self, keys: list[_RefitKey]) -> None:
        for key in keys:
            self._refits.pop(key).discard()
