"""Fit one marker in one stage again, on fewer contacts, in the background."""

import secrets
from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from ecogmon.case.frame_index import REFIT_PREFIX
from ecogmon.case.frame_store import frames_stem
from ecogmon.case.stages import OPEN
from ecogmon.engine.background import BATCH_S, CLOSE_ENOUGH_S, BatchJob
from ecogmon.engine.lazy_tally import LazyTally
from ecogmon.engine.recording_pass import RecordingPass
from processors.compare.marker_tally import MarkerTally
from processors.conditioner import QUALITY
from processors.frames import STEP_S, Frame
from processors.markers import MarkerSpec
from processors.overrides import Overrides
from processors.refit import LEAD_IN_S, Refitter
from streamer.recorder import Recording

_STEPS_PER_BATCH = round(BATCH_S / STEP_S)
_NAME_BYTES = 6


class Progress(NamedTuple):
    """How far a pass has got in a stage, and whether that is the stage's end."""

    until: int
    stage_has_ended: bool


class _Batch(NamedTuple):
    frames: list[Frame]
    position: int
    is_last: bool


class RefitJob(BatchJob[_Batch]):
    """Follows a pass's quality frames through a stage, and reads the raw samples of each.

    Attributes:
        goal: How far to go. The stage moves it on as it grows.
        position: The sample up to which `tally` and `store` are filled.
        name: Tells its store from all others.
        is_published: Whether readers of the folder use its store, which then outlasts it.
    """

    def __init__(
        self,
        recording_pass: RecordingPass,
        stage_start: int,
        spec: MarkerSpec,
        overrides: Overrides,
        new_tally: Callable[[], MarkerTally],
    ) -> None:
        super().__init__()
        # A window may keep its refits while another process marks the case, so names must differ.
        self.name = f"{REFIT_PREFIX}{secrets.token_hex(_NAME_BYTES)}"
        self.is_published = False
        stem = frames_stem(recording_pass.folder, self.name, spec.name)
        self.store = recording_pass.new_store(stem, spec)
        self.tally = LazyTally(new_tally, partial(self.store.frames, stage_start, OPEN))
        self.position = max(stage_start - recording_pass.samples_in(LEAD_IN_S), 0)
        self.goal = Progress(until=0, stage_has_ended=False)
        self._pass = recording_pass
        self._stage_start = stage_start
        self._refitter = Refitter(recording_pass.pipeline, spec, overrides)
        self._is_finished = False

    @property
    def is_ready(self) -> bool:
        if self.goal.stage_has_ended:
            return self._is_finished
        return self.position >= self.goal.until - self._pass.samples_in(CLOSE_ENOUGH_S)

    def discard(self) -> None:
        self.cancel()
        if self.is_published:
            self.store.detected.close()
        else:
            self.store.detected.delete()

    def _next_batch(self) -> Callable[[], _Batch] | None:
        if self._is_finished:
            return None
        # As detected, so that the refit does not depend on when an artifact was marked or undone.
        quality_frames = self._pass.stores[QUALITY].detected.frames(self.position, self.goal.until)
        steps = list(islice(quality_frames, _STEPS_PER_BATCH))
        is_last = self.goal.stage_has_ended and len(steps) < _STEPS_PER_BATCH
        return partial(self._refit, steps, is_last) if steps or is_last else None

    def _refit(self, steps: list[Frame], is_last: bool) -> _Batch:
        frames = self._refit_steps(steps) if steps else []
        if is_last:
            frames += self._refitter.finish()
        return _Batch(frames, steps[-1].stop if steps else self.position, is_last)

    def _refit_steps(self, steps: list[Frame]) -> list[Frame]:
        recording = Recording(self._pass.folder)
        frames = []
        for step in steps:
            pieces = [block.samples for block in recording.blocks(step.start, step.stop)]
            if sum(map(len, pieces)) == step.stop - step.start:  # or the disk was full just then
                microvolts = self._pass.calibration.microvolts(np.vstack(pieces))
                frames += self._refitter.push(step, microvolts)
        return frames

    def _take(self, result: _Batch) -> None:
        for frame in result.frames:
            if frame.start >= self._stage_start:
                self.store.detected.append(frame)
                if self.store.is_corrected(frame):
                    self.tally.recount()
                self.tally.add(frame)
        self.position = result.position
        self._is_finished = result.is_last
