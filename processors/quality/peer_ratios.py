"""Compare each contact's levels with those of its peers, the other contacts that have a signal."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from processors.frames import STEP_S, Flags, Floats
from processors.quality.measures import Levels, lower_median

# A level has lasted once it holds for most of this many steps, which a spike does not.
_RECENT_STEPS = 7
# The first decision on a lasting level still falls within the time that the filters take to settle.
_MIN_RECENT_STEPS = 3
# One recent step in this many may lie below a contact's floor.
_FLOOR_ONE_IN = 6

# A contact's usual ratios are a running mean over about this many steps without a fault.
_USUAL_STEPS = round(30.0 / STEP_S)
# Spikes must not raise them, or a spiking contact would seem to have faded in every pause. So the
# mean is geometric, of ratios that are kept within this multiple of the floor, and in this range.
_USUAL_OVER_FLOOR = 1.5
_USUAL_RANGE = (1e-3, 1.5)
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
    with np.errstate(all="ignore"):
        to_median = measured / lower_median(measured[:, peers])[:, None]
        mains_to_size = mains_uv / levels.size
    ratios = np.vstack([to_median, mains_to_size])
    return Ratios(*np.where(np.isfinite(ratios) & has_signal, ratios, 1.0))


class RatioHistory:
    """Remembers each contact's recent ratios, and its usual ones."""

    def __init__(self, contacts: int) -> None:
        shape = (len(Ratios._fields), contacts)
        self._unknown = Ratios(*np.full(shape, np.nan))
        self._recent = np.ones((*shape, _RECENT_STEPS))
        self._steps = 0
        self._log_usual = np.zeros(shape)
        self._usual_steps = np.zeros(contacts)

    def push(self, latest: Ratios, fault_free: Flags) -> PeerComparison:
        """Add one step. Only the `fault_free` contacts learn their usual ratios."""
        self._recent[:, :, self._steps % _RECENT_STEPS] = latest
        self._steps += 1
        if self._steps < _MIN_RECENT_STEPS:
            unknown = self._unknown
            return PeerComparison(latest, lasting=unknown, floor=unknown, usual=unknown)

        count = min(self._steps, _RECENT_STEPS)
        ascending = np.sort(self._recent[:, :, :count])
        lasting = ascending[:, :, (count - 1) // 2]
        floor = ascending[:, :, count // _FLOOR_ONE_IN]
        usual = np.where(self._usual_steps > _MIN_USUAL_STEPS, np.exp(self._log_usual), np.nan)
        self._learn_usual(np.minimum(lasting, _USUAL_OVER_FLOOR * floor), fault_free)
        return PeerComparison(latest, Ratios(*lasting), Ratios(*floor), Ratios(*usual))

    def _learn_usual(self, lasting: Floats, fault_free: Flags) -> None:
        self._usual_steps += fault_free
        weight = fault_free / np.clip(self._usual_steps, 1, _USUAL_STEPS)
        self._log_usual += weight * (np.log(np.clip(lasting, *_USUAL_RANGE)) - self._log_usual)
