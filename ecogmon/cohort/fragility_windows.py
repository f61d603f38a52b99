"""The windows of a patient's baseline that the fragility model sees, and their quantiles."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from configs.text import listing
from ecogmon.api import Case
from ecogmon.case.folder import CaseFolder
from ecogmon.case.seizures import BEFORE_ONSET_S, seizures_in
from processors.frames import Flags, Floats
from processors.summary import StageSummary
from streamer.items import Record

# The model sees these quantiles of the contacts, in each of this many windows.
QUANTILES = np.linspace(0.1, 1.0, 10)
WINDOWS = 105

_DECIMALS = 5
_NOTABLE_SHIFT_S = 1.0  # readers disagree by about this much on when a seizure began


class WindowTiming(Record):
    """How a patient's windows lie to their seizure.

    Attributes:
        seizures: How many are marked in the stage. The windows are those of the first.
        late_s: How much later the last window is than if all from 10 s before it were clean.
    """

    seizures: int
    late_s: float = 0.0


@dataclass(frozen=True)
class FragilityWindows:
    """The clean windows that the model sees.

    Attributes:
        starts_s: When each begins, in its recording.
        fragility: Its map, as (windows, the stage's contacts).
        inside: Which of those contacts are in the onset zone.
    """

    starts_s: Floats
    fragility: Floats
    inside: Flags
    timing: WindowTiming


def fragility_windows(
    case: Case, stage: StageSummary, onset_zone: set[str]
) -> FragilityWindows | str:
    """Return the first clean windows from shortly before the first seizure, or why there are none."""
    if "fragility" not in stage.files:
        return "no fragility"
    folder = CaseFolder(case.path)
    onsets_s = _onsets_s(folder, stage)
    first_s = min(onsets_s) - BEFORE_ONSET_S if onsets_s else 0.0
    maps = case.maps("fragility", stage.name)
    inside = np.isin(maps["channels"], list(onset_zone))
    usable = maps["clean"] & (maps["time_s"] >= first_s) & has_both_sides(maps["product"], inside)
    chosen = np.flatnonzero(usable)[:WINDOWS]
    if len(chosen) < WINDOWS:
        return f"fewer than {WINDOWS} clean windows"

    starts_s = maps["time_s"][chosen]
    step_s = float(np.median(np.diff(maps["time_s"])))
    late_s = starts_s[-1] - (first_s + (WINDOWS - 1) * step_s) if onsets_s else 0.0
    timing = WindowTiming(seizures=len(onsets_s), late_s=round(late_s, 3))
    return FragilityWindows(starts_s, maps["product"][chosen], inside, timing)


def has_both_sides(heatmap: Floats, inside: Flags) -> Flags:
    """Flag the windows of (windows, contacts) with a value inside the zone and one outside."""
    known = np.isfinite(heatmap)
    return np.asarray(known[:, inside].any(axis=1) & known[:, ~inside].any(axis=1))


def quantiles_of(heatmap: Floats, inside: Flags) -> Floats:
    """Return (inside and outside, quantiles, windows) of (windows, contacts), flattened."""
    # Taking actual values, not blends of two, lets a threshold be applied after the quantiles.
    quantiles = [
        np.nanquantile(heatmap[:, side], QUANTILES, axis=1, method="nearest")
        for side in (inside, ~inside)
    ]
    return np.asarray(np.round(quantiles, _DECIMALS).ravel())


def timing_warnings(timings: Mapping[str, WindowTiming]) -> list[str]:
    """Say which subjects' windows do not show the same part of a seizure as the others'."""
    warnings = []
    unmarked = [subject for subject, timing in timings.items() if not timing.seizures]
    if 0 < len(unmarked) < len(timings):
        warnings.append(
            f"No seizure is marked for {listing(unmarked)}, so their fragility is from the start "
            "of the recording, while the others' is from around a seizure's onset."
        )
    if late := [
        f"{subject} ({timing.late_s:.1f} s)"
        for subject, timing in timings.items()
        if timing.late_s > _NOTABLE_SHIFT_S
    ]:
        warnings.append(
            f"The fragility windows reach further into the seizure for {listing(late)}, because "
            "some of the time around its onset is not clean or not recorded."
        )
    if several := [subject for subject, timing in timings.items() if timing.seizures > 1]:
        warnings.append(f"Only the first of several seizures is used for {listing(several)}.")
    return warnings


def _onsets_s(folder: CaseFolder, stage: StageSummary) -> set[float]:
    seizures = seizures_in(folder.timeline(), stage.recording - 1)
    onsets_s = {start / stage.sampling_rate_hz for start, _ in seizures}
    return {onset_s for onset_s in onsets_s if stage.start_s <= onset_s < stage.stop_s}
