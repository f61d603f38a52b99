"""From a timeline and the recordings' frames to stages and verdicts: plan, run, then ask."""

from collections.abc import Mapping
from pathlib import Path

from configs.errors import plain_reason
from configs.text import listing
from ecogmon.case.disk import Disk
from ecogmon.case.electrodes import NO_CHANGES
from ecogmon.case.frame_index import StagePass
from ecogmon.case.seizures import seizure_spans
from ecogmon.case.timeline import Timeline
from ecogmon.engine.background import Workers
from ecogmon.engine.comparisons import Comparisons
from ecogmon.engine.recording_analysis import RecordingAnalysis
from ecogmon.engine.recording_pass import RecordingPass
from ecogmon.engine.refit_job import RefitJob
from ecogmon.engine.second_passes import SecondPasses
from ecogmon.engine.stage_analysis import StageAnalysis
from ecogmon.engine.stage_pairs import stage_pairs
from processors.summary import Comparison


class CaseResults:
    """The analysis of each stage on a timeline, and the comparisons between them."""

    def __init__(self, folder: Path, disk: Disk, workers: Workers) -> None:
        self.second_passes = SecondPasses(folder, disk)
        self._workers = workers
        self._comparisons = Comparisons()
        self._timeline = Timeline([], recordings=0)
        self._recordings: Mapping[int, RecordingAnalysis] = {}
        self._stages: list[StageAnalysis] = []

    @property
    def stages(self) -> list[StageAnalysis]:
        """The stages that have begun."""
        return [
            analysis
            for analysis in self._stages
            if analysis.stage.start <= analysis.recording.position
        ]

    def follow(self, timeline: Timeline, recordings: Mapping[int, RecordingAnalysis]) -> None:
        """Bring the stages in line with a new timeline, keeping every tally that is still right."""
        self._timeline = timeline
        self._recordings = recordings
        spare = self._stages
        self._stages = []
        for stage in timeline.stages:
            recording = recordings.get(stage.recording)
            if recording is None:  # it cannot be analysed, or has yet to arrive
                continue
            analysis = next((old for old in spare if old.can_be_reused_for(stage)), None)
            if analysis:
                spare.remove(analysis)
            else:
                analysis = StageAnalysis(stage, recording)
            analysis.update(stage, timeline.contact_marks)
            analysis.leave_out_seizures(seizure_spans(timeline, stage))
            self._stages.append(analysis)
        for analysis in spare:
            analysis.discard()

    def fit_own_contacts(self, wait: bool) -> list[RefitJob]:
        """Take the first two steps of `compare`, and return the refits that they use."""
        stages = self.stages

        # 1. The pass that each stage reads, which settles the stage's own contacts.
        recordings = list(self._recordings.values())
        self.second_passes.update(stages, recordings, self._timeline, self._workers, wait)

        # 2. Each marker on those contacts.
        own_refits = [refit for stage in stages for refit in stage.plan_own_fits()]
        self._workers.run(own_refits, wait)
        return own_refits

    def compare(self, wait: bool, case_has_ended: bool) -> list[Comparison]:
        """Return the comparisons. Each of the four steps uses only what the ones before have made.

        Args:
            wait: Run every job to its end. Otherwise each gets at most one more batch, and some
                verdicts may be pending.
            case_has_ended: Also work out the final trend and the study's statistics.
        """
        stages = self.stages
        own_refits = self.fit_own_contacts(wait)

        # 3. The further fits that the verdicts need.
        pairs = stage_pairs(stages, self._timeline)
        further_refits = self._comparisons.plan(pairs, choose_leaders_afresh=wait)
        self._workers.run([refit for refit in further_refits if refit not in own_refits], wait)
        for stage in stages:
            stage.drop_idle_refits(in_use={*own_refits, *further_refits})

        # 4. The verdicts.
        return self._comparisons.judge(case_has_ended)

    def passes_in_use(self, recording: RecordingAnalysis) -> list[RecordingPass]:
        stages = [analysis for analysis in self.stages if analysis.recording is recording]
        return list(dict.fromkeys(analysis.tallies.recording_pass for analysis in stages))

    def table_notices(self) -> list[str]:
        """Say which stages do not take the labels that a table gives their recording."""
        names = [
            analysis.stage.name
            for analysis in self.stages
            if analysis.setup.selection.labels
            != analysis.recording.first_pass.setup.selection.labels
        ]
        if not names:
            return []
        notice = (
            "The labels of a contact table or sidecar describe the first placement, so they do not "
            f"hold in {listing(names)}. Mark any that should."
        )
        return [notice]

    def failures(self) -> list[str]:
        """Return a notice for each stage whose numbers are stand-ins because a job has failed."""
        return [
            f"Stage {analysis.stage.name} could not be analysed again on its own contacts "
            f"({plain_reason(error)}), so its numbers still include others. "
            "Run 'ecogmon analyze' on this case."
            for analysis in self.stages
            if (error := analysis.error)
        ]

    def forget_failures(self) -> None:
        """Drop the jobs that have failed, so that the next comparison starts them again."""
        self.second_passes.discard_failed()
        for analysis in self._stages:
            analysis.tallies.discard_failed_refits()

    def publish_stage_passes(self) -> list[StagePass]:
        """Say which stages read a second pass or a refit's events, and put those on the disk."""
        for analysis in self.stages:
            for refit in analysis.event_refits.values():
                refit.store.detected.flush()
                refit.is_published = True
        return [
            _stage_pass(analysis)
            for analysis in self.stages
            if analysis.pass_job or analysis.event_refits
        ]

    def refit_names(self) -> list[str]:
        return [name for analysis in self._stages for name in analysis.refit_names]

    def close(self) -> None:
        while self._stages:
            self._stages.pop().discard()
        self.second_passes.close()


def _stage_pass(analysis: StageAnalysis) -> StagePass:
    job = analysis.pass_job
    recording_pass = analysis.tallies.recording_pass
    return StagePass(
        recording=analysis.stage.recording,
        start=analysis.stage.start,
        stop=analysis.stage.stop,
        name=recording_pass.name,
        left_out=job.key.choices.left_out if job else (),
        contacts=recording_pass.layout.contacts,
        changes=job.key.changes if job else NO_CHANGES,
        refits={marker: refit.name for marker, refit in analysis.event_refits.items()},
    )
