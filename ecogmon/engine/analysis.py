"""The analysis of a whole case: its recordings, its stages and their comparisons."""

from collections.abc import Callable
from pathlib import Path

from threadpoolctl import threadpool_limits

from configs.errors import InputError
from configs.settings import Settings
from ecogmon.case import results
from ecogmon.case.disk import Disk
from ecogmon.engine.recording import RecordingAnalysis, plan
from ecogmon.engine.stage_results import StageResults
from ecogmon.engine.stages import stages_from
from ecogmon.version import __version__
from processors.compare.verdict import compare
from processors.markers import MARKERS
from processors.pipeline import Output
from processors.summary import Comparison, Summary
from streamer.items import Block, Header, Item, Mark, Notice
from streamer.ring import Overrun

_MAX_NOTICES = 200
_SETTLED_S = 2.0  # by this long after a stage's end, its late frames are in


class Analysis:
    """Takes a source's items in order. It has no thread or clock, so a test can step it."""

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
        self._comparisons: dict[object, Comparison] = {}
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

    def take(self, item: Item | Overrun) -> None:
        if isinstance(item, Header):
            self._end_recording()
            self._begin(item)
        elif isinstance(item, Mark):
            self._mark(item)
        elif isinstance(item, Notice):
            if len(self._notices) < _MAX_NOTICES or item.topic:
                self._notices[item.topic or item.text] = item.text
        elif isinstance(item, Block) and (recording := self.current):
            seen = max(recording.position - item.start, 0)  # catching up may deliver some twice
            self._all_stages()
            self._distribute(recording.push(Block(item.start + seen, item.samples[seen:])))
        elif isinstance(item, Overrun) and (recording := self.current):
            self._skip(recording, item)

    def summary(self) -> Summary:
        stages = self.stages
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
            stages=[
                each.summary(each.recording is self.current and not self._complete)
                for each in stages
            ],
            comparisons=self._compare(stages),
        )

    def save(self) -> Summary:
        """Write the summary, and the files of the stages that have ended. May raise OSError."""
        for recording in self.recordings.values():
            for store in recording.stores.values():
                store.flush()
        for number, each in enumerate(self.stages, 1):
            late = each.recording.position - _SETTLED_S * each.recording.header.sampling_rate_hz
            ended = each.stage.stop < late or each.recording is not self.current
            if self._complete or (ended and not self._disk.problem):
                each.write_files(self._folder, number)
        summary = self.summary()
        results.write_summary(self._folder, summary)
        if self._complete:
            in_use = {name for stage in summary.stages for name in stage.files.values()}
            for path in self._folder.glob("stage-[0-9][0-9]_*"):
                if path.name not in in_use and path.suffix in (".npz", ".tsv"):
                    path.unlink()
        return summary

    def finish(self) -> None:
        """Take in the last frames. `save` then writes everything."""
        self._end_recording()
        self._complete = True

    def close(self) -> None:
        for recording in self.recordings.values():
            for store in recording.stores.values():
                store.close()
        self._blas.restore_original_limits()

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
        stem = self._folder / "frames" / f"recording-{index + 1:02d}"
        self.recordings[index] = RecordingAnalysis(header, planned, stem, self._disk)
        for mark in self.marks:
            if mark.action == "artifact" and mark.recording == index:
                self.recordings[index].rule_out(mark)

    def _end_recording(self) -> None:
        if self.current:
            self._all_stages()
            self._distribute(self.current.finish())

    def _mark(self, mark: Mark) -> None:
        self.marks.append(mark)
        if mark.action != "artifact":
            self._stages_are_stale = True
        elif recording := self.recordings.get(mark.recording):
            recording.rule_out(mark)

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

    def _all_stages(self) -> list[StageResults]:
        """Bring the stages in line with the marks, keeping every tally that is still right."""
        if self._stages_are_stale:
            previous, self._stages = self._stages, []
            for stage in stages_from(self.marks, len(self.headers)):
                if recording := self.recordings.get(stage.recording):
                    kept = next((each for each in previous if each.can_become(stage)), None)
                    self._stages.append(kept or StageResults(stage, recording))
                    self._stages[-1].stage = stage
            self._stages_are_stale = False
        return self._stages

    def _compare(self, stages: list[StageResults]) -> list[Comparison]:
        """Compare each stage with the baseline and with the one before, redoing only what moved."""
        known, self._comparisons = self._comparisons, {}
        for index, later in enumerate(stages[1:], 1):
            for earlier in dict.fromkeys((stages[0], stages[index - 1])):
                pair = [(each.stage.name, each.tally) for each in (earlier, later)]
                state = tuple(
                    (*each, each[1].frames, len(each[1].pipeline.failed)) for each in pair
                )
                for spec in MARKERS:
                    if spec.compared:
                        key = spec.name, state
                        self._comparisons[key] = known.get(key) or compare(spec.name, *pair)
        return list(self._comparisons.values())
