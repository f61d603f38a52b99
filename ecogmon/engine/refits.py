"""Refit a stage from the recording, in the background, a batch of steps at a time."""

from concurrent.futures import Executor, Future
from dataclasses import dataclass
from itertools import count, islice

import numpy as np

from ecogmon.engine.recording import RecordingAnalysis
from processors.compare.tally import MarkerTally
from processors.conditioner import Overrides
from processors.frames import STEP_S, Frame
from processors.markers import MarkerSpec
from processors.pipeline import QUALITY
from processors.refit import LEAD_IN_S, Refitter
from streamer.recorder import Recording

_BATCH_STEPS = round(30.0 / STEP_S)
_CLOSE_ENOUGH_S = 3.0  # a refit of a growing stage always trails it a little
_numbers = count(1)


@dataclass(frozen=True)
class Progress:
    """How far the first pass has got in a stage, and whether that is its end."""

    until: int
    is_final: bool


class Refit:
    """Only the refitter is touched by the worker. The tally and store stay with the engine's thread."""

    def __init__(
        self, recording: RecordingAnalysis, start: int, spec: MarkerSpec, overrides: Overrides
    ) -> None:
        pipeline = recording.pipeline
        self.tally = MarkerTally(spec, pipeline.layout, pipeline.settings.compare.rate_bin_s)
        self.store = recording.new_store(f"refit{next(_numbers)}", spec.maps, spec.has_model)
        self.error: Exception | None = None
        self._recording, self._start = recording, start
        self._refitter = Refitter(pipeline, spec, overrides)
        self._rate_hz = pipeline.layout.source_rate_hz
        self._taken_until = self._done_until = max(start - round(LEAD_IN_S * self._rate_hz), 0)
        self._job: Future[list[Frame]] | None = None
        self._is_flushed = False

    def is_ready(self, progress: Progress) -> bool:
        if progress.is_final:
            return self._is_flushed and self._job is None
        return self._done_until >= progress.until - _CLOSE_ENOUGH_S * self._rate_hz

    def advance(self, progress: Progress, workers: Executor, wait: bool = False) -> bool:
        """Take in a finished batch and hand out the next. Return whether one is under way."""
        if self._job and (wait or self._job.done()):
            self._collect(self._job)
        if self._job or self._is_flushed or self.error:
            return self._job is not None
        store = self._recording.stores[QUALITY]
        steps = list(islice(store.frames(self._taken_until, progress.until), _BATCH_STEPS))
        self._is_flushed = progress.is_final and len(steps) < _BATCH_STEPS
        if steps or self._is_flushed:
            self._taken_until = steps[-1].stop if steps else self._taken_until
            self._job = workers.submit(self._run, steps, self._is_flushed)
        return self._job is not None

    def discard(self) -> None:
        if self._job:
            self._job.cancel()
        for file in self.store.files:
            file.delete()

    def _collect(self, job: Future[list[Frame]]) -> None:
        self._job = None
        try:
            frames = job.result()
        except Exception as error:  # noqa: BLE001 - shown in place of the verdict that needed it
            self.error = error
            return
        for frame in frames:
            if frame.start >= self._start:
                self.tally.add(self._recording.without_rejected(frame))
                self.store.append(frame)
        self._done_until = self._taken_until

    def _run(self, steps: list[Frame], is_last: bool) -> list[Frame]:
        frames = []
        stored = Recording(self._recording.folder) if steps else None
        for step in steps:
            blocks = (
                [each.samples for each in stored.blocks(step.start, step.stop)] if stored else []
            )
            if sum(map(len, blocks)) == step.stop - step.start:  # or the disk was full just then
                frames += self._refitter.push(
                    step, self._recording.calibration.microvolts(np.vstack(blocks))
                )
        return frames + (self._refitter.finish() if is_last else [])
