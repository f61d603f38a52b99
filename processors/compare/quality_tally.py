"""Running totals of the quality frames of one stage."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from processors.frames import Flags, Floats, Frame, Indices, Layout
from processors.jit import kernel
from processors.overrides import Overrides
from processors.quality.faults import Disturbance, Fault

# A contact with a fault for more than this share of a stage is not one of the stage's contacts.
_MAX_FAULTY_SHARE = 0.5
_TALLIED_MAPS = ("fault", "detected", "size_uv", "noise_uv")


class StageFaults(NamedTuple):
    """Each contact's commonest fault in a stage, and the share of the stage in which it had any."""

    commonest: Indices
    shares: Floats

    @property
    def good(self) -> Flags:
        """The stage's own contacts."""
        return self.shares <= _MAX_FAULTY_SHARE


class TypicalLevels(NamedTuple):
    """Each contact's geometric mean levels over a stage, NaN if it was never used."""

    size_uv: Floats
    noise_uv: Floats


class QualityTally:
    """How a stage's time was spent, and for how long each contact had each fault."""

    def __init__(self, layout: Layout) -> None:
        contacts = len(layout.contacts)
        self._contacts = np.arange(contacts)
        self._rate_hz = layout.source_rate_hz
        self._samples_by_disturbance = np.zeros(len(Disturbance))
        self._log_levels = np.zeros((2, contacts))
        # These count samples by contact and by the fault that was detected, before any override.
        self._detected = np.zeros((contacts, len(Fault)))
        self._detected_with_all_lost = np.zeros_like(self._detected)
        self._when_clean = np.zeros((2, contacts, len(Fault)))
        self._used_when_clean, self._left_out_when_clean = self._when_clean

    def add(self, frame: Frame) -> None:
        samples = frame.stop - frame.start
        disturbance = int(frame.maps["disturbance"][0])
        self._samples_by_disturbance[disturbance] += samples
        maps = np.array([frame.maps[name] for name in _TALLIED_MAPS], dtype=np.float64)
        cells = self._contacts, maps[1].astype(np.int64)
        if maps[0].all() or disturbance == Disturbance.NO_CONTACTS:
            self._detected_with_all_lost[cells] += samples
        elif disturbance != Disturbance.SETTLING:
            self._detected[cells] += samples
        if frame.clean:
            _add_clean_step(maps, samples, self._when_clean, self._log_levels)

    @property
    def clean_s(self) -> float:
        return float(self._samples_by_disturbance[Disturbance.NONE] / self._rate_hz)

    @property
    def suppression_ratio(self) -> float:
        """The share of otherwise undisturbed time that was burst suppression.

        The setting of the same name is something else: the amplitude that counts as suppressed.
        """
        suppressed = self._samples_by_disturbance[Disturbance.SUPPRESSION]
        clean = self._samples_by_disturbance[Disturbance.NONE]
        return float(suppressed / max(suppressed + clean, 1))

    def disturbed_s(self) -> dict[str, float]:
        """Return the seconds that were left out, by their reason."""
        return {
            cause.reason: float(self._samples_by_disturbance[cause] / self._rate_hz)
            for cause in Disturbance
            if cause != Disturbance.NONE and self._samples_by_disturbance[cause]
        }

    def typical_levels(self) -> TypicalLevels:
        used = self._used_when_clean.sum(axis=1)
        return TypicalLevels(*np.exp(self._log_levels / np.where(used > 0, used, np.nan)))

    def faults(self, overrides: Overrides) -> StageFaults:
        """Time that all contacts lost together counts against none, if any is clean."""
        detected = self._detected
        if not self._samples_by_disturbance[Disturbance.NONE]:
            detected = detected + self._detected_with_all_lost
        faulty = np.where(self._would_use(overrides), 0.0, detected)
        shares = faulty.sum(axis=1) / np.maximum(detected.sum(axis=1), 1)
        commonest = faulty.argmax(axis=1)
        ruled_out = list(overrides.out)
        commonest[ruled_out] = Fault.MARKED
        shares[ruled_out] = 1.0
        return StageFaults(commonest, shares)

    def lacked_a_contact(self, overrides: Overrides) -> bool:
        """Tell whether any clean step left out a contact that these overrides would use."""
        return bool(self._left_out_when_clean[self._would_use(overrides)].any())

    def had_an_extra_contact(self, overrides: Overrides) -> bool:
        """Tell whether any clean step used a contact that these overrides would leave out."""
        return bool(self._used_when_clean[~self._would_use(overrides)].any())

    def _would_use(self, overrides: Overrides) -> Flags:
        return _usable(overrides, len(self._detected))


@kernel
def _add_clean_step(maps: Floats, samples: int, when_clean: Floats, log_levels: Floats) -> None:
    """Add `_TALLIED_MAPS` to the samples that were (used, left out), and to the levels of the used."""
    for contact in range(maps.shape[1]):
        is_left_out = maps[0, contact] != 0
        when_clean[int(is_left_out), contact, int(maps[1, contact])] += samples
        for row in range(len(log_levels)):
            level = maps[2 + row, contact]
            if level > 0 and not is_left_out:
                log_levels[row, contact] += samples * np.log(level)


@lru_cache(maxsize=64)
def _usable(overrides: Overrides, contacts: int) -> Flags:
    """Flag, per contact and detected fault, whether these overrides would use the contact."""
    return np.column_stack(
        [overrides.apply(np.full(contacts, fault)) == Fault.NONE for fault in Fault]
    )
