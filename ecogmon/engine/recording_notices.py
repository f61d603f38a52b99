"""What the user should know about how a recording is analysed."""

from collections import defaultdict

import numpy as np

from configs.text import listing
from ecogmon.engine.recording_pass import RecordingPass
from processors.bands import FAST_RIPPLE_BAND
from processors.empty_bands import lowest_empty_kind
from processors.events.kinds import FAST_RIPPLE, hfo_kinds_for
from processors.frames import Chunk
from processors.mains import CANDIDATES_HZ
from processors.markers import MARKER_NAMED
from processors.pipeline import Pipeline

# Far wider than real ECoG, so that only a wrong unit falls outside.
_SMALLEST_PLAUSIBLE_UV = 0.1
_LARGEST_PLAUSIBLE_UV = 20_000.0
# What 1 to 1,000 microvolts look like if they were written as volts.
_SMALLEST_AS_VOLTS = 1e-6
_LARGEST_AS_VOLTS = 1e-3


def scale_notice(chunk: Chunk, pipeline: Pipeline) -> str:
    """Return a warning if a clean chunk suggests a wrong unit or an unstated filter, or nothing."""
    size_uv = float(np.median(chunk.samples[:, chunk.good].std(axis=0)))
    if _SMALLEST_PLAUSIBLE_UV <= size_uv <= _LARGEST_PLAUSIBLE_UV:
        return _about_an_empty_band(chunk, pipeline)
    notice = (
        f"A typical amplitude of {size_uv:.2g} uV is implausible, so the unit is probably wrong."
    )
    if _SMALLEST_AS_VOLTS < size_uv < _LARGEST_AS_VOLTS:
        notice += " The numbers look like volts."
    return f"{notice} Set source.unit (V, mV, uV, nV) or source.gain."


def _about_an_empty_band(chunk: Chunk, pipeline: Pipeline) -> str:
    kind = lowest_empty_kind(chunk, pipeline.layout, hfo_kinds_for(pipeline.settings.hfo))
    if kind is None:
        return ""
    return (
        f"Above {kind.band.middle_hz:g} Hz the signal has less than any amplifier's own noise, so "
        f"it was probably low-passed, and a low {kind.title.lower()} rate says nothing. Export it "
        "unfiltered, or set source.low_pass_hz."
    )


def pass_notices(recording_pass: RecordingPass, about_scale: str | None) -> list[str]:
    pipeline = recording_pass.pipeline
    notices = [
        *recording_pass.setup.selection.notices,
        *pipeline.montage.notices,
        _about_units(recording_pass),
        about_scale,
        recording_pass.setup.selection.low_pass.notice(
            pipeline.layout.source_rate_hz, pipeline.settings.hfo
        ),
        _about_mains(recording_pass),
        _about_the_ridge(recording_pass),
        _about_the_fast_ripple_band(pipeline),
    ]
    if pipeline.settings.hfo.enabled and pipeline.settings.hfo.detector == "line-length":
        notices.append(
            "The line-length detector uses a percentile, so it marks events in any signal."
        )
    for name, reason in pipeline.unavailable.items():
        notices.append(f"{MARKER_NAMED[name].title} is unavailable: {reason}.")
    notices += _about_missing_maps(pipeline)
    if any(store.detected.has_dropped_frames for store in recording_pass.stores.values()):
        notices.append("Some windows are missing from the result files: the disk was full.")
    return [notice for notice in notices if notice]


def _about_missing_maps(pipeline: Pipeline) -> list[str]:
    titles_by_reason = defaultdict(list)
    for name, reason in pipeline.unavailable_maps.items():
        titles_by_reason[reason].append(name.replace("_", " "))
    return [
        f"Some maps are unavailable ({listing(titles)}): {reason}."
        for reason, titles in titles_by_reason.items()
    ]


def _about_units(recording_pass: RecordingPass) -> str | None:
    units = recording_pass.calibration.unknown_units
    if not units:
        return None
    named = listing(f"'{unit}'" if unit else "blank" for unit in units)
    return (
        f"The unit is unknown ({named}) and is taken as microvolts. If that is wrong, "
        "set source.unit."
    )


def _about_mains(recording_pass: RecordingPass) -> str | None:
    notches_both = len(recording_pass.pipeline.mains_hz or ()) > 1
    can_hold_mains = recording_pass.layout.rate_hz > 2 * max(CANDIDATES_HZ)
    if not (notches_both and can_hold_mains):
        return None
    return (
        "Neither 50 nor 60 Hz mains stood out at the start, so both are filtered out. To "
        "choose, set preprocess.line_hz."
    )


def _about_the_fast_ripple_band(pipeline: Pipeline) -> str | None:
    band = pipeline.kinds[FAST_RIPPLE.name].band
    if band == FAST_RIPPLE_BAND or not pipeline.settings.hfo.enabled:
        return None
    return f"In this case fast ripples are {band}, not the usual {FAST_RIPPLE_BAND}."


def _about_the_ridge(recording_pass: RecordingPass) -> str | None:
    layout = recording_pass.layout
    window_rows = layout.rows(recording_pass.pipeline.settings.fragility.window_ms / 1000)
    if len(layout.contacts) < window_rows:
        return None
    return (
        f"There are {len(layout.contacts)} contacts but only {window_rows} samples in a window, so "
        "fragility rests heavily on the ridge."
    )
