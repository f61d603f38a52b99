"""One stage's running results: its tallies, its own contacts, and the refits that are asked of it."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ecogmon.case.frame_store import FrameStore
from ecogmon.case.timeline import Stage
from ecogmon.engine.labels import Labels, overrides_from
from ecogmon.engine.recording import RecordingAnalysis
from ecogmon.engine.refits import Progress, Refit
from processors.compare.evidence import Fit
from processors.compare.tally import MarkerTally, QualityTally
from processors.conditioner import Overrides
from processors.frames import Flags, Floats, Frame, Indices
from processors.markers import MarkerSpec
from processors.pipeline import QUALITY

# A contact with a fault for more than this share of a stage is not one of the stage's contacts.
MAX_FAULTY_SHARE = 0.5
_LATE_FRAMES_S = 2.0
_MAX_REFITS = 24
_IDLE_S = 5.0

RefitKey = tuple[Overrides, str]


class StageResults:
    """Built from the frames already stored, so a stage may be marked or redrawn after the fact."""

    def __init__(self, stage: Stage, recording: RecordingAnalysis) -> None:
        self.stage = stage
        self.recording = recording
        self.pipeline = recording.pipeline
        self.quality = QualityTally(recording.layout)
        rate_bin_s = self.pipeline.settings.compare.rate_bin_s
        self.labels: Labels = {}
        self.version = 0  # goes up with anything that could change a result
        self.refits: dict[RefitKey, Refit] = {}
        self._tallies = {
            spec.name: MarkerTally(spec, recording.layout, rate_bin_s)
            for spec in self.pipeline.specs
        }
        self._overrides = Overrides()
        self._until = self._quality_until = 0
        self._asked_at: dict[RefitKey, int] = {}
        self._faults: tuple[int, Indices, Floats] | None = None
        if stage.start < recording.position:
            for name, store in recording.stores.items():
                for frame in store.frames(stage.start, stage.stop):
                    self.add(name, frame)

    @property
    def name(self) -> str:
        return self.stage.name

    @property
    def placement(self) -> str:
        return self.stage.placement

    @property
    def has_ended(self) -> bool:
        """Whether even its late frames are in."""
        recording = self.recording
        late = _LATE_FRAMES_S * recording.header.sampling_rate_hz
        return recording.is_finished or self.stage.stop < recording.position - late

    def can_become(self, stage: Stage) -> bool:
        """Tell whether the frames tallied so far are also exactly those of another stage."""
        if (stage.recording, stage.start) != (self.stage.recording, self.stage.start):
            return False
        missed = self.stage.stop < min(stage.stop, self.recording.position)
        return self._until <= stage.stop and not missed

    def become(self, stage: Stage, labels: Labels) -> None:
        if (stage, labels) != (self.stage, self.labels):
            self.version += 1
        self.stage, self.labels = stage, labels
        self._overrides = overrides_from(labels, self.pipeline)

    def add(self, name: str, frame: Frame) -> None:
        if self.stage.start <= frame.start and frame.stop <= self.stage.stop:
            frame = self.recording.without_rejected(frame)
            (self.quality if name == QUALITY else self._tallies[name]).add(frame)
            self._quality_until = frame.stop if name == QUALITY else self._quality_until
            self._until = max(self._until, frame.stop)
            self.version += 1

    def faults(self) -> tuple[Indices, Floats]:
        """Return each contact's commonest fault, and the share of the stage with any."""
        if self._faults is None or self._faults[0] != self.version:
            self._faults = self.version, *self.quality.faults(self._overrides)
        return self._faults[1:]

    def good(self) -> Flags:
        return self.faults()[1] <= MAX_FAULTY_SHARE

    def good_contacts(self) -> frozenset[str]:
        return frozenset(np.array(self.recording.layout.contacts)[self.good()].tolist())

    def fit(self, spec: MarkerSpec, contacts: frozenset[str]) -> Fit | None:
        names = self.recording.layout.contacts
        chosen = np.array([name in contacts for name in names])
        refit = self._refit_for(spec, chosen)
        if refit and not refit.is_ready(self._progress()):
            return None
        return Fit(refit.tally if refit else self._tallies[spec.name], names, chosen)

    def own_fit(self, spec: MarkerSpec) -> tuple[Fit, FrameStore | None, bool]:
        """Return the marker on the stage's own contacts, its frames, and whether a refit is awaited."""
        names, good = self.recording.layout.contacts, self.good()
        refit = self._refit_for(spec, good)
        if refit and refit.is_ready(self._progress()):
            return Fit(refit.tally, names, good), refit.store, False
        return (
            Fit(self._tallies[spec.name], names, good),
            self.recording.stores.get(spec.name),
            bool(refit),
        )

    def advance_refits(self, workers: Executor, wait: bool) -> bool:
        """Move every refit on by a batch. Return whether any is still under way."""
        busy = False
        idle_since = self._quality_until - _IDLE_S * self.recording.header.sampling_rate_hz
        for key, refit in self.refits.items():
            if self._asked_at[key] < idle_since:
                continue  # nothing needs it at present, so it does not follow the stage as it grows
            was_ready = refit.is_ready(self._progress())
            busy |= refit.advance(self._progress(), workers, wait)
            self.version += refit.is_ready(self._progress()) != was_ready
        return busy

    def drop_old_refits(self) -> None:
        """Keep the most recently used. One that is dropped and asked for again just starts anew."""
        for key in list(self.refits)[:-_MAX_REFITS]:
            self.refits.pop(key).discard()
            del self._asked_at[key]

    def recount(self, spec: MarkerSpec) -> None:
        """Tally a marker again, because the events that a person rejected have changed."""
        layout, store = self.recording.layout, self.recording.stores.get(spec.name)
        self._tallies[spec.name] = MarkerTally(
            spec, layout, self.pipeline.settings.compare.rate_bin_s
        )
        for frame in store.frames(self.stage.start, self.stage.stop) if store else ():
            self.add(spec.name, frame)
        for key in [key for key in self.refits if key[1] == spec.name]:
            self.refits.pop(key).discard()

    def discard(self) -> None:
        while self.refits:
            self.refits.popitem()[1].discard()

    def _progress(self) -> Progress:
        return Progress(self._quality_until, self.has_ended)

    def _refit_for(self, spec: MarkerSpec, chosen: Flags) -> Refit | None:
        """Return the refit that gives a marker on these contacts, or None if the first pass does."""
        overrides = replace(self._overrides, out=frozenset(np.flatnonzero(~chosen).tolist()))
        is_joint = spec.network or self.pipeline.montage.is_shared
        # Where contacts do not affect each other, leaving one out is only a matter of masking.
        if spec.name in self.pipeline.unavailable or self.quality.was_fitted_with(
            overrides, is_joint
        ):
            return None
        key = overrides, spec.name
        refit = self.refits.pop(key, None) or Refit(
            self.recording, self.stage.start, spec, overrides
        )
        self.refits[key] = refit
        self._asked_at[key] = self._quality_until
        return refit
