"""Recognise an artifact by its reach: an oscillation of the tissue stays near where it starts."""

import numpy as np

from processors.events.detector import Candidate
from processors.frames import Layout

# Another contact has the same event if the square of their correlation is above this,
_MIN_SQUARED_CORRELATION = 0.5
# and it holds the event's waveform at more than this share of the size.
_MIN_SIZE_RATIO = 0.5


def is_also_far_away(candidate: Candidate, layout: Layout) -> bool:
    """Tell whether a distant contact has the same waveform at the same instant.

    One contact is enough if it is surely distant. Of those that only may be, it takes as many as
    bring their certainties in `layout.distant` to 1.
    """
    if layout.distant is None:
        return False
    contact = candidate.event.contact
    certainty = layout.distant[contact]
    is_far = (certainty > 0) & candidate.good
    if not is_far.any():
        return False

    during_event = np.vstack(candidate.band_steps)[candidate.rows]
    waveform = during_event[:, contact]
    far_waveforms = during_event[:, is_far]
    energy = waveform @ waveform
    far_energies = np.einsum("ij,ij->j", far_waveforms, far_waveforms)
    products = waveform @ far_waveforms
    is_alike = products**2 > _MIN_SQUARED_CORRELATION * energy * far_energies
    is_large = np.abs(products) > _MIN_SIZE_RATIO * energy
    return bool(certainty[is_far] @ (is_alike & is_large) >= 1)
