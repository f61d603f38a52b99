"""Turn what a file states of each channel, such as its type and position, into `ContactInfo`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from configs.names import INTRACRANIAL_TYPES, contact_names
from streamer.items import ContactInfo, Label

# The field is free text, so a word that is not listed here leaves its channel in.
_AUXILIARY_TYPES = {
    *("ecg", "ekg", "emg", "eog", "heog", "veog", "resp", "gsr", "ppg", "temp", "bio", "audio"),
    *("stim", "trig", "trigger", "status", "event", "adc", "dac", "dc", "aux", "ref", "misc"),
}
# Files seldom say their unit of length, or say it wrongly. At most one of these can be plausible.
_MM_PER_UNIT = (1.0, 1000.0, 0.001)
# The lower limit also rules out the usual spacings in centimetres, which would pass as millimetres.
_MIN_SPACING_MM = 1.2
_MAX_SPACING_MM = 20.0
_MAX_HEAD_MM = 250.0
# Contacts named like scalp electrodes get positions on a sphere when a template is looked up.
_MIN_ON_SPHERE = 5
_SPHERE_TOLERANCE = 1e-4


@dataclass(frozen=True)
class StatedContact:
    """A channel as a file describes it. Its position is in an unknown unit, and NaN if absent."""

    name: str
    type: str = ""
    position: tuple[float, float, float] = (np.nan, np.nan, np.nan)
    labels: tuple[Label, ...] = ()


def describe_contacts(stated: Sequence[StatedContact]) -> tuple[list[ContactInfo], list[str]]:
    """Return a description of each contact of which anything is known, and notices."""
    types = [contact.type.strip().casefold() for contact in stated]
    if set(types) == {"misc"}:  # the type that mne gives to everything, unless told otherwise
        types = ["" for _ in types]
    positions = np.array([contact.position for contact in stated])
    is_placed = np.isfinite(positions).all(axis=1) & positions.any(axis=1)
    mm_per_unit = _mm_per_unit(np.unique(positions[is_placed], axis=0))
    notices = []
    if is_placed.any() and mm_per_unit is None:
        notices.append("The file's positions are not those of contacts in a head, so are not used.")

    contacts = []
    for index, name in enumerate(contact_names(contact.name for contact in stated)):
        position_mm = None
        if mm_per_unit and is_placed[index]:
            position_mm = tuple((positions[index] * mm_per_unit).tolist())
        contact = ContactInfo(
            name=name if "#" in name else stated[index].name,
            auxiliary=types[index] in _AUXILIARY_TYPES,
            is_typed_eeg=types[index] == "eeg",
            is_typed_intracranial=types[index] in INTRACRANIAL_TYPES,
            labels=stated[index].labels,
            position_mm=position_mm,
        )
        if contact != ContactInfo(name=contact.name):
            contacts.append(contact)
    return contacts, notices


def _mm_per_unit(positions: NDArray[np.float64]) -> float | None:
    """Return the scale at which distinct positions are spaced like contacts, and fit in a head."""
    if len(positions) < 2:
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        radii = np.linalg.norm(positions, axis=1)
        distances = np.linalg.norm(positions[:, None] - positions, axis=2)
        if len(positions) >= _MIN_ON_SPHERE and np.ptp(radii) < _SPHERE_TOLERANCE * radii.max():
            return None
    width = distances.max()
    np.fill_diagonal(distances, np.inf)
    spacing = np.median(distances.min(axis=1))
    for scale in _MM_PER_UNIT:
        if _MIN_SPACING_MM <= spacing * scale <= _MAX_SPACING_MM and width * scale <= _MAX_HEAD_MM:
            return scale
    return None
