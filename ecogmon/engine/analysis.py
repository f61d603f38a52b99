"""The analysis of a whole case: its recordings, its stages and their comparisons."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from configs.errors import InputError
from configs.settings import Settings
from ecogmon.case.disk import Disk
from ecogmon.case.folder import CaseFolder, recording_folder
from ecogmon.case.frame_index import FrameIndex, write_index
from ecogmon.case.frame_store import FRAMES_FOLDER
from ecogmon.case.result_files import write_summary
from ecogmon.case.timeline import OPEN, Timeline, in_force
from ecogmon.engine import stage_report
from ecogmon.engine.comparisons import Comparisons
from ecogmon.engine.labels import labels_at, overrides_from, rejections
from ecogmon.engine.recording import RecordingAnalysis, plan
from ecogmon.engine.stage_results import StageResults
from ecogmon.version import __version__
from processors.markers import SPECS, enabled_markers
from processors.pipeline import Output, Spread
from processors.summary import Note, RecordingSummary, StageSummary, Summary
from streamer.items import Block, Header, Item, Mark, Notice
from streamer.ring import Overrun

_MAX_NOTICES = 200


class Analysis:
    """Takes a source's items in order. It has no clock, so a test can step it."""

    def __init__(self, settings: Settings, header: Header, folder: Path, disk: Disk) -> None:
        self.settings = settings
        self.marks: list[Mark] = []
        self.headers: list[Header] = []
        self.recordings: dict[int, RecordingAnalysis] = {}
        self.listeners: list[Callable[[int, Output], None]] = []
        self.skipped_windows = 0
        self._folder, self._disk = folder, disk
        self._stages: list[StageResults] = []
        self._stages_are_stale = True
        self._notices: dict[str, str] = {}
        self._comparisons = Comparisons()
        self._files: dict[int, tuple[object, dict[str, str]]] = {}
        self._described: dict[int, tuple[object, StageSummary]] = {}
        self._spread: Spread = map
        self._complete = False
        # More threads only fight over these small matrices, and would change the last digits.
        self._blas = threadpool_limits(1, "blas")
        self._begin(header)

    @property
    def current(self) -> RecordingAnalysis | None:
        """The newest recording, unless it cannot be analysed."""
        return self.recordings.get(len(self.headers) - 1)

    @property
    def stages(self) -> list[StageResults]:
        """The stages that have begun."""
        return [each for each in self._all_stages() if each.stage.start <= each.recording.position]

    def use_every_core(self) -> None:
        """Run the markers side by side. For work that is not live, where nothing else needs a core."""
        self._spread = self._comparisons.foreground.map
        for recording in self.recordings.values():
            recording.pipeline.spread = self._spread

    def timeline(self) -> Timeline:
        return Timeline(self.marks, len(self.headers))

    def forget_frames(self) -> None:
        """Clear away an earlier run's frames, before the case is analysed again from its start."""
        shutil.rmtree(self._folder / FRAMES_FOLDER, ignore_errors=True)

    def restore(self, case: CaseFolder, index: FrameIndex) -> None:
        """Take up a finished case from its frames, in place of analysing it."""
        for recording in case.recordings[1:]:
            self._begin(recording.header)
        for number, state in index.recordings.items():
            self.recordings[number].restore(state)
        self.marks, self._notices = list(case.marks), dict(index.notices)
        self.skipped_windows = index.skipped_windows

    def take(self, item: Item | Overrun) -> None:
        if isinstance(item, Header):
            self._end_recording()
            self._begin(item)
        elif isinstance(item, Mark):
            self.marks.append(item)
            self._stages_are_stale |= item.action not in ("artifact", "note")
            self._instruct(item, len(self.marks))
        elif isinstance(item, Notice):
            if len(self._notices) < _MAX_NOTICES or item.topic:
                self._notices[item.topic or item.text] = item.text
        elif isinstance(item, Block) and (recording := self.current):
            seen = max(recording.position - item.start, 0)  # catching up may deliver some twice
            self._all_stages()
            self._distribute(recording.push(Block(item.start + seen, item.samples[seen:])))
        elif isinstance(item, Overrun) and (recording := self.current):
            self._skip(recording, item)

    def summary(self, wait: bool = False) -> Summary:
        """Return the results so far. With `wait`, or once finished, that includes every refit."""
        stages = self.stages
        comparisons = self._comparisons.update(stages, wait or self._complete, self._complete)
        notices = [text for each in self.recordings.values() for text in each.notices()]
        simulated = any(header.simulated for header in self.headers)
        return Summary(
            version=__version__,
            simulated=simulated,
            complete=self._complete,
            sampling_rate_hz=self.headers[0].sampling_rate_hz,
            skipped_windows=self.skipped_windows,
            settings=self.settings,
            notices=["Simulated data, not a patient."] * simulated
            + list(dict.fromkeys([*notices, *self._notices.values()])),
            stages=[self._summarise(at, stages) for at in range(len(stages))],
            comparisons=comparisons,
            recordings=self.describe_recordings(),
            notes=self._notes(),
            views=[view for spec in enabled_markers(self.settings) for view in spec.views],
        )

    def describe_recordings(self) -> list[RecordingSummary]:
        described, origin_s = [], 0.0
        for index, header in enumerate(self.headers):
            if each := self.recordings.get(index):
                mains_hz = None if each.pipeline.mains_hz is None else list(each.pipeline.mains_hz)
                duration_s = each.position / header.sampling_rate_hz
                described.append(
                    RecordingSummary(origin_s, duration_s, list(each.layout.contacts), mains_hz)
                )
            else:
                described.append(RecordingSummary(origin_s, 0.0, [], None))
            origin_s += described[-1].duration_s
        return described

    def _notes(self) -> list[Note]:
        recordings = self.describe_recordings()
        return [
            Note(
                recordings[at].origin_s + mark.sample / self.headers[at].sampling_rate_hz, mark.text
            )
            for mark in in_force(self.marks)
            if mark.action == "note" and (at := mark.recording) < len(recordings)
        ]

    def save(self) -> Summary:
        """Write the summary, and the files of the stages that have ended. May raise OSError."""
        for recording in self.recordings.values():
            for file in (file for store in recording.stores.values() for file in store.files):
                file.flush()
        summary = self.summary()
        for at, (each, said) in enumerate(zip(self.stages, summary.stages, strict=True)):
            is_due = each.has_ended and not said.refitting and not self._disk.problem
            if not said.files and (is_due or self._complete):
                said.files.update(stage_report.write_files(each, self._folder, at + 1))
                self._files[at] = (each, each.version), said.files
        write_summary(self._folder, summary)
        if self._complete:
            self._tidy(summary)
        return summary

    def finish(self) -> None:
        """Take in the last frames. `save` then writes everything."""
        self._end_recording()
        self._complete = True

    def close(self) -> None:
        self._comparisons.close()
        for each in self._stages:
            each.discard()
        for recording in self.recordings.values():
            for file in (file for store in recording.stores.values() for file in store.files):
                file.close()
        self._blas.restore_original_limits()

    def _summarise(self, at: int, stages: list[StageResults]) -> StageSummary:
        """Describe a stage, unless nothing has changed since it was last described."""
        each, recording = stages[at], stages[at].recording
        moved = each.placement != stages[max(at - 1, 0)].placement
        reached = min(recording.position, each.stage.stop + 1)
        state = each, each.version, each.has_ended, reached, moved, len(each.pipeline.failed)
        if self._described.get(at, (None,))[0] != state:
            self._described[at] = state, stage_report.summarise(each, moved)
        return replace(self._described[at][1], files=self._files_of(at, each))

    def _files_of(self, at: int, each: StageResults) -> dict[str, str]:
        """Return a stage's files if they are up to date."""
        state, files = self._files.get(at, (None, {}))
        return files if state == (each, each.version) else {}

    def _tidy(self, summary: Summary) -> None:
        in_use = {name for stage in summary.stages for name in stage.files.values()}
        for path in self._folder.glob("stage-[0-9][0-9]_*"):
            if path.name not in in_use and path.suffix in (".npz", ".tsv"):
                path.unlink()
        if not self._disk.problem:
            states = {index: each.state() for index, each in self.recordings.items()}
            index = FrameIndex(
                recordings=states, notices=self._notices, skipped_windows=self.skipped_windows
            )
            write_index(self._folder, index)

    def _begin(self, header: Header) -> None:
        index = len(self.headers)
        self.headers.append(header)
        self._stages_are_stale = True
        # Stages must be filtered alike, so the mains frequency is decided once for the case.
        known = (each.pipeline.mains_hz for each in self.recordings.values())
        mains_hz = next((hz for hz in known if hz is not None), None)
        try:
            planned = plan(header, self.settings, mains_hz, strict=False)
        except InputError as error:
            self.take(Notice(f"Recording {index + 1} is kept, but not analysed. {error}"))
            return
        folder = recording_folder(self._folder, index)
        self.recordings[index] = RecordingAnalysis(header, planned, folder, self._disk)
        self.recordings[index].pipeline.spread = self._spread
        earlier = [mark for mark in self.marks if mark.recording < index]
        self._override(self.recordings[index], Timeline(earlier, index + 1), index, 0)
        for count, mark in enumerate(self.marks, 1):
            if mark.recording == index:
                self._instruct(mark, count)

    def _instruct(self, mark: Mark, count: int) -> None:
        """Pass the case's `count`th mark on to the pipeline, from its sample onwards."""
        recording = self.recordings.get(mark.recording)
        if recording and mark.action == "artifact":
            recording.rule_out(mark)
        elif recording and mark.action in ("label", "unlabel", "undo"):
            timeline = Timeline(self.marks[:count], len(self.headers))
            self._override(recording, timeline, mark.recording, mark.sample)

    @staticmethod
    def _override(
        recording: RecordingAnalysis, timeline: Timeline, index: int, sample: int
    ) -> None:
        overrides = overrides_from(labels_at(timeline, (index, OPEN), {}), recording.pipeline)
        recording.pipeline.told.overrides.append((sample, overrides))

    def _end_recording(self) -> None:
        if self.current and not self.current.is_finished:
            self._all_stages()
            self._distribute(self.current.finish())

    def _skip(self, recording: RecordingAnalysis, lost: Overrun) -> None:
        unseen = lost.stop - max(lost.start, recording.position)
        if unseen > 0:
            step = recording.header.sampling_rate_hz * self.settings.fragility.step_ms / 1000
            self.skipped_windows += round(unseen / step) + 1
            recording.count_as_received(lost.start, lost.stop)
            text = (
                f"Analysis fell behind and skipped {self.skipped_windows} windows. The samples "
                "were recorded: 'ecogmon analyze' on this case gives complete results."
            )
            self.take(Notice(text, "skipped"))

    def _distribute(self, output: Output) -> None:
        for each in self._stages:
            if each.recording is self.current:
                for name, frame in output.frames:
                    each.add(name, frame)
        for listener in self.listeners:
            listener(len(self.headers) - 1, output)

    def _update_rejections(self) -> None:
        for index, recording in self.recordings.items():
            rejected = rejections(self.marks, index, recording.pipeline)
            if rejected != recording.rejected:
                recording.rejected = rejected
                for each in self._stages:
                    if each.recording is recording and "hfo" in recording.stores:
                        each.recount(SPECS["hfo"])

    def _all_stages(self) -> list[StageResults]:
        """Bring the stages in line with the marks, keeping every tally that is still right."""
        if self._stages_are_stale:
            self._update_rejections()
            timeline, spare, self._stages = self.timeline(), self._stages, []
            for stage in timeline.stages:
                if recording := self.recordings.get(stage.recording):
                    kept = next((each for each in spare if each.can_become(stage)), None)
                    spare = [each for each in spare if each is not kept]
                    self._stages.append(kept or StageResults(stage, recording))
                    labels = labels_at(
                        timeline, (stage.recording, stage.stop), recording.selection.labels
                    )
                    self._stages[-1].become(stage, labels)
            for each in spare:
                each.discard()
            self._stages_are_stale = False
        return self._stages
