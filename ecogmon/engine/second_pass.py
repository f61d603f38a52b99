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

# A detector that is still warming up holds its frames back for up to 10 s, and then they wait too.
_RUN_OUT_S = 12.0
_BLOCKS_PER_BATCH = round(BATCH_S)  # a stored block is at most a second


class _Batch(NamedTuple):
    output: Output
    position: int
    is_last: bool


class SecondPass(BatchJob[_Batch]):
    """Reads only as far as the stages that use it need.

    Attributes:
        frames: The pass itself, with its stores.
        wanted_until: The stop of the latest stage that uses it.
    """

    def __init__(self, key: PassKey, recording: RecordingAnalysis, disk: Disk) -> None:
        """Set the pass up, or raise `InputError` if its choices leave nothing to analyse."""
        super().__init__()
        first_pass = recording.first_pass
        settings = first_pass.pipeline.settings
        setup = set_up_pass(recording.header, settings, key.mains_hz, key.choices.left_out)
        setup.pipeline.instructions.overrides.append(OverridesFrom(0, setup.overrides(key.choices)))
        self.key = key
        self.frames = RecordingPass(setup, first_pass.folder, key.name, disk)
        self.frames.position = key.start
        self.wanted_until = 0
        self._recording = recording
        self._artifacts_told = 0

    def is_ready_for(self, stage: Stage) -> bool:
        if self._needs_the_end(stage.stop):
            return self.frames.is_finished
        near_the_present = self._recording.position - self.frames.samples_in(CLOSE_ENOUGH_S)
        return self.frames.position >= min(self._target(stage.stop), near_the_present)

    def state(self) -> SecondPassState:
        return SecondPassState(
            position=self.frames.position,
            is_finished=self.frames.is_finished,
            unavailable=self.frames.pipeline.unavailable,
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
            self.frames.adopt(state.position, state.is_finished, state.unavailable)
        return is_enough

    def discard(self) -> None:
        self.cancel()
        for store in self.frames.stores.values():
            store.delete()

    def _target(self, stop: int) -> int:
        return min(stop + self.frames.samples_in(_RUN_OUT_S), self._recording.position)

    def _needs_the_end(self, stop: int) -> bool:
        return self._recording.is_finished and self._target(stop) == self._recording.position

    def _next_batch(self) -> Callable[[], _Batch] | None:
        target = self._target(self.wanted_until)
        needs_the_end = self._needs_the_end(self.wanted_until)
        if self.frames.is_finished or (self.frames.position >= target and not needs_the_end):
            return None
        for artifact in self._recording.artifacts[self._artifacts_told :]:
            self.frames.rule_out(artifact)
        self._artifacts_told = len(self._recording.artifacts)
        return partial(self._analyse, self.frames.position, target, needs_the_end)

    def _analyse(self, start: int, target: int, ends_the_recording: bool) -> _Batch:
        output = Output()
        blocks = list(
            islice(Recording(self.frames.folder).blocks(start, target), _BLOCKS_PER_BATCH)
        )
        for block in blocks:
            output.final += self.frames.analyse(block).final
        if len(blocks) == _BLOCKS_PER_BATCH:
            return _Batch(output, blocks[-1].stop, is_last=False)
        if ends_the_recording:
            output.final += self.frames.pipeline.finish().final
        return _Batch(output, target, is_last=ends_the_recording)

    def _take(self, result: _Batch) -> None:
        self.frames.store(result.output)
        self.frames.flush()
        self.frames.position = result.position
        self.frames.is_finished = result.is_last
