"""The analysis of one recording: from its blocks to frames on disk."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from configs.names import NameIndex
from configs.settings import Settings
from configs.text import listing
from ecogmon.case.channel_selection import ChannelSelection
from ecogmon.case.disk import Disk
from ecogmon.case.frame_index import RecordingState
from ecogmon.case.frame_store import FrameStore, frames_stem
from processors.conditioner import QUALITY_MAPS, Exclusion
from processors.events.kinds import EVENT_KINDS
from processors.frames import Chunk, Event, Frame
from processors.geometry import Geometry
from processors.mains import CANDIDATES_HZ
from processors.markers import MARKERS
from processors.pipeline import QUALITY, Output, Pipeline
from processors.summary import Gap
from streamer.calibration import Calibration
from streamer.items import Block, Header, Mark

_PLAUSIBLE_UV = (0.1, 20_000.0)


def plan(
    header: Header,
    settings: Settings,
    mains_hz: tuple[float, ...] | None = None,
    strict: bool = True,
) -> tuple[ChannelSelection, Pipeline]:
    """Set up for a header, or raise `InputError`. `mains_hz` is what an earlier recording showed."""
    selection = ChannelSelection(header, settings, strict)
    line_hz = settings.preprocess.line_hz
    if line_hz != "auto":
        mains_hz = () if line_hz == "off" else (line_hz,)
    elif header.line_hz and mains_hz is None:
        mains_hz = (header.line_hz,)
    geometry = Geometry(header.row_lengths | settings.channels.row_lengths, selection.positions_mm)
    pipeline = Pipeline(settings, selection.contacts, header.sampling_rate_hz, mains_hz, geometry)
    for name in settings.quality.keep if strict else ():
        NameIndex([*selection.names, *pipeline.layout.contacts]).require(name, "quality.keep")
    return selection, pipeline


class RecordingAnalysis:
    """Runs a recording's pipeline, stores its frames, and knows which samples arrived."""

    def __init__(
        self,
        header: Header,
        planned: tuple[ChannelSelection, Pipeline],
        folder: Path,
        disk: Disk | None,
    ) -> None:
        self.header, self.folder = header, folder
        self.selection, self.pipeline = planned
        self.layout = self.pipeline.layout
        self.calibration = Calibration(
            header, self.pipeline.settings.source, self.selection.columns
        )
        self.is_finished = False
        self._disk = disk
        self.rejected: list[tuple[set[int], int, int]] = []
        self.stores = {QUALITY: self.new_store(QUALITY, QUALITY_MAPS)} | {
            spec.name: self.new_store(spec.name, spec.maps, spec.has_model)
            for spec in self.pipeline.specs
            if spec.name not in self.pipeline.unavailable
        }
        self._spans: list[list[int]] = []
        self._names = NameIndex(self.selection.contacts)
        self._scale_notice: str | None = None

    @property
    def position(self) -> int:
        """The index after the newest sample."""
        return self._spans[-1][1] if self._spans else 0

    def new_store(self, name: str, maps: Sequence[str], has_model: bool = False) -> FrameStore:
        stem = frames_stem(self.folder, name)
        return FrameStore(stem, maps, len(self.layout.contacts), self._disk, has_model)

    def is_rejected(self, event: Event) -> bool:
        return EVENT_KINDS[event.kind].is_hfo and any(
            event.contact in contacts and event.start < stop and start < event.stop
            for contacts, start, stop in self.rejected
        )

    def without_rejected(self, frame: Frame) -> Frame:
        """Return a frame less the HFOs that a person has rejected."""
        gone = [event for event in frame.events if self.is_rejected(event)]
        if not gone:
            return frame
        maps = {name: values.copy() for name, values in frame.maps.items()}
        for event in gone:
            maps[event.kind][event.contact] -= 1
            maps["any"][event.contact] -= event.is_first
        return replace(
            frame, maps=maps, events=tuple(e for e in frame.events if not self.is_rejected(e))
        )

    def state(self) -> RecordingState:
        return RecordingState(
            spans=[(start, stop) for start, stop in self._spans],
            mains_hz=self.pipeline.mains_hz,
            unavailable=self.pipeline.unavailable,
            scale_notice=self._scale_notice,
        )

    def restore(self, state: RecordingState) -> None:
        """Become a recording that was analysed earlier, and whose frames are still on disk."""
        self._spans = [list(span) for span in state.spans]
        self.pipeline.mains_hz, self.pipeline.unavailable = state.mains_hz, state.unavailable
        self._scale_notice, self.is_finished = state.scale_notice, True
        for store in self.stores.values():
            for file in store.files:
                file.adopt()

    def push(self, block: Block) -> Output:
        self.count_as_received(block.start, block.stop)
        microvolts = self.calibration.microvolts(block.samples)
        return self._store(self.pipeline.push(block.start, microvolts))

    def count_as_received(self, start: int, stop: int) -> None:
        if self._spans and start <= self.position:
            self._spans[-1][1] = max(stop, self.position)
        elif stop > start:
            self._spans.append([start, stop])

    def rule_out(self, mark: Mark) -> None:
        found = [self._names.find(name) for name in mark.contacts]
        contacts = tuple(index for index in found if index is not None)
        if contacts or not mark.contacts:
            exclusion = Exclusion(mark.sample, mark.sample + mark.length, contacts)
            self.pipeline.told.exclusions.append(exclusion)

    def finish(self) -> Output:
        self.is_finished = True
        return self._store(self.pipeline.finish())

    def received(self, start: int, stop: int) -> tuple[int, list[Gap]]:
        """Return how many samples arrived in a range, and the gaps in it."""
        rate_hz, stop = self.header.sampling_rate_hz, min(stop, self.position)
        samples, gaps, covered = 0, [], start
        for span in self._spans:
            first, end = min(max(span[0], start), stop), min(span[1], stop)
            if first > covered:
                gaps.append(Gap(covered / rate_hz, (first - covered) / rate_hz))
            samples += max(end - first, 0)
            covered = max(covered, end)
        return samples, gaps

    def notices(self) -> list[str]:
        pipeline, contacts = self.pipeline, len(self.layout.contacts)
        notices = [*self.selection.notices, *pipeline.montage.notices]
        if units := self.calibration.unknown_units:
            named = listing(f"'{unit}'" if unit else "blank" for unit in units)
            notices.append(
                f"The unit is unknown ({named}) and is taken as microvolts. If that is wrong, "
                "set source.unit."
            )
        notices += [self._scale_notice] if self._scale_notice else []
        if len(pipeline.mains_hz or ()) > 1 and self.layout.rate_hz > 2 * max(CANDIDATES_HZ):
            notices.append(
                "Neither 50 nor 60 Hz mains stood out at the start, so both are filtered out. To "
                "choose, set preprocess.line_hz."
            )
        if contacts >= (window := self.layout.rows(pipeline.settings.fragility.window_ms / 1000)):
            notices.append(
                f"There are {contacts} contacts but only {window} samples in a window, so "
                "fragility rests heavily on the ridge."
            )
        if pipeline.settings.hfo.enabled and pipeline.settings.hfo.detector == "line-length":
            notices.append(
                "The line-length detector uses a percentile, so it marks events in any signal."
            )
        titles = {spec.name: spec.title for spec in MARKERS}
        notices += [
            f"{titles[n]} is unavailable: {why}." for n, why in pipeline.unavailable.items()
        ]
        if any(store.rows.dropped for store in self.stores.values()):
            notices.append("Some windows are missing from the result files: the disk was full.")
        return notices

    def _store(self, output: Output) -> Output:
        for name, frame in output.frames:
            self.stores[name].append(frame)
        for chunk in output.chunks:
            if self._scale_notice is None and chunk.clean and len(chunk.samples) > 1:
                self._scale_notice = _check_scale(chunk)
        return output


def _check_scale(chunk: Chunk) -> str:
    size_uv = float(np.median(chunk.samples[:, chunk.good].std(axis=0)))
    if _PLAUSIBLE_UV[0] <= size_uv <= _PLAUSIBLE_UV[1]:
        return ""
    guess = " The numbers look like volts." * (1e-6 < size_uv < 1e-3)
    return (
        f"A typical amplitude of {size_uv:.2g} uV is implausible, so the unit is probably wrong."
        f"{guess} Set source.unit (V, mV, uV, nV) or source.gain."
    )
