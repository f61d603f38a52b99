"""Fragility and its comparators on one footing, from stored samples (Li and colleagues, 2020)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecogmon.cohort.fragility_windows import FragilityWindows, has_both_sides
from ecogmon.engine.recording_pass import RecordingPass
from ecogmon.engine.stored_case import StoredCase
from processors.bands import FEATURE_BANDS
from processors.conditioner import QUALITY
from processors.frames import Chunk, Flags, Floats, Frame, Layout
from processors.markers import AMPLITUDE, FEATURES, FRAGILITY
from processors.montage import Montage
from processors.quality.faults import Fault
from processors.refit import LEAD_IN_S
from processors.signal_chain import SignalChain
from processors.summary import StageSummary
from streamer.recorder import Recording

_MARKERS = (FRAGILITY, AMPLITUDE, FEATURES)
FEATURE_TITLES = {view.name: view.title for spec in _MARKERS for view in spec.views}
PAPERS_REFERENCE = "average"

_LEAST_COVERED_SHARE = 0.5  # of the model's windows, which a feature's own clean windows must hold
_LEAST_STEADY_SHARE = 0.5  # of the stage's contacts, for their mean to be a common average
NO_SAMPLES = "stored samples or maps that are missing or damaged"


class NoHeatmapsError(Exception):
    """A patient cannot take part in the comparison. The text is the reason that the user is given."""


@dataclass(frozen=True)
class Heatmaps:
    """One patient's features.

    Attributes:
        by_feature: Each as (the model's windows, the stage's contacts) from 0 to 1, or the reason
            why this recording cannot show it.
        reference: `PAPERS_REFERENCE`, unless the contacts are bipolar pairs.
    """

    by_feature: dict[str, Floats | str]
    reference: str


class _Span(NamedTuple):
    """The samples from the start of the model's first window to the end of its last."""

    start: int
    stop: int


def feature_heatmaps(case: Path, stage: StageSummary, windows: FragilityWindows) -> Heatmaps:
    """Compute every feature over the span of the model's windows, or raise `NoHeatmapsError`."""
    starts = np.round(windows.starts_s * stage.sampling_rate_hz)
    recording_pass = StoredCase(case).pass_at(stage.recording - 1, int(starts[0]))
    pipeline = recording_pass.pipeline
    layout = pipeline.layout
    window_samples = layout.rows(pipeline.settings.fragility.window_ms / 1000) * layout.stride
    span = _Span(int(starts[0]), int(starts[-1]) + window_samples)
    montage = pipeline.montage
    if "bipolar" not in montage.name:
        montage = Montage(PAPERS_REFERENCE, pipeline.recorded.contacts, pipeline.geometry)
    chunks = list(_clean_chunks(recording_pass, stage, montage, span))

    columns = [layout.contacts.index(name) for name in stage.channels]
    by_feature: dict[str, Floats | str] = {}
    for spec in _MARKERS:
        marker = spec.build(pipeline.settings, layout)
        frames = []
        position = None
        for chunk in chunks:
            if chunk.start != position:
                marker.reset()
            position = chunk.stop
            frames += [frame for frame in marker.push(chunk) if frame.clean]
        for view in spec.views:
            if reason := _why_band_is_missing(view.name, layout):
                by_feature[view.name] = reason
                continue
            heatmap = _at_windows(frames, view.map, columns, windows, starts + window_samples / 2)
            by_feature[view.name] = heatmap if spec is FRAGILITY else normalised(heatmap)
    return Heatmaps(by_feature, montage.name)


def normalised(heatmap: Floats) -> Floats:
    """Scale each of (windows, contacts) as (value - least) / greatest.

    The paper asks for 0 to under 1, reached only as far as the contacts differ. This is the mirror
    image of how fragility is scaled from its norms.
    """
    least = np.nanmin(heatmap, axis=1, keepdims=True)
    greatest = np.nanmax(heatmap, axis=1, keepdims=True)
    return np.asarray((heatmap - least) / np.where(greatest > 0, greatest, 1.0))


def _clean_chunks(
    recording_pass: RecordingPass, stage: StageSummary, montage: Montage, span: _Span
) -> Iterator[Chunk]:
    """Yield the span's clean steps, filtered as in the analysis and with its decisions on quality."""
    pipeline = recording_pass.pipeline
    lead_in_start = max(span.start - recording_pass.samples_in(LEAD_IN_S), 0)
    last_stop = span.stop + pipeline.layout.step_samples - 1
    steps = list(recording_pass.stores[QUALITY].frames(lead_in_start, last_stop))
    is_own = np.isin(pipeline.layout.contacts, stage.channels)
    good_by_start = {
        step.start: is_own & (step.maps["fault"] == Fault.NONE)
        for step in steps
        if step.clean and step.stop > span.start
    }
    if not good_by_start:
        raise NoHeatmapsError(NO_SAMPLES)
    # A reference that followed each brief fault would jump, and spoil the long windows around it.
    steady: Flags = np.all(list(good_by_start.values()), axis=0)
    if montage.is_shared and steady.sum() < _LEAST_STEADY_SHARE * is_own.sum():
        raise NoHeatmapsError("too few contacts that stay good, for an average reference")

    highpass_hz = pipeline.settings.preprocess.highpass_hz
    chain = SignalChain(pipeline.recorded, montage, highpass_hz, stage.mains_hz or ())
    recording = Recording(recording_pass.folder)
    for step in steps:
        pieces = [block.samples for block in recording.blocks(step.start, step.stop)]
        if sum(map(len, pieces)) < step.stop - step.start:
            raise NoHeatmapsError(NO_SAMPLES)
        filtered = chain.filter(
            step.start, recording_pass.calibration.microvolts(np.vstack(pieces))
        )
        if step.start in good_by_start:
            chunk = chain.derive(filtered, steady, clean=True)
            yield replace(chunk, good=good_by_start[step.start])


def _why_band_is_missing(feature: str, layout: Layout) -> str | None:
    """Stricter than a stage's own maps: a model would learn which patients were low-passed."""
    for name, band in FEATURE_BANDS.items():
        if not feature.startswith(f"{name}_"):
            continue
        if layout.rate_hz < band.nyquist_rate_hz:
            return f"sampled below {band.nyquist_rate_hz:g} Hz"
        if layout.low_pass_hz and layout.low_pass_hz < band.min_low_pass_hz:
            return f"low-pass filtered below {band.min_low_pass_hz:g} Hz"
    return None


def _at_windows(
    frames: list[Frame], name: str, columns: list[int], windows: FragilityWindows, centres: Floats
) -> Floats:
    """Return for each of the model's windows the map of the frame whose centre is nearest to its own."""
    maps = np.array([frame.maps[name][columns] for frame in frames]).reshape(-1, len(columns))
    usable = has_both_sides(maps, windows.inside)
    edges = np.array([(frame.start, frame.stop) for frame in frames]).reshape(-1, 2)[usable]
    is_covered = ((edges[:, 0] <= centres[:, None]) & (centres[:, None] <= edges[:, 1])).any(axis=1)
    if is_covered.mean() < _LEAST_COVERED_SHARE:
        raise NoHeatmapsError("too few unbroken clean stretches for the features' long windows")
    nearest = np.abs(edges.mean(axis=1) - centres[:, None]).argmin(axis=1)
    return np.asarray(maps[usable][nearest])
