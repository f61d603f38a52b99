"""What makes two stages incomparable, whatever the marker shows."""

import math
from typing import NamedTuple

import numpy as np

from processors.bands import FAST_RIPPLE_BAND, SAMPLES_PER_CYCLE
from processors.compare.evidence import Evidence, StageEvidence
from processors.compare.interference import event_bands, interference_changes
from processors.events.kinds import ANY_HFO
from processors.frames import Floats

_MOVED = "The grid was moved, so this compares different tissue, and no direction is called."
_RATE_TOLERANCE = 1e-3  # one amplifier may state its rate a little differently from file to file
_CUTOFF_FACTOR = 1.1  # and one filter may be stated as 468 or as 500 Hz
# Added noise lowers fragility by itself, so a floor that moves by this factor voids a comparison.
_NOISE_FLOOR_FACTOR = 1.5
# A change of gain moves the noise and the signal alike, so the noise must also move against the
# signal, by this factor.
_NOISE_TO_SIGNAL_FACTOR = math.sqrt(_NOISE_FLOOR_FACTOR)
# A larger change in the suppressed share of the time means another depth of anaesthesia.
_MAX_SUPPRESSION_CHANGE = 0.15
# Depth of sleep or anaesthesia changes the slow waves against the fast ones nearly everywhere. A
# resection changes them around the cavity. This factor, on this share of the contacts, is the former.
_BACKGROUND_FACTOR = 1.5
_BACKGROUND_SHARE = 0.75


class _MedianLevels(NamedTuple):
    size_uv: float
    noise_uv: float


def unlike_recordings(evidence: Evidence) -> list[str]:
    """Return the reasons for which not even an effect size would mean anything."""
    earlier, later = evidence.stages
    reasons = []
    if abs(earlier.source_rate_hz / later.source_rate_hz - 1) > _RATE_TOLERANCE:
        reasons.append(
            f"The sampling rates differ: {earlier.source_rate_hz:g} and "
            f"{later.source_rate_hz:g} Hz."
        )
    elif _are_filtered_differently(evidence):
        cutoffs = [
            f"{one.low_pass_hz:g} Hz" if one.low_pass_hz else "none" for one in evidence.stages
        ]
        reasons.append(f"The stated low-pass filters differ: {' and '.join(cutoffs)}.")
    if earlier.montage != later.montage:
        reasons.append(f"The montages differ: {earlier.montage} and {later.montage}.")
    causes = {stage.unavailable for stage in evidence.stages if stage.unavailable}
    return reasons + sorted(f"{evidence.view.title} is unavailable: {cause}." for cause in causes)


def _are_filtered_differently(evidence: Evidence) -> bool:
    """Tell whether the stages keep other parts of the frequencies on which the view rests."""
    earlier, later = evidence.stages
    if evidence.view.map == ANY_HFO and earlier.searched_hfos != later.searched_hfos:
        return True
    # A map rests on all that is analysed, whatever band the settings give fast ripples.
    bands = event_bands(evidence) or [FAST_RIPPLE_BAND]
    top_hz = min(max(band.high_hz for band in bands), earlier.source_rate_hz / SAMPLES_PER_CYCLE)
    kept_hz = [min(stage.low_pass_hz or top_hz, top_hz) for stage in evidence.stages]
    return max(kept_hz) > _CUTOFF_FACTOR * min(kept_hz)


def unlike_conditions(evidence: Evidence) -> list[str]:
    """Return the changes, other than in the recorded tissue, that would move the effect size."""
    if evidence.grid_moved:
        return [_MOVED]
    if len(evidence.shared_contacts) < evidence.min_contacts:
        return [_too_few_contacts(evidence)]
    changes = (_noise_floor_change(evidence), _suppression_change(evidence))
    return interference_changes(evidence) + [change for change in changes if change]


def background_change(evidence: Evidence) -> str | None:
    """Say so if the slow waves grew or shrank on nearly all contacts, beyond any change of gain."""
    shared = sorted(evidence.shared_contacts)
    changes = _slowness(evidence.later, shared) / _slowness(evidence.earlier, shared)
    if np.mean(changes > _BACKGROUND_FACTOR) >= _BACKGROUND_SHARE:
        verb = "grew"
    elif np.mean(changes < 1 / _BACKGROUND_FACTOR) >= _BACKGROUND_SHARE:
        verb = "shrank"
    else:
        return None
    return (
        f"Slow waves {verb} on nearly all contacts, as they do with the depth of sleep or "
        "anaesthesia. That alone can make this difference."
    )


def _slowness(stage: StageEvidence, contacts: list[str]) -> Floats:
    """Return each contact's size over its noise."""
    columns = [stage.contacts.index(name) for name in contacts]
    size_uv, noise_uv = stage.levels
    return np.asarray(size_uv[columns] / noise_uv[columns])


def _too_few_contacts(evidence: Evidence) -> str:
    exception = ", other than resected ones" if evidence.resected & evidence.later.good else ""
    if evidence.min_contacts == 1:
        return f"No contact is good in both stages{exception}."
    return f"Fewer than {evidence.min_contacts} contacts are good in both stages{exception}."


def _noise_floor_change(evidence: Evidence) -> str | None:
    before = _median_levels(evidence.earlier, evidence.shared_contacts)
    after = _median_levels(evidence.later, evidence.shared_contacts)
    if before is None or after is None:
        return None
    noise_change = after.noise_uv / before.noise_uv
    against_signal = noise_change / (after.size_uv / before.size_uv)
    rose = noise_change > _NOISE_FLOOR_FACTOR and against_signal > _NOISE_TO_SIGNAL_FACTOR
    fell = noise_change < 1 / _NOISE_FLOOR_FACTOR and against_signal < 1 / _NOISE_TO_SIGNAL_FACTOR
    if rose or fell:
        return f"The noise floor changed: it is {noise_change:.2g} times what it was."
    return None


def _suppression_change(evidence: Evidence) -> str | None:
    before = evidence.earlier.suppression_ratio
    after = evidence.later.suppression_ratio
    if abs(after - before) > _MAX_SUPPRESSION_CHANGE:
        return f"Burst suppression changed from {before:.0%} to {after:.0%} of the time."
    return None


def _median_levels(stage: StageEvidence, contacts: frozenset[str]) -> _MedianLevels | None:
    """Return the median levels of these contacts, or None if none of them was ever used."""
    size_uv, noise_uv = stage.levels
    chosen = np.array([name in contacts for name in stage.contacts]) & np.isfinite(size_uv)
    if not chosen.any():
        return None
    return _MedianLevels(float(np.median(size_uv[chosen])), float(np.median(noise_uv[chosen])))
