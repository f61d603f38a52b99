"""Run a recording's first pass, and keep note of the marks that came too late for it."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from configs.errors import InputError
from ecogmon.case.disk import Disk
from ecogmon.case.electrodes import SetupChanges
from ecogmon.case.frame_index import RecordingState
from ecogmon.case.frame_store import FIRST_PASS
from ecogmon.case.mark_checks import RecordingFacts
from ecogmon.case.stages import OPEN, Moment
from ecogmon.case.timeline import Timeline
from ecogmon.engine.pass_setup import ContactChoices, PassSetup, set_up_pass
from ecogmon.engine.received_samples import ReceivedSamples
from ecogmon.engine.recording_notices import pass_notices, scale_notice
from ecogmon.engine.recording_pass import RecordingPass
from processors.frames import LONGEST_WINDOW_S, NamedFrame
from processors.overrides import OverridesFrom
from processors.pipeline import OnFresh, Output
from streamer.items import Block, Mark

_RECENT_S = 75.0  # displays keep no older columns, but read them from the folder


class RecordingAnalysis:
    """Feeds a recording's first pass, which follows each mark from the moment that it is given.

    Attributes:
        index: Its place among the case's recordings, from 0.
        artifacts: Every artifact that a sender or a sidecar has marked in it.
        late_artifacts: The starts of those that came after the first pass had gone by.
        overridden_from: The first sample at which a label changed the first pass's contacts.
    """

    def __init__(self, index: int, setup: PassSetup, folder: Path, disk: Disk) -> None:
        self.index = index
        self.header = setup.header
        self.first_pass = RecordingPass(setup, folder, FIRST_PASS, disk)
        self.received = ReceivedSamples()
        self.artifacts: list[Mark] = []
        self.late_artifacts: list[int] = []
        self.overridden_from = OPEN
        self._setups: dict[SetupChanges, PassSetup] = {}
        self._scale_notice: str | None = None  # None until a clean chunk has been measured

    @property
    def position(self) -> int:
        """The index after the newest sample."""
        return self.first_pass.position

    @property
    def is_finished(self) -> bool:
        return self.first_pass.is_finished

    def push(self, block: Block, on_fresh: OnFresh) -> Output:
        already_seen = max(self.position - block.start, 0)  # a resumed case gets some samples twice
        block = Block(block.start + already_seen, block.samples[already_seen:])
        self.count_as_received(block.start, block.stop)
        return self._store(self.first_pass.analyse(block, on_fresh))

    def count_as_received(self, start: int, stop: int) -> None:
        self.received.add(start, stop)
        self.first_pass.position = self.received.position

    def finish(self) -> Output:
        self.first_pass.is_finished = True
        return self._store(self.first_pass.pipeline.finish())

    def add_artifact(self, artifact: Mark) -> None:
        self.artifacts.append(artifact)
        self.first_pass.add_artifact(artifact)
        if artifact.sample < self.position:
            self.late_artifacts.append(artifact.sample)

    def follow_labels(self, timeline: Timeline, from_sample: int) -> None:
        """From a sample on, have the first pass use the contacts that the timeline now asks for."""
        setup = self.first_pass.setup
        starts = [stage.start for stage in timeline.stages if stage.recording == self.index]
        for sample in [from_sample, *sorted(start for start in starts if start > from_sample)]:
            in_force = timeline.contact_marks.at(Moment(self.index, sample))
            choices = setup.choices(in_force)
            change = OverridesFrom(sample, setup.overrides(choices))
            setup.pipeline.instructions.overrides.append(change)
            if choices != ContactChoices():
                self.overridden_from = min(self.overridden_from, sample)

    def setup_with(self, changes: SetupChanges) -> PassSetup:
        """Return the contacts and montage of a placement, before any mark leaves one out."""
        if changes not in self._setups:
            setup = self.first_pass.setup
            if changes.layouts or changes.applied_to(self.header) != self.header:
                with suppress(InputError):  # the layout leaves no bipolar pair
                    setup = set_up_pass(self.header, setup.pipeline.settings, changes=changes)
            self._setups[changes] = setup
        return self._setups[changes]

    def revised_frames(self, changed: Mapping[str, list[range]]) -> Output:
        """Return the recent frames in samples that have changed, by marker, as they now read."""
        recent_from = self.position - self.first_pass.samples_in(_RECENT_S)
        margin = self.first_pass.samples_in(LONGEST_WINDOW_S)
        revised = Output()
        for spec in self.first_pass.pipeline.specs:
            for span in changed.get(spec.name, ()):
                start = max(span.start - margin, recent_from)
                if start < span.stop:
                    frames = self.first_pass.stores[spec.name].frames(start, span.stop + margin)
                    revised.fresh += [NamedFrame(spec.name, frame) for frame in frames]
        return revised

    def corrected_in(self, output: Output) -> dict[str, list[range]]:
        """Return where frames that have just been stored do not read as they were shown, by marker."""
        changed: dict[str, list[range]] = {}
        for name, frame in output.final:
            if self.first_pass.stores[name].is_corrected(frame):
                span = self.first_pass.around(frame)
                first = changed.get(name, [span])[0]
                changed[name] = [range(first.start, span.stop)]
        return changed

    def facts(self) -> RecordingFacts:
        setups = [self.first_pass.setup, *self._setups.values()]
        channels = list(self.first_pass.setup.selection.names)
        channels += dict.fromkeys(
            name for setup in setups for name in setup.pipeline.layout.contacts
        )
        analysed = frozenset(
            name for name in channels if any(setup.contacts_named([name]) for setup in setups)
        )
        return RecordingFacts(
            self.position, channels, analysed, self.first_pass.setup.selection.aliases
        )

    def notices(self, passes_in_use: list[RecordingPass]) -> list[str]:
        """Return what to know of the passes that its stages read, or with none, of the first."""
        passes = passes_in_use or [self.first_pass]
        return [notice for in_use in passes for notice in pass_notices(in_use, self._scale_notice)]

    def state(self) -> RecordingState:
        return RecordingState(
            spans=[(start, stop) for start, stop in self.received.spans],
            mains_hz=self.first_pass.pipeline.mains_hz,
            unavailable=self.first_pass.pipeline.unavailable,
            scale_notice=self._scale_notice,
            late_artifacts=self.late_artifacts,
        )

    def restore(self, state: RecordingState) -> None:
        """Become a recording that was analysed earlier, and whose frames are still on disk."""
        for start, stop in state.spans:
            self.received.add(start, stop)
        self.first_pass.adopt(
            self.received.position, is_finished=True, unavailable=state.unavailable
        )
        self.first_pass.pipeline.mains_hz = state.mains_hz
        self.late_artifacts = list(state.late_artifacts)
        self._scale_notice = state.scale_notice

    def _store(self, output: Output) -> Output:
        self.first_pass.store(output)
        for chunk in output.chunks:
            if self._scale_notice is None and chunk.clean and len(chunk.samples) > 1:
                self._scale_notice = scale_notice(chunk, self.first_pass.pipeline)
        return output
