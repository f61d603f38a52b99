"""Keep the second passes that a case's stages need, and give each stage the pass to read."""

from contextlib import suppress
from pathlib import Path

from configs.errors import InputError
from ecogmon.case.disk import Disk
from ecogmon.case.frame_index import SecondPassState, delete_pass
from ecogmon.case.seizures import seizure_of
from ecogmon.case.stages import Stage
from ecogmon.case.timeline import Timeline
from ecogmon.engine.background import Workers
from ecogmon.engine.pass_plan import PassKey, PassPlan, plan_second_pass
from ecogmon.engine.pass_setup import ContactChoices, set_up_pass
from ecogmon.engine.recording_analysis import RecordingAnalysis
from ecogmon.engine.second_pass_job import SecondPassJob
from ecogmon.engine.stage_analysis import StageAnalysis
from streamer.calibration import Calibration
from streamer.recorder import Recording

LeftOut = tuple[str, ...]  # the names of the contacts that people have left out


class SecondPasses:
    """Stages that ask for the same pass share it. One that no stage needs is deleted.

    Attributes:
        mains_hz: The case's mains frequencies without the contacts that are left out of all of it.
    """

    def __init__(self, folder: Path, disk: Disk) -> None:
        self.mains_hz: tuple[float, ...] | None = None
        self._folder = folder
        self._disk = disk
        self._jobs: dict[PassKey, SecondPassJob] = {}
        self._probed_mains_hz: dict[LeftOut, tuple[float, ...]] = {}
        self._left_by_earlier_run: dict[str, SecondPassState] = {}

    def update(
        self,
        stages: list[StageAnalysis],
        recordings: list[RecordingAnalysis],
        timeline: Timeline,
        workers: Workers,
        wait: bool,
    ) -> None:
        """Plan the passes, run them on, and point each stage at the best that is ready."""
        plans = self._plan(stages, recordings, timeline)
        wanted = {analysis: self._keys(analysis, plan, wait) for analysis, plan in plans.items()}
        self._start_and_discard_jobs(wanted, timeline)
        for job in self._jobs.values():
            job.recording_pass.correct(timeline.corrections(job.key.recording))
        # The latest starts go first, because a stage is waiting on those.
        workers.run(sorted(self._jobs.values(), key=lambda job: -job.key.start), wait)
        for analysis in stages:
            keys = wanted.get(analysis, [])
            analysis.choose_pass([self._jobs[key] for key in keys if key in self._jobs])

    def discard_failed(self) -> None:
        for key in [key for key, job in self._jobs.items() if job.error]:
            self._jobs.pop(key).discard()

    def states(self) -> dict[str, SecondPassState]:
        return {key.name: job.state() for key, job in self._jobs.items() if job.error is None}

    def restore(self, states: dict[str, SecondPassState]) -> None:
        self._left_by_earlier_run = dict(states)

    def close(self) -> None:
        for job in self._jobs.values():
            job.recording_pass.close()

    def _plan(
        self, stages: list[StageAnalysis], recordings: list[RecordingAnalysis], timeline: Timeline
    ) -> dict[StageAnalysis, PassPlan]:
        def baseline_choices(recording: RecordingAnalysis) -> ContactChoices:
            in_force = timeline.contact_marks.in_stage(stages[0].stage)
            return recording.first_pass.setup.choices(in_force)

        # The mains frequency is decided once for the case, by the first recording with any signal.
        with_signal = [
            recording
            for recording in recordings
            if recording.first_pass.pipeline.mains_hz is not None
        ]
        if not (stages and with_signal):
            return {}
        mains_hz = self._mains_without(with_signal[0], baseline_choices(with_signal[0]).left_out)
        self.mains_hz = mains_hz

        plans = {}
        for analysis in stages:
            baseline = baseline_choices(analysis.recording)
            plan = plan_second_pass(
                analysis.stage,
                analysis.recording,
                analysis.choices,
                analysis.changes,
                baseline,
                mains_hz,
            )
            if plan and analysis.recording in with_signal:
                plans[analysis] = plan
        return plans

    def _keys(self, analysis: StageAnalysis, plan: PassPlan, wait: bool) -> list[PassKey]:
        """Return the passes to run for a stage, best first."""
        exact = self._jobs.get(plan.exact)
        if wait or plan.quick == plan.exact or (exact and exact.is_ready_for(analysis.stage)):
            return [plan.exact]
        return [plan.exact, plan.quick]

    def _start_and_discard_jobs(
        self, wanted: dict[StageAnalysis, list[PassKey]], timeline: Timeline
    ) -> None:
        users: dict[PassKey, list[StageAnalysis]] = {}
        for analysis, keys in wanted.items():
            for key in keys:
                users.setdefault(key, []).append(analysis)

        for key in self._jobs.keys() - users.keys():
            self._jobs.pop(key).discard()
        for key, stages in users.items():
            wanted_until = max(_read_until(analysis.stage, timeline) for analysis in stages)
            if key in self._jobs:
                self._jobs[key].wanted_until = wanted_until
            else:
                self._begin(key, stages[0].recording, wanted_until)
        while self._left_by_earlier_run:
            name, _ = self._left_by_earlier_run.popitem()
            delete_pass(self._folder, name)

    def _begin(self, key: PassKey, recording: RecordingAnalysis, wanted_until: int) -> None:
        """Start a pass, or take up its frames if an earlier run left enough of them."""
        try:
            job = SecondPassJob(key, recording, self._disk)
        except InputError:
            return  # every contact is left out, which the first pass can show by hiding them all
        job.wanted_until = wanted_until
        state = self._left_by_earlier_run.pop(key.name, None)
        if not (state and job.adopt(state)):
            delete_pass(self._folder, key.name)
        self._jobs[key] = job

    def _mains_without(self, recording: RecordingAnalysis, left_out: LeftOut) -> tuple[float, ...]:
        """Return the mains frequencies that a recording would have shown without some contacts."""
        if left_out not in self._probed_mains_hz:
            mains_hz = recording.first_pass.pipeline.mains_hz or ()
            if left_out:
                with suppress(InputError):
                    mains_hz = _probe_mains(recording, left_out) or mains_hz
            self._probed_mains_hz[left_out] = mains_hz
        return self._probed_mains_hz[left_out]


def _read_until(stage: Stage, timeline: Timeline) -> int:
    """Return how far a stage's frames are read: what-if follows its seizure beyond its stop."""
    seizure = seizure_of(timeline, stage)
    return max(stage.stop, min(seizure.stop, seizure.latest)) if seizure else stage.stop


def _probe_mains(recording: RecordingAnalysis, left_out: LeftOut) -> tuple[float, ...] | None:
    """Run a new pipeline on the stored samples, just until it has decided on the mains."""
    settings = recording.first_pass.pipeline.settings
    setup = set_up_pass(recording.header, settings, left_out=left_out)
    calibration = Calibration(recording.header, settings.source, setup.selection.columns)
    for block in Recording(recording.first_pass.folder).blocks():
        if setup.pipeline.mains_hz is not None:
            break
        setup.pipeline.push(block.start, calibration.microvolts(block.samples))
    return setup.pipeline.mains_hz
