"""Recognise an artifact by its reach: an oscillation of the tissue stays near where it starts."""

import numpy as np

from processors.events.candidate import Candidate
from processors.frames import Layout

# Another contact has the same event if the square of their correlation is above this,
_MIN_SQUARED_CORRELATION = 0.5
# and it holds the event's waveform at more than this share of its largest size on any contact.
# A field falls further than that within 3 cm.
_MIN_SIZE_RATIO = 0.7


def is_also_far_away(candidate: Candidate, layout: Layout) -> bool:
    """Tell whether the waveform is as large, at the same instant, far from where it is largest.

    One contact is enough if it is surely distant. Of those that only may be, it takes as many as
    bring their certainties in `layout.distant` to 1.
    """
    if layout.distant is None:
        return False
    good = candidate.good.nonzero()[0]
    waveform = candidate.in_band[candidate.rows]
    waveforms = candidate.band_on_good_contacts()
    energies = np.einsum("ij,ij->j", waveforms, waveforms)
    products = waveform @ waveforms
    is_alike = products**2 > _MIN_SQUARED_CORRELATION * (waveform @ waveform) * energies
    sizes = np.where(is_alike, np.abs(products), 0.0)
    certainty = layout.distant[good[sizes.argmax()], good]
    return bool(certainty @ (sizes > _MIN_SIZE_RATIO * sizes.max()) >= 1)
