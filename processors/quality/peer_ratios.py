"""Compare each contact's levels with those of its peers, the other contacts that have a signal."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from processors.frames import STEP_S, Flags, Floats
from processors.jit import kernel
from processors.quality.measures import Levels, medians_among
from processors.quality.sorted_window import SortedWindow

# A level has lasted once it holds for most of this many steps, which a spike does not.
RECENT_STEPS = 7
# The first decision on a lasting level still falls within the time that the filters take to settle.
_MIN_RECENT_STEPS = 3
# One recent step in this many may lie below a contact's floor.
_FLOOR_ONE_IN = 6

# A contact's usual ratios are a running mean over about this many steps without a fault.
_USUAL_STEPS = round(30.0 / STEP_S)
# Spikes must not raise them, or a spiking contact would seem to have faded in every pause. So the
# mean is geometric, of ratios that are kept within this multiple of the floor, and in this range.
_USUAL_OVER_FLOOR = 1.5
_LOWEST_USUAL = 1e-3
_HIGHEST_USUAL = 1.5
# They count as known after more steps than this.
_MIN_USUAL_STEPS = round(2.0 / STEP_S)


class Ratios(NamedTuple):
    """A number for each contact. The first four are its level over that of the median contact.

    Attributes:
        size: See `Levels`.
        slope: See `Levels`.
        roughness: See `Levels`.
        mains: The level at the mains frequencies, before the notches.
        mains_to_size: The contact's mains over its own size, which is measured after the notches.
    """

    size: Floats
    slope: Floats
    roughness: Floats
    mains: Floats
    mains_to_size: Floats


@dataclass(frozen=True)
class PeerComparison:
    """All that the peer rules go by. What is not known yet is NaN, which breaks no rule.

    Attributes:
        latest: The ratios in this step.
        lasting: Their median over the recent steps.
        floor: Their value in the quietest of the recent steps. Noise raises it, being there in
            every step, whereas even a run of spikes leaves some steps quiet.
        usual: A mean of `lasting` over the contact's own past without a fault.
    """

    latest: Ratios
    lasting: Ratios
    floor: Ratios
    usual: Ratios


def ratios_to_peers(levels: Levels, mains_uv: Floats, has_signal: Flags, peers: Flags) -> Ratios:
    """Return one step's ratios. They are 1 where a contact has no signal or a ratio is undefined.

    Args:
        levels: The levels of the filtered step.
        mains_uv: Each contact's mains in the raw step.
        has_signal: The contacts that carry a signal.
        peers: Those among which the median is taken.
    """
    measured = np.array([levels.size, levels.slope, levels.roughness, mains_uv])
    return _named(_divide(measured, medians_among(measured, peers), has_signal))


class RatioHistory:
    """Remembers each contact's recent ratios, and its usual ones."""

    def __init__(self, contacts: int) -> None:
        shape = (len(Ratios._fields), contacts)
        self._unknown = Ratios(*np.full(shape, np.nan))
        self._recent = SortedWindow(RECENT_STEPS, *shape)
        self._log_usual = np.zeros(shape)
        self._usual_steps = np.zeros(contacts)

    def push(self, latest: Ratios, fault_free: Flags) -> PeerComparison:
        """Add one step. Only the `fault_free` contacts learn their usual ratios."""
        ascending = self._recent.push(np.array(latest))
        count = len(ascending)
        if count < _MIN_RECENT_STEPS:
            unknown = self._unknown
            return PeerComparison(latest, lasting=unknown, floor=unknown, usual=unknown)

        lasting = ascending[(count - 1) // 2].copy()
        floor = ascending[count // _FLOOR_ONE_IN].copy()
        usual = np.where(self._usual_steps > _MIN_USUAL_STEPS, np.exp(self._log_usual), np.nan)
        _learn_usual(self._log_usual, self._usual_steps, lasting, floor, fault_free)
        return PeerComparison(latest, _named(lasting), _named(floor), _named(usual))


def _named(ratios: Floats) -> Ratios:
    """Name the rows of (ratios, contacts). Indexing them takes half the time of unpacking."""
    return Ratios(ratios[0], ratios[1], ratios[2], ratios[3], ratios[4])


@kernel
def _divide(measured: Floats, medians: Floats, has_signal: Flags) -> Floats:
    """Return the rows of `Ratios`, given those of size, slope, roughness and mains in microvolts."""
    levels, contacts = measured.shape
    ratios = np.empty((levels + 1, contacts))
    for contact in range(contacts):
        for level in range(levels):
            ratios[level, contact] = measured[level, contact] / medians[level]
        ratios[levels, contact] = measured[-1, contact] / measured[0, contact]  # mains to size
        for row in range(levels + 1):
            if not (has_signal[contact] and np.isfinite(ratios[row, contact])):
                ratios[row, contact] = 1.0
    return ratios


@kernel
def _learn_usual(
    log_usual: Floats, usual_steps: Floats, lasting: Floats, floor: Floats, fault_free: Flags
) -> None:
    """Move the running means of the `fault_free` contacts on by one step, in place."""
    for contact in range(len(fault_free)):
        if not fault_free[contact]:
            continue
        usual_steps[contact] += 1
        weight = 1 / min(usual_steps[contact], _USUAL_STEPS)
        for row in range(len(log_usual)):
            ratio = min(lasting[row, contact], _USUAL_OVER_FLOOR * floor[row, contact])
            ratio = min(max(ratio, _LOWEST_USUAL), _HIGHEST_USUAL)
            log_usual[row, contact] += weight * (np.log(ratio) - log_usual[row, contact])
