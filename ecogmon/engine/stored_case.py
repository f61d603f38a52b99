"""Read a case's frames from its folder, while it runs or afterwards. Nothing here writes."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from configs.errors import InputError
from ecogmon.case.electrodes import NO_CHANGES, SetupChanges
from ecogmon.case.event_reviews import ReviewedEvent
from ecogmon.case.folder import MARKS_FILE, CaseFolder
from ecogmon.case.frame_index import STAGE_PASSES_FILE, read_stage_passes
from ecogmon.case.frame_store import FIRST_PASS, frames_stem
from ecogmon.case.reviewed_store import ReviewedStore
from ecogmon.case.row_file import Rows
from ecogmon.case.timeline import Timeline
from ecogmon.engine.pass_setup import PassSetup, set_up_pass
from ecogmon.engine.recording_pass import RecordingPass
from processors.frames import LONGEST_WINDOW_S
from processors.markers import MARKER_NAMED


@dataclass(frozen=True)
class Stretch:
    """Samples of a recording, and the pass to read for the frames that start in them.

    Attributes:
        refitted: By marker, the stores to read in place of the pass's own.
    """

    recording_pass: RecordingPass
    start: int
    stop: int
    refitted: Mapping[str, ReviewedStore] = field(default_factory=dict)

    @property
    def stores(self) -> dict[str, ReviewedStore]:
        return {**self.recording_pass.stores, **self.refitted}

    def rows(self, marker: str) -> Iterator[Rows]:
        if store := self.stores.get(marker):
            longest_window = self.recording_pass.samples_in(LONGEST_WINDOW_S)
            for rows in store.rows(self.start, self.stop + longest_window):
                yield rows[rows["start"] < self.stop]

    def events(self, counted_only: bool) -> Iterator[ReviewedEvent]:
        # Frames with events are single steps.
        stop = self.stop + self.recording_pass.layout.step_samples - 1
        for store in self.stores.values():
            read = store.counted if counted_only else store.candidates
            yield from read(self.start, stop)


@dataclass(frozen=True)
class StoredRevision:
    """Changes whenever frames that are already stored could read differently."""

    marks_bytes: int
    stage_passes_written_ns: int


@dataclass(frozen=True)
class _PassKey:
    recording: int
    name: str


class StoredCase:
    """Gives readers the same frames that the results were made from."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._passes: dict[_PassKey, RecordingPass] = {}
        # Readers in two threads share the passes, and neither may put older marks back.
        self._correcting = threading.Lock()
        self._refits: dict[str, ReviewedStore] = {}  # by their name
        self._timeline: tuple[int, Timeline] | None = None  # with the size of the marks' file

    def first_pass(self, recording: int) -> RecordingPass:
        return self._pass(_PassKey(recording, FIRST_PASS))

    def pass_at(self, recording: int, sample: int) -> RecordingPass:
        """Return the pass from which the results at a sample come."""
        return next(self.stretches(recording, sample, sample + 1)).recording_pass

    def setup_of(self, recording: int, stage_name: str) -> PassSetup:
        """Return the contacts and layouts of a stage's placement, or else its recording's own."""
        setup = self.first_pass(recording).setup
        timeline = CaseFolder(self.path).timeline()
        for stage in timeline.stages:
            if stage.name == stage_name and stage.recording == recording:
                changes = timeline.contact_marks.setup_changes(stage)
                with suppress(InputError):  # the layout leaves no bipolar pair
                    return set_up_pass(setup.header, setup.pipeline.settings, changes=changes)
        return setup

    def timeline(self) -> Timeline:
        """Return the timeline of the marks on disk. They are read again only when there are more."""
        marks_bytes = self.revision().marks_bytes
        known = self._timeline
        if known is None or known[0] != marks_bytes:
            known = self._timeline = marks_bytes, CaseFolder(self.path).timeline()
        return known[1]

    def revision(self) -> StoredRevision:
        marks = self.path / MARKS_FILE
        stage_passes = self.path / STAGE_PASSES_FILE
        return StoredRevision(
            marks_bytes=marks.stat().st_size if marks.exists() else 0,
            stage_passes_written_ns=stage_passes.stat().st_mtime_ns if stage_passes.exists() else 0,
        )

    def stretches(self, recording: int, start: int, stop: int) -> Iterator[Stretch]:
        """Split a range of samples by the pass to read. Each has the reviews applied."""
        for stretch in self._split(recording, start, stop):
            if stretch.start < stretch.stop:
                with self._correcting:
                    stretch.recording_pass.correct(self.timeline().corrections(recording))
                    for store in stretch.refitted.values():
                        store.correct(stretch.recording_pass.corrections)
                yield stretch

    def _split(self, recording: int, start: int, stop: int) -> Iterator[Stretch]:
        position = start
        for stage in sorted(read_stage_passes(self.path), key=lambda stage: stage.start):
            if stage.recording == recording and stage.start < stop and start < stage.stop:
                second_pass = self._pass(
                    _PassKey(recording, stage.name), stage.left_out, stage.changes
                )
                yield Stretch(self.first_pass(recording), position, stage.start)
                position = min(stage.stop, stop)
                refitted = self._refitted(second_pass, stage.refits)
                yield Stretch(second_pass, max(stage.start, start), position, refitted)
        yield Stretch(self.first_pass(recording), position, stop)

    def _refitted(
        self, recording_pass: RecordingPass, refits: Mapping[str, str]
    ) -> dict[str, ReviewedStore]:
        """Return the stores of the refits with these names, by marker, unless they are gone."""
        stores = {}
        for marker, name in refits.items():
            if name not in self._refits:
                stem = frames_stem(recording_pass.folder, name, marker)
                self._refits[name] = recording_pass.new_store(stem, MARKER_NAMED[marker])
            if self._refits[name].detected.stored_until:
                stores[marker] = self._refits[name]
        return stores

    def _pass(
        self, key: _PassKey, left_out: tuple[str, ...] = (), changes: SetupChanges = NO_CHANGES
    ) -> RecordingPass:
        if key not in self._passes:
            case = CaseFolder(self.path)
            recording = case.recordings[key.recording]
            setup = set_up_pass(
                recording.header, case.info.settings, left_out=left_out, changes=changes
            )
            self._passes[key] = RecordingPass(setup, recording.folder, key.name, disk=None)
        return self._passes[key]
