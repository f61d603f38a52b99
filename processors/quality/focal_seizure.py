"""Keep the contacts that differ from their peers only because a seizure has reached some of them.

Those that it has reached look noisy or far stronger, and once it has reached most, the rest look
far weaker. Each is known by its own past, so a contact that was faulty from the start is not spared.
"""

from collections import deque
from itertools import islice

import numpy as np

from processors.frames import STEP_S, Flags, Floats, Indices
from processors.quality.discharge_shape import has_waves
from processors.quality.faults import Fault, have_no_fault
from processors.quality.measured_step import MeasuredStep
from processors.quality.measures import lower_median
from processors.quality.peer_ratios import RECENT_STEPS, PeerComparison

# A seizing contact has grown this many times in both size and roughness, which a swaying lead has not,
_MIN_RISE = 2.0
# to no more than this.
_MAX_SIZE_UV = 2500.0
# In so many of the recent steps, its spectrum falls steeply.
_MIN_STEEP_STEPS = 3
_MIN_TILT = 6.0
# What lasts for longer is a fault after all. A sound step counts backwards.
_LONGEST_STEPS = round(180.0 / STEP_S)

# A contact has been left behind if it keeps this share of its past size, while its peers have risen.
_MIN_KEPT_SIZE = 0.6
_MIN_PEERS_RISE = 1.5
_PAST_STEPS = round(120.0 / STEP_S)
_PAST_STRIDE = round(1.0 / STEP_S)


class FocalSeizureFinder:
    """Only remembers the steps, until a contact breaks a rule."""

    def __init__(self, contacts: int) -> None:
        self._sizes: deque[Floats] = deque(maxlen=_PAST_STEPS)  # the newest first
        self._recent: deque[MeasuredStep] = deque(maxlen=RECENT_STEPS)
        self._suspect_steps = np.zeros(contacts, dtype=np.int64)

    def spare(
        self,
        broken: dict[Fault, Flags],
        step: MeasuredStep,
        ratios: PeerComparison,
        faults: Indices,
    ) -> None:
        """Take one step, and clear the flags in `broken` that a seizure explains.

        Args:
            broken: The contacts that break each of the peer rules.
            step: The step and its measures.
            ratios: How each contact compares with its peers.
            faults: Each contact's `Fault` before this step.
        """
        levels = step.levels
        self._sizes.appendleft(levels.size)
        self._recent.append(step)

        spared = broken[Fault.STRONG] | broken[Fault.NOISY]
        is_suspect = np.count_nonzero(spared)
        if is_suspect or np.count_nonzero(self._suspect_steps):
            counted = self._suspect_steps + np.where(spared, 1, -1)
            self._suspect_steps = counted.clip(0, 2 * _LONGEST_STEPS)
        if is_suspect:
            # A seizure may open with fast activity that cannot be told from noise.
            spared &= have_no_fault(faults) | (faults == Fault.NOISY.value)
            spared &= _has_grown(levels.size, ratios) & (self._suspect_steps <= _LONGEST_STEPS)
            if np.count_nonzero(spared):
                spared[spared] = self._looks_like_a_seizure(spared)
            broken[Fault.STRONG] &= ~spared
            broken[Fault.NOISY] &= ~spared

        sound = have_no_fault(faults)
        spared = sound & (broken[Fault.WEAK] | broken[Fault.FADED])
        if np.count_nonzero(spared):
            spared &= self._is_left_behind(sound)
            broken[Fault.WEAK] &= ~spared
            broken[Fault.FADED] &= ~spared

    def _looks_like_a_seizure(self, contacts: Flags) -> Flags:
        """Judge some contacts on the recent steps together, since one step may fall between pops."""
        steep_steps = sum(
            step.bands.tilt[contacts] > _MIN_TILT for step in self._recent if step.bands
        )
        samples = np.vstack([step.filtered[:, contacts] for step in self._recent])
        return np.asarray((steep_steps >= _MIN_STEEP_STEPS) & has_waves(samples))

    def _is_left_behind(self, sound: Flags) -> Flags:
        recent_uv = lower_median(np.column_stack(list(islice(self._sizes, RECENT_STEPS))))
        past_uv = lower_median(np.column_stack(list(islice(self._sizes, 0, None, _PAST_STRIDE))))
        rise = np.divide(recent_uv, past_uv, out=np.zeros(len(sound)), where=past_uv > 0)
        return np.asarray((rise > _MIN_KEPT_SIZE) & (lower_median(rise[sound]) > _MIN_PEERS_RISE))


def _has_grown(size_uv: Floats, ratios: PeerComparison) -> Flags:
    is_larger = ratios.lasting.size > _MIN_RISE * ratios.usual.size
    is_sharper = ratios.lasting.roughness > _MIN_RISE * ratios.usual.roughness
    return np.asarray(is_larger & is_sharper & (size_uv < _MAX_SIZE_UV))
