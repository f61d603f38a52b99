"""The analysis of a whole case: items go in, and its summary and files come out."""

import shutil
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from configs.errors import InputError
from configs.settings import Settings
from ecogmon.case.anaesthesia import Dose, doses_in, takes_effect_at
from ecogmon.case.disk import Disk
from ecogmon.case.event_reviews import REVIEW_ACTIONS
from ecogmon.case.findings_table import FINDINGS_FILE, write_findings
from ecogmon.case.folder import CaseFolder, recording_folder
from ecogmon.case.frame_index import (
    FrameIndex,
    delete_earlier_refits,
    write_index,
    write_stage_passes,
)
from ecogmon.case.frame_store import FRAMES_FOLDER
from ecogmon.case.held_results import with_held_notices
from ecogmon.case.identity import ANONYMOUS
from ecogmon.case.result_files import write_summary
from ecogmon.case.stages import Moment
from ecogmon.case.timeline import Timeline
from ecogmon.engine.background import Workers
from ecogmon.engine.blas_limit import single_blas_thread
from ecogmon.engine.case_results import CaseResults
from ecogmon.engine.marked_spans import marked_spans
from ecogmon.engine.pass_setup import set_up_pass
from ecogmon.engine.phase_summary import summarise_phases
from ecogmon.engine.recording_analysis import RecordingAnalysis
from ecogmon.engine.stage_analysis import StageAnalysis
from ecogmon.engine.stage_files import delete_other_stage_files
from ecogmon.engine.stage_outputs import StageOutputs
from ecogmon.version import __version__
from processors.markers import enabled_markers
from processors.pipeline import MarkerMap, Output
from processors.summary import Anaesthesia, Comparison, Note, RecordingSummary, Summary
from streamer.held_files import FileInUseError, put_stand_ins_in_place
from streamer.items import Block, Header, Item, Mark, Notice
from streamer.ring import Overrun

_MAX_NOTICES = 200  # a faulty source must not fill the summary
_CONTACT_ACTIONS = ("label", "unlabel", "layout", "connected")
# These can change the placement, or which of the marks above hold in it.
_PLACEMENT_ACTIONS = ("start", "moved", "rename", "trim", "discard", "undo")


class Analysis:
    """Takes a source's items in order. It has no clock, so a test can step it.

    Attributes:
        headers: One for each recording so far.
        recordings: Those that can be analysed, by their index.
        listeners: Each is called with a recording's index, and what its first pass has made.
        skipped_windows: How many windows a live analysis was too slow for.
        identity: The code and date that the summary carries.
    """

    def __init__(self, settings: Settings, header: Header, folder: Path, disk: Disk) -> None:
        self.settings = settings
        self.headers: list[Header] = []
        self.recordings: dict[int, RecordingAnalysis] = {}
        self.listeners: list[Callable[[int, Output], None]] = []
        self.skipped_windows = 0
        self.alarms: dict[str, str] = {}  # the notices that are alarms, by topic
        self.identity = ANONYMOUS
        self._folder = folder
        self._disk = disk
        self._marks: list[Mark] = []
        self._timeline: Timeline | None = None  # None when it has to be made again
        self._notices: dict[str, str] = {}  # by topic
        self._is_complete = False
        self._has_own_fits = False  # whether every stage's are whole, which no review changes
        self._map_markers: MarkerMap = map
        self._workers = Workers()
        self._results = CaseResults(folder, disk, self._workers)
        self._outputs = StageOutputs(folder)
        with ExitStack() as blas_limit:
            blas_limit.enter_context(single_blas_thread())
            self._begin_recording(header)
            self._blas_limit = blas_limit.pop_all()

    @property
    def current(self) -> RecordingAnalysis | None:
        """The newest recording, unless it cannot be analysed."""
        return self.recordings.get(len(self.headers) - 1)

    def use_every_core(self) -> None:
        """Run the markers side by side. For work that is not live, where nothing else needs a core."""
        self._map_markers = self._workers.every_core.map
        for recording in self.recordings.values():
            recording.first_pass.pipeline.map_markers = self._map_markers

    # Items in

    def take(self, item: Item | Overrun) -> None:
        if not (isinstance(item, Mark) and item.action in REVIEW_ACTIONS):
            self._has_own_fits = False
        match item:
            case Block():
                self._take_block(item)
            case Header():
                self._end_recording()
                self._begin_recording(item)
            case Mark():
                self._marks.append(self._respelt(item))
                self._timeline = None
                self._tell_first_pass(len(self._marks) - 1)
            case Notice() if item.topic or len(self._notices) < _MAX_NOTICES:
                self._take_notice(item)
            case Overrun():
                self._skip(item)

    def finish(self) -> None:
        """Take in the last frames. `save` then writes everything."""
        self._end_recording()
        self._results.forget_failures()  # whatever stopped a job may have passed
        self._is_complete = True
        self._has_own_fits = False
        self._timeline = None

    def forget_frames(self) -> None:
        """Clear away an earlier run's frames, before the case is analysed again from its start."""
        shutil.rmtree(self._folder / FRAMES_FOLDER, ignore_errors=True)

    def restore(self, case: CaseFolder, index: FrameIndex) -> None:
        """Take up a finished case from its frames, in place of analysing it."""
        for mark in case.marks:
            self.take(mark)
        for recording in case.recordings[1:]:
            self._begin_recording(recording.header)
        for number, state in index.recordings.items():
            self.recordings[number].restore(state)
        self._results.second_passes.restore(index.second_passes)
        self._notices = dict(index.notices)
        self.skipped_windows = index.skipped_windows

    def _respelt(self, mark: Mark) -> Mark:
        """Name a mark's contacts as they are analysed. A file or an older case may not."""
        for recording in self.recordings.values():
            mark = recording.first_pass.setup.selection.respelt(mark)
        return mark

    def _take_notice(self, notice: Notice) -> None:
        topic = notice.topic or notice.text
        self._notices[topic] = notice.text
        if notice.is_alarm:
            self.alarms[topic] = notice.text
        else:
            self.alarms.pop(topic, None)

    def _take_block(self, block: Block) -> None:
        if recording := self.current:
            self._update_stages()  # so that a stage that has just been marked gets these frames
            output = recording.push(block, partial(self._tell_listeners, recording))
            self._announce_corrections(recording, output)

    def _begin_recording(self, header: Header) -> None:
        index = len(self.headers)
        self.headers.append(header)
        self._timeline = None
        try:
            setup = set_up_pass(header, self.settings, self._mains_so_far())
        except InputError as error:
            self.take(Notice(f"Recording {index + 1} is kept, but not analysed. {error}"))
            return
        setup.pipeline.map_markers = self._map_markers
        folder = recording_folder(self._folder, index)
        recording = RecordingAnalysis(index, setup, folder, self._disk)
        self.recordings[index] = recording

        earlier_marks = [mark for mark in self._marks if mark.recording < index]
        recording.follow_labels(Timeline(earlier_marks, index + 1), from_sample=0)
        for number, mark in enumerate(self._marks):  # marks can overtake their recording's header
            if mark.recording == index:
                self._tell_first_pass(number)

    def _mains_so_far(self) -> tuple[float, ...] | None:
        """Return the case's mains frequencies. They are decided once, so stages are filtered alike."""
        for recording in self.recordings.values():
            if recording.first_pass.pipeline.mains_hz is not None:
                return recording.first_pass.pipeline.mains_hz
        return None

    def _tell_first_pass(self, mark_number: int) -> None:
        """Have the first pass follow a mark from the mark's own sample on, for the live display."""
        mark = self._marks[mark_number]
        recording = self.recordings.get(mark.recording)
        if recording and not mark.can_be_undone:
            recording.add_artifact(mark)
        elif recording and mark.action in (*_CONTACT_ACTIONS, *_PLACEMENT_ACTIONS):
            so_far = self._marks[: mark_number + 1]
            if any(given.action in _CONTACT_ACTIONS for given in so_far):
                recording.follow_labels(Timeline(so_far, len(self.headers)), mark.sample)

    def _end_recording(self) -> None:
        recording = self.current
        if recording and not recording.is_finished:
            self._update_stages()
            self._announce(recording, recording.finish())

    def _skip(self, lost: Overrun) -> None:
        recording = self.current
        if recording is None or lost.stop <= max(lost.start, recording.position):
            return
        unseen = lost.stop - max(lost.start, recording.position)
        step_samples = recording.header.sampling_rate_hz * self.settings.fragility.step_ms / 1000
        self.skipped_windows += round(unseen / step_samples) + 1
        recording.count_as_received(lost.start, lost.stop)
        text = (
            f"Analysis fell behind and skipped {self.skipped_windows} windows. The samples "
            "were recorded: 'ecogmon analyze' on this case gives complete results."
        )
        self.take(Notice(text, "skipped"))

    def _announce(self, recording: RecordingAnalysis, output: Output) -> None:
        self._tell_listeners(recording, output)
        self._announce_corrections(recording, output)

    def _announce_corrections(self, recording: RecordingAnalysis, stored: Output) -> None:
        if self.listeners and (changed := recording.corrected_in(stored)):
            self._tell_listeners(recording, recording.revised_frames(changed))

    def _tell_listeners(self, recording: RecordingAnalysis, output: Output) -> None:
        for listener in self.listeners:
            listener(recording.index, output)

    # Results out

    def timeline(self) -> Timeline:
        """Return the timeline of the marks so far, after bringing the stages in line with it."""
        return self._update_stages()

    def _update_stages(self) -> Timeline:
        if self._timeline is None:
            self._timeline = Timeline(self._marks, len(self.headers), self._end())
            for recording in self.recordings.values():
                changed = recording.first_pass.correct(self._timeline.corrections(recording.index))
                if self.listeners:
                    self._announce(recording, recording.revised_frames(changed))
            self._results.follow(self._timeline, self.recordings)
        return self._timeline

    def stages(self, wait: bool) -> list[StageAnalysis]:
        """Return the stages that have begun. With `wait`, each has its own results first."""
        self._update_stages()
        if wait and not self._has_own_fits:
            self._results.fit_own_contacts(wait)
            self._has_own_fits = True
        return self._results.stages

    def summary(self, wait: bool = False) -> Summary:
        """Return the results so far. With `wait`, or once finished, that includes every refit."""
        return self._summary(self._compare(wait))

    def save(self) -> Summary:
        """Write the summary, and the files of the stages that have ended. May raise OSError."""
        for recording in self.recordings.values():
            recording.first_pass.flush()
        comparisons = self._compare(wait=False)
        if self._is_complete or not self._disk.problem:
            write_stage_passes(self._folder, self._results.publish_stage_passes())
            self._outputs.write_files(self._results.stages, self._is_complete)
        results = self._summary(comparisons)
        summary = self._save_summary(results)
        if self._is_complete:
            with suppress(FileInUseError):
                write_findings(self._folder / FINDINGS_FILE, summary)
            self._prune_files_and_write_index(summary)
            put_stand_ins_in_place(self._folder)
            if with_held_notices(results, self._folder) != summary:
                summary = self._save_summary(results)
        return summary

    def _save_summary(self, results: Summary) -> Summary:
        """Write it with a notice for each file that another program still holds."""
        put_stand_ins_in_place(self._folder)
        summary = with_held_notices(results, self._folder)
        write_summary(self._folder, summary)
        return summary

    def describe_recordings(self) -> list[RecordingSummary]:
        mains_hz = self._results.second_passes.mains_hz
        described = []
        origin_s = 0.0
        for index in range(len(self.headers)):
            described.append(_describe(self.recordings.get(index), origin_s, mains_hz))
            origin_s += described[-1].duration_s
        return described

    def case_time_s(self, mark: Mark) -> float:
        """Return a mark's time in a case whose recordings follow each other without a pause."""
        return self.time_s(takes_effect_at(mark))

    def close(self) -> None:
        with self._blas_limit:
            self._workers.close()
            self._results.close()
            for recording in self.recordings.values():
                recording.first_pass.close()

    def time_s(self, moment: Moment) -> float:
        """Return a moment's time on the case's clock."""
        recordings = self.describe_recordings()
        if moment.recording >= len(recordings):  # a mark has overtaken its recording's header
            return recordings[-1].origin_s + recordings[-1].duration_s
        rate_hz = self.headers[moment.recording].sampling_rate_hz
        return recordings[moment.recording].origin_s + moment.sample / rate_hz

    def _timed(self, doses: list[Dose]) -> list[Anaesthesia]:
        return [Anaesthesia(self.time_s(dose.since), dose.agent, dose.dose) for dose in doses]

    def _end(self) -> Moment | None:
        if not self._is_complete:
            return None
        return Moment(len(self.headers) - 1, self.current.position if self.current else 0)

    def _compare(self, wait: bool) -> list[Comparison]:
        self._update_stages()
        return self._results.compare(wait or self._is_complete, self._is_complete)

    def _summary(self, comparisons: list[Comparison]) -> Summary:
        timeline = self.timeline()
        simulated = any(header.simulated for header in self.headers)
        notices = ["Simulated data, not a patient."] if simulated else []
        for recording in self.recordings.values():
            notices += recording.notices(self._results.passes_in_use(recording))
        notices += [*self._notices.values(), *timeline.ignored[:_MAX_NOTICES]]
        notices += self._results.table_notices() + self._results.failures()
        doses = timeline.doses
        stages = self._outputs.summaries(
            self._results.stages, lambda stage: self._timed(doses_in(stage, doses))
        )
        return Summary(
            version=__version__,
            simulated=simulated,
            case_code=self.identity.case_code,
            started_at=self.identity.started_at,
            complete=self._is_complete,
            sampling_rate_hz=self.headers[0].sampling_rate_hz,
            skipped_windows=self.skipped_windows,
            settings=self.settings,
            notices=list(dict.fromkeys(notices)),
            stages=stages,
            phases=summarise_phases(stages),
            anaesthesia=self._timed(doses),
            comparisons=comparisons,
            recordings=self.describe_recordings(),
            notes=[Note(self.case_time_s(mark), mark.text) for mark in timeline.marks_of("note")],
            marked_spans=marked_spans(timeline, self.describe_recordings(), self.headers),
            views=[view for spec in enabled_markers(self.settings) for view in spec.views],
        )

    def _prune_files_and_write_index(self, summary: Summary) -> None:
        in_use = {name for stage in summary.stages for name in stage.files.values()}
        in_use |= {stage.screened.file for stage in summary.stages if stage.screened}
        in_use |= {stage.reviews_file for stage in summary.stages if stage.reviews_file}
        delete_other_stage_files(self._folder, in_use)
        delete_earlier_refits(self._folder, self._results.refit_names())
        if not self._disk.problem:
            index = FrameIndex(
                recordings={
                    index: recording.state() for index, recording in self.recordings.items()
                },
                second_passes=self._results.second_passes.states(),
                notices=self._notices,
                skipped_windows=self.skipped_windows,
            )
            write_index(self._folder, index)


def _describe(
    recording: RecordingAnalysis | None, origin_s: float, case_mains_hz: tuple[float, ...] | None
) -> RecordingSummary:
    if recording is None:
        return RecordingSummary(origin_s, duration_s=0.0, contacts=[], mains_hz=None)
    mains_hz = case_mains_hz or recording.first_pass.pipeline.mains_hz
    return RecordingSummary(
        origin_s,
        duration_s=recording.position / recording.header.sampling_rate_hz,
        contacts=list(recording.first_pass.layout.contacts),
        mains_hz=None if mains_hz is None else list(mains_hz),
    )
