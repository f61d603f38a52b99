"""Per-contact signal quality."""

import numpy as np

from configs.settings import QualitySettings
from processors.filters import missing
from processors.frames import STEP_S, Floats, Indices
from processors.quality.faults import Fault

_RECOVERY_STEPS = round(2.0 / STEP_S)


class ContactQuality:
    """Finds contacts that are flat or hold NaN, and keeps them out while their filters recover."""

    def __init__(self, settings: QualitySettings, contacts: int) -> None:
        self._enabled = settings.enabled
        self._faults = np.zeros(contacts, dtype=np.int64)
        self._steps_left = np.zeros(contacts, dtype=np.int64)

    def push(self, raw: Floats) -> Indices:
        """Return each contact's `Fault` for one step."""
        flat = (raw == raw[0]).all(axis=0) & self._enabled & (len(raw) > 3)
        now = np.select([missing(raw), flat], [Fault.MISSING, Fault.FLAT])
        self._steps_left = np.where(now, _RECOVERY_STEPS, np.maximum(self._steps_left - 1, 0))
        self._faults = np.where(now, now, self._faults * (self._steps_left > 0))
        return self._faults
