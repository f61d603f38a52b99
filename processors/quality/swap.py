"""Recognise that the main electrode has been unplugged, and that another is in use.

Most good contacts then fall silent, which by itself is taken for burst suppression or a dropout, and
during those no contact is judged. But neither brings unused inputs to life, or spares one electrode.
"""

from collections.abc import Sequence

import numpy as np

from processors.frames import STEP_S, Flags, Indices
from processors.geometry import Geometry
from processors.quality.connection import is_amplifier_sized
from processors.quality.faults import WITHOUT_SIGNAL, Fault
from processors.quality.measured_step import MeasuredStep
from processors.quality.silence import MAX_SILENT_TILT

_RECENT_STEPS = round(2.0 / STEP_S)
_LASTING_SHARE = 0.75  # of those steps, because one step's tilt is rough
_MIN_LIVE_CONTACTS = 2  # one could be a loose lead
# A focus can go on spiking under suppression, but not on this share of all the other contacts.
_MIN_SPARED_SHARE = 0.75
_MEANS_UNUSED = np.isin(np.arange(max(Fault) + 1), WITHOUT_SIGNAL)  # by the number of the fault


class SwapFinder:
    """Remembers in which of the last steps each contact looked like brain."""

    def __init__(self, contacts: Sequence[str]) -> None:
        self._electrodes = [list(electrode.places) for electrode in Geometry().electrodes(contacts)]
        self._was_like_brain = np.zeros((_RECENT_STEPS, len(contacts)), dtype=bool)
        self._steps = 0

    def push(self, step: MeasuredStep, faults: Indices, is_suppressed: bool) -> bool:
        """Tell whether there has been a swap, given the faults and the verdict of the step before."""
        is_unused = _MEANS_UNUSED[faults]
        if not is_suppressed and np.count_nonzero(is_unused) < _MIN_LIVE_CONTACTS:
            self._steps = 0
            return False
        self._was_like_brain[self._steps % _RECENT_STEPS] = _is_like_brain(step)
        self._steps += 1
        if self._steps < _RECENT_STEPS:
            return False

        shares = self._was_like_brain.mean(axis=0)
        is_live = shares >= _LASTING_SHARE
        is_gone = shares <= 1 - _LASTING_SHARE
        is_good = faults == Fault.NONE
        if np.count_nonzero(is_good & is_gone) <= np.count_nonzero(is_good) / 2:
            return False
        if np.count_nonzero(is_unused & is_live) >= _MIN_LIVE_CONTACTS:
            return True
        return is_suppressed and self._spares_other_electrodes(is_good, is_gone, is_live)

    def _spares_other_electrodes(self, is_good: Flags, is_gone: Flags, is_live: Flags) -> bool:
        """Tell whether whole electrodes have fallen silent, while the rest carry on."""
        is_on_another = is_good.copy()
        for contacts in self._electrodes:
            if is_gone[contacts][is_good[contacts]].all():
                is_on_another[contacts] = False
        spared = np.count_nonzero(is_on_another & is_live)
        enough = max(_MIN_LIVE_CONTACTS, _MIN_SPARED_SHARE * np.count_nonzero(is_on_another))
        return bool(spared >= enough)


def _is_like_brain(step: MeasuredStep) -> Flags:
    has_signal = ~(step.missing | step.raw_faults.flat | is_amplifier_sized(step.levels.size))
    if step.bands is None:
        return has_signal
    return has_signal & (step.bands.tilt > MAX_SILENT_TILT)
