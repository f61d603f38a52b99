"""One stage's running results, its summary and its files."""

import heapq
from pathlib import Path

from ecogmon.case import results
from ecogmon.engine.recording import RecordingAnalysis
from ecogmon.engine.stages import Stage
from processors.compare.stage import StageTally
from processors.frames import Frame
from processors.hfo.bands import BANDS
from processors.markers import MARKERS
from processors.summary import StageSummary


class StageResults:
    """Built from the frames already stored, so a stage may be marked or redrawn after the fact."""

    def __init__(self, stage: Stage, recording: RecordingAnalysis) -> None:
        self.stage = stage
        self.recording = recording
        self.tally = StageTally(recording.pipeline)
        self._files: dict[str, str] = {}
        self._written: tuple[int, int] | None = None
        if stage.start < recording.position:
            for name, store in recording.stores.items():
                for frame in store.frames(stage.start, stage.stop):
                    self.tally.add(name, frame)

    def can_become(self, stage: Stage) -> bool:
        """Tell whether the frames tallied so far are also exactly those of another stage."""
        if (stage.recording, stage.start) != (self.stage.recording, self.stage.start):
            return False
        missed = self.stage.stop < min(stage.stop, self.recording.position)
        return self.tally.until <= stage.stop and not missed

    def add(self, name: str, frame: Frame) -> None:
        if self.stage.start <= frame.start and frame.stop <= self.stage.stop:
            self.tally.add(name, frame)

    def summary(self, recording_is_live: bool) -> StageSummary:
        stage, tally, recording = self.stage, self.tally, self.recording
        rate_hz, pipeline = recording.header.sampling_rate_hz, recording.pipeline
        samples, gaps = recording.received(stage.start, stage.stop)
        unavailable = dict(pipeline.unavailable)
        for band in BANDS:
            if rate_hz < band.min_rate_hz:
                unavailable[band.name] = (
                    f"it needs a sampling rate of at least {band.min_rate_hz:g} Hz"
                )
        return StageSummary(
            name=stage.name,
            recording=stage.recording + 1,
            start_s=stage.start / rate_hz,
            stop_s=min(stage.stop, recording.position) / rate_hz,
            marked=stage.marked,
            running=recording_is_live and stage.stop > recording.position,
            sampling_rate_hz=rate_hz,
            montage=pipeline.montage.name,
            mains_hz=None if pipeline.mains_hz is None else list(pipeline.mains_hz),
            samples=samples,
            clean_s=tally.quality.clean_s,
            channels=tally.good_names(),
            excluded=recording.selection.excluded | tally.excluded(),
            partly_excluded=tally.partly_excluded(),
            gaps=gaps,
            means={spec.name: tally.levels(spec.name) for spec in MARKERS},
            hfo={name: tally.rates("hfo", name) for name in tally.markers["hfo"].spec.maps},
            unavailable=unavailable,
            files=self._files,
        )

    def write_files(self, folder: Path, number: int) -> None:
        """Write the stage's files, unless they are up to date. Its name never reaches a path."""
        if self._written == (number, self.tally.frames):
            return
        self._files = {}
        span, good = (self.stage.start, self.stage.stop), self.tally.good()
        stores, layout = self.recording.stores, self.recording.layout
        files = {name: f"stage-{number:02d}_{name}.npz" for name in stores}
        for name, store in stores.items():
            results.write_maps(folder / files[name], store, span, layout, good)
        files["events"] = f"stage-{number:02d}_events.tsv"
        each_marker = [(event for _, event in store.events(*span)) for store in stores.values()]
        events = heapq.merge(*each_marker, key=lambda event: event.start)
        results.write_events(
            folder / files["events"], (event for event in events if good[event.contact]), layout
        )
        self._files, self._written = files, (number, self.tally.frames)
