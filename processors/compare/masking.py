"""Find the contacts on which a louder background would hide events from their detector.

Thresholds follow the background. So when spikes come too fast to be told apart, or noise grows,
the count falls although nothing has got better.
"""

import numpy as np

from processors.bands import Band
from processors.compare.evidence import Evidence, StageEvidence
from processors.compare.interference import event_bands
from processors.frames import Floats

_LOUDER_FACTOR = 2.5  # in power, which raises a threshold by more than half
_MIN_CONTACTS_FOR_GAIN = 4  # with fewer, a change on one contact moves their median


def louder_contacts(evidence: Evidence, stage: StageEvidence, other: StageEvidence) -> set[str]:
    """Return the shared contacts with far more power in `stage`, in the band of the view's events."""
    names = stage.spectrum.known(set(other.spectrum.known(evidence.shared_contacts)))
    louder: set[str] = set()
    for band in event_bands(evidence) if names else ():
        ours, theirs = (_power_uv2(side, names, band) for side in (stage, other))
        factors = ours / np.where(theirs > 0, theirs, np.nan)
        if len(names) >= _MIN_CONTACTS_FOR_GAIN:  # a change of gain hides nothing
            factors /= max(float(np.median(factors)), 1.0)
        louder.update(names[row] for row in np.flatnonzero(factors > _LOUDER_FACTOR))
    return louder


def _power_uv2(stage: StageEvidence, names: list[str], band: Band) -> Floats:
    spectrum = stage.spectrum
    in_band = slice(spectrum.bin_at(band.low_hz), spectrum.bin_at(band.high_hz) + 1)
    return np.asarray(spectrum.background_uv2[spectrum.rows(names), in_band].sum(axis=1))
