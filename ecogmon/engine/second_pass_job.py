"""Analyse a recording again from its stored samples, in the background."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import NamedTuple

from ecogmon.case.disk import Disk
from ecogmon.case.frame_index import SecondPassState
from ecogmon.case.stages import Stage
from ecogmon.engine.background import BATCH_S, CLOSE_ENOUGH_S, BatchJob
from ecogmon.engine.pass_plan import PassKey
from ecogmon.engine.pass_setup import set_up_pass
from ecogmon.engine.recording_analysis import RecordingAnalysis
from ecogmon.engine.recording_pass import RecordingPass
from processors.overrides import OverridesFrom
from processors.pipeline import Output
from streamer.recorder import Recording

_BLOCKS_PER_BATCH = round(BATCH_S)  # a stored block is at most a second


class _Batch(NamedTuple):
    output: Output
    position: int
    is_last: bool


class SecondPassJob(BatchJob[_Batch]):
    """Runs a second pass in the background, as far as its stages need.

    Attributes:
        recording_pass: The pass itself, with its stores.
        wanted_until: The stop of the latest stage that uses it, or of that stage's seizure.
    """

    def __init__(self, key: PassKey, recording: RecordingAnalysis, disk: Disk) -> None:
        """Set the pass up, or raise `InputError` if its choices leave nothing to analyse."""
        super().__init__()
        first_pass = recording.first_pass
        settings = first_pass.pipeline.settings
        setup = set_up_pass(
            recording.header, settings, key.mains_hz, key.choices.left_out, key.changes
        )
        setup.pipeline.instructions.overrides.append(OverridesFrom(0, setup.overrides(key.choices)))
        self.key = key
        self.recording_pass = RecordingPass(setup, first_pass.folder, key.name, disk)
        self.recording_pass.position = key.start
        self.wanted_until = 0
        self._recording = recording
        self._artifacts_told = 0

    def is_ready_for(self, stage: Stage) -> bool:
        if self._needs_the_end(stage.stop):
            return self.recording_pass.is_finished
        near_the_present = self._recording.position - self.recording_pass.samples_in(CLOSE_ENOUGH_S)
        return self.recording_pass.position >= min(self._target(stage.stop), near_the_present)

    def state(self) -> SecondPassState:
        return SecondPassState(
            position=self.recording_pass.position,
            is_finished=self.recording_pass.is_finished,
            unavailable=self.recording_pass.pipeline.unavailable,
        )

    def adopt(self, state: SecondPassState) -> bool:
        """Take up an earlier run's frames if they reach far enough, and return whether they do.

        They cannot be carried on, because the state of their pipeline was not stored.
        """
        if self._needs_the_end(self.wanted_until):
            is_enough = state.is_finished
        else:
            is_enough = state.position >= self._target(self.wanted_until)
        if is_enough:
            self.recording_pass.adopt(state.position, state.is_finished, state.unavailable)
        return is_enough

    def discard(self) -> None:
        self.cancel()
        for store in self.recording_pass.stores.values():
            store.detected.delete()

    def _target(self, stop: int) -> int:
        return min(stop + self.recording_pass.longest_delay_samples, self._recording.position)

    def _needs_the_end(self, stop: int) -> bool:
        return self._recording.is_finished and self._target(stop) == self._recording.position

    def _next_batch(self) -> Callable[[], _Batch] | None:
        target = self._target(self.wanted_until)
        needs_the_end = self._needs_the_end(self.wanted_until)
        if self.recording_pass.is_finished or (
            self.recording_pass.position >= target and not needs_the_end
        ):
            return None
        for artifact in self._recording.artifacts[self._artifacts_told :]:
            self.recording_pass.add_artifact(artifact)
        self._artifacts_told = len(self._recording.artifacts)
        return partial(self._analyse, self.recording_pass.position, target, needs_the_end)

    def _analyse(self, start: int, target: int, ends_the_recording: bool) -> _Batch:
        output = Output()
        blocks = list(
            islice(Recording(self.recording_pass.folder).blocks(start, target), _BLOCKS_PER_BATCH)
        )
        for block in blocks:
            output.final += self.recording_pass.analyse(block).final
        if len(blocks) == _BLOCKS_PER_BATCH:
            return _Batch(output, blocks[-1].stop, is_last=False)
        if ends_the_recording:
            output.final += self.recording_pass.pipeline.finish().final
        return _Batch(output, target, is_last=ends_the_recording)

    def _take(self, result: _Batch) -> None:
        self.recording_pass.store(result.output)
        self.recording_pass.flush()
        self.recording_pass.position = result.position
        self.recording_pass.is_finished = result.is_last
