"""One pass over a recording: its samples go through a pipeline, and the frames to disk."""

from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

from ecogmon.case.disk import Disk
from ecogmon.case.frame_store import FrameStore, frames_stem
from ecogmon.case.rejections import RejectedSpan, Rejections
from ecogmon.engine.pass_setup import PassSetup
from processors.conditioner import QUALITY, QUALITY_MAPS
from processors.frames import Frame
from processors.interference.meter import SPECTRUM, SPECTRUM_MAPS, spectra_shape
from processors.markers import HFO, MarkerSpec
from processors.overrides import MarkedArtifact
from processors.pipeline import Output
from streamer.calibration import Calibration
from streamer.items import Block, Mark

# A frame is final a second after its samples, and a detector looks a little further ahead.
_FRAME_DELAY_S = 2.0
# A detector that is still warming up holds its frames back for up to 10 s more.
_LONGEST_DELAY_S = _FRAME_DELAY_S + 10.0


class Follower(Protocol):
    """Keeps totals of a pass's frames."""

    def add(self, name: str, frame: Frame) -> None:
        """Take a final frame of the marker with this name."""

    def recount(self, spec: MarkerSpec) -> None:
        """Read a marker's stored frames again, because they have changed."""


class RecordingPass:
    """A pipeline, and the stores of its frames. With no `disk`, it only reads what is stored.

    Attributes:
        name: Tells its stores from those of other passes over the same recording.
        stores: By the marker's name, and under `QUALITY` and `SPECTRUM`.
        position: The index after the newest sample that it has dealt with.
        is_finished: Whether it has reached the end of the recording, and given every frame.
        followers: Who is given each frame as it is stored.
    """

    def __init__(self, setup: PassSetup, folder: Path, name: str, disk: Disk | None) -> None:
        self.setup = setup
        self.folder = folder
        self.name = name
        self.pipeline = setup.pipeline
        self.layout = setup.pipeline.layout
        source_settings = setup.pipeline.settings.source
        self.calibration = Calibration(setup.header, source_settings, setup.selection.columns)
        self.position = 0
        self.is_finished = False
        self.followers: list[Follower] = []
        self.rejections = Rejections(reach=self.frame_delay_samples)
        self._disk = disk

        stem = frames_stem(folder, name, QUALITY)
        self.stores = {QUALITY: FrameStore(stem, QUALITY_MAPS, len(self.layout.contacts), disk)}
        self.stores[SPECTRUM] = FrameStore(
            frames_stem(folder, name, SPECTRUM),
            SPECTRUM_MAPS,
            len(self.layout.contacts),
            disk,
            model_shape=spectra_shape(self.layout),
        )
        for spec in self.pipeline.specs:
            if spec.name not in self.pipeline.unavailable:
                self.stores[spec.name] = self.new_store(frames_stem(folder, name, spec.name), spec)

    def new_store(self, stem: Path, spec: MarkerSpec) -> FrameStore:
        contacts = len(self.layout.contacts)
        return FrameStore(stem, spec.maps, contacts, self._disk, spec.has_model, self.rejections)

    def samples_in(self, seconds: float) -> int:
        return round(seconds * self.setup.header.sampling_rate_hz)

    @property
    def frame_delay_samples(self) -> int:
        """How long after its samples a frame is normally final."""
        return self.samples_in(_FRAME_DELAY_S)

    @property
    def longest_delay_samples(self) -> int:
        """How far past a frame the signal can ever change it."""
        return self.samples_in(_LONGEST_DELAY_S)

    def analyse(self, block: Block) -> Output:
        """Run a block through the pipeline. It touches nothing else, so a worker may call it."""
        return self.pipeline.push(block.start, self.calibration.microvolts(block.samples))

    def store(self, output: Output) -> None:
        for name, frame in output.final:
            self.stores[name].append(frame)
            for follower in self.followers:
                follower.add(name, self.stores[name].reviewed(frame))

    def add_artifact(self, artifact: Mark) -> None:
        """Tell the pipeline of an artifact, unless it is only on channels that are not analysed."""
        places = (self.setup.recorded.find(name) for name in artifact.contacts)
        contacts = tuple(place for place in places if place is not None)
        if contacts or not artifact.contacts:
            marked = MarkedArtifact(artifact.sample, artifact.sample + artifact.length, contacts)
            self.pipeline.instructions.artifacts.append(marked)

    def reject(self, marks: Iterable[Mark]) -> set[RejectedSpan]:
        """Make these the only `reject` marks in force. Return the spans that came or went."""
        spans = [
            RejectedSpan(self.setup.contacts_named(mark.contacts), *mark.span)
            for mark in marks
            if mark.span
        ]
        changed = set(spans) ^ set(self.rejections.spans)
        self.rejections.spans = spans
        if changed and HFO.name in self.stores:
            for follower in self.followers:
                follower.recount(HFO)
        return changed

    def adopt(self, position: int, is_finished: bool, unavailable: dict[str, str]) -> None:
        """Become a pass that an earlier run made, and whose frames are still on disk."""
        self.position = position
        self.is_finished = is_finished
        self.pipeline.unavailable = unavailable
        for store in self.stores.values():
            store.adopt()

    def flush(self) -> None:
        for store in self.stores.values():
            store.flush()

    def close(self) -> None:
        for store in self.stores.values():
            store.close()
