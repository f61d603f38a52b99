"""One pass over a recording: its samples go through a pipeline, and the frames to disk."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Protocol

from ecogmon.case import artifact_masks
from ecogmon.case.disk import Disk
from ecogmon.case.event_reviews import ReviewMark
from ecogmon.case.frame_store import FrameStore, frames_stem
from ecogmon.case.reviewed_store import REVIEW_REACH_S, Corrections, ReviewedStore
from ecogmon.engine.pass_setup import PassSetup
from processors.conditioner import QUALITY, QUALITY_MAPS
from processors.frames import Frame
from processors.interference.meter import SPECTRUM, SPECTRUM_MAPS, spectra_shape
from processors.markers import MarkerSpec
from processors.overrides import MarkedArtifact
from processors.pipeline import OnFresh, Output, pass_over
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

    def recount(self, name: str, changed: Sequence[range]) -> None:
        """Read a marker's stored frames again, if it has any in the samples that have changed."""

    def correct(self, corrections: Corrections) -> None:
        """Apply people's reviews and artifacts to any stores of its own."""


class RecordingPass:
    """A pipeline, and the stores of its frames. With no `disk`, it only reads what is stored.

    Attributes:
        name: Tells its stores from those of other passes over the same recording.
        stores: By the marker's name, and under `QUALITY` and `SPECTRUM`.
        position: The index after the newest sample that it has dealt with.
        is_finished: Whether it has reached the end of the recording, and given every frame.
        followers: Who is given each frame as it is stored.
        corrections: The reviews and artifacts that its stores apply.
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
        self.corrections = Corrections()
        self._disk = disk
        self._correcting_marks: Sequence[Mark] = []

        contacts = len(self.layout.contacts)
        quality = FrameStore(frames_stem(folder, name, QUALITY), QUALITY_MAPS, contacts, disk)
        spectra = FrameStore(
            frames_stem(folder, name, SPECTRUM),
            SPECTRUM_MAPS,
            contacts,
            disk,
            model_shape=spectra_shape(self.layout),
        )
        self.stores = {
            QUALITY: ReviewedStore(quality, self.layout, artifact_masks.mask_quality),
            SPECTRUM: ReviewedStore(spectra, self.layout, artifact_masks.mask_spectra),
        }
        for spec in self.pipeline.specs:
            if spec.name not in self.pipeline.unavailable:
                self.stores[spec.name] = self.new_store(frames_stem(folder, name, spec.name), spec)

    def new_store(self, stem: Path, spec: MarkerSpec) -> ReviewedStore:
        frames = FrameStore(stem, spec.maps, len(self.layout.contacts), self._disk, spec.has_model)
        mask = artifact_masks.mask_network if spec.is_network else artifact_masks.mask_contacts
        store = ReviewedStore(frames, self.layout, mask)
        store.correct(self.corrections)
        return store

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

    def analyse(self, block: Block, on_fresh: OnFresh = pass_over) -> Output:
        """Run a block through the pipeline. It touches nothing else, so a worker may call it."""
        return self.pipeline.push(block.start, self.calibration.microvolts(block.samples), on_fresh)

    def store(self, output: Output) -> None:
        for name, frame in output.final:
            store = self.stores[name]
            store.detected.append(frame)
            is_corrected = store.is_corrected(frame)
            for follower in self.followers:
                if is_corrected:
                    follower.recount(name, [self.around(frame)])
                follower.add(name, frame)

    def around(self, frame: Frame) -> range:
        """Return the samples in which a new frame can change what a review does."""
        return range(frame.start - self.samples_in(REVIEW_REACH_S), frame.stop)

    def add_artifact(self, artifact: Mark) -> None:
        """Tell the pipeline of an artifact, unless it is only on channels that are not analysed."""
        places = (self.setup.recorded.find(name) for name in artifact.contacts)
        contacts = tuple(place for place in places if place is not None)
        if contacts or not artifact.contacts:
            marked = MarkedArtifact(artifact.sample, artifact.sample + artifact.length, contacts)
            self.pipeline.instructions.artifacts.append(marked)

    def correct(self, marks: Sequence[Mark]) -> dict[str, list[range]]:
        """Make these the only reviews and past artifacts. Return what has changed, by marker."""
        if marks == self._correcting_marks:
            return {}
        self.corrections = Corrections(tuple(self._reviews(marks)), tuple(self._artifacts(marks)))
        changed = {name: store.correct(self.corrections) for name, store in self.stores.items()}
        self._correcting_marks = marks
        for follower in self.followers:
            follower.correct(self.corrections)
            for name, spans in changed.items():
                follower.recount(name, spans)
        return changed

    def adopt(self, position: int, is_finished: bool, unavailable: dict[str, str]) -> None:
        """Become a pass that an earlier run made, and whose frames are still on disk."""
        self.position = position
        self.is_finished = is_finished
        self.pipeline.unavailable = unavailable
        for store in self.stores.values():
            store.detected.adopt()

    def flush(self) -> None:
        for store in self.stores.values():
            store.detected.flush()

    def close(self) -> None:
        for store in self.stores.values():
            store.detected.close()

    def _reviews(self, marks: Sequence[Mark]) -> Iterator[ReviewMark]:
        for mark in marks:
            if mark.action != "artifact" and mark.span:
                # A recorded contact stands for both its pairs, which would be two events.
                find = self.setup.analysed_contacts if mark.kind else self.setup.contacts_named
                for contact in sorted(find(mark.contacts)):
                    yield ReviewMark(mark.action != "reject", mark.kind, contact, *mark.span)

    def _artifacts(self, marks: Sequence[Mark]) -> Iterator[MarkedArtifact]:
        for mark in marks:
            if mark.action == "artifact" and mark.span:
                contacts = tuple(sorted(self.setup.contacts_named(mark.contacts)))
                if contacts or not mark.contacts:
                    yield MarkedArtifact(*mark.span, contacts)
