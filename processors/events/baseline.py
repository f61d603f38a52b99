"""Statistics of the background, from the last clean steps, for a rule to set its thresholds by."""

from functools import cache

import numpy as np

from processors.frames import STEP_S, Flags, Floats, Indices
from processors.jit import fast_kernel, kernel
from processors.step_summary import summarise_step

PICKS_PER_STEP = 16  # the rows of each step that `Quantiles` keeps

# A contact with less background than this has no statistics yet.
_MIN_STEPS = round(1.0 / STEP_S)
_MIN_PICKS = _MIN_STEPS * PICKS_PER_STEP // 2

# The picks start at this share of a step and cover this share of it, which avoids its edges.
_PICKS_START = 0.2
_PICKS_SPAN = 0.6

_LOUD_POWER_RATIO = 2.0  # a step with more than this times the median power holds an event


class Moments:
    """The mean and SD of the absolute value of some signals, on each contact.

    Steps that hold an event are left out, so that events do not raise their own threshold. A rule
    with one signal uses it like this::

        self._background = Moments(30.0, 1, len(layout.contacts))  # in __init__
        self._background.add(good, measure)                        # in learn
        (mean,), (sd,) = self._background.mean_and_sd()            # in update_thresholds
        self.threshold = mean + 5 * sd
    """

    def __init__(
        self, seconds: float, signals: int, contacts: int, loud: float = _LOUD_POWER_RATIO
    ) -> None:
        """Start with no background.

        Args:
            seconds: How much clean signal to remember.
            signals: How many signals each call of `add` brings.
            contacts: How many contacts each signal has.
            loud: A step is left out where the power of the first signal is more than this times
                its median. With infinity, every step counts.
        """
        shape = (contacts, signals, round(seconds / STEP_S))
        self._means = np.full(shape, np.nan)
        self._powers = np.full(shape, np.nan)
        self._loud = loud
        self._steps = 0

    def add(self, good: Flags, *signals: Floats) -> None:
        """Add one clean step, in place of the oldest.

        Args:
            good: The contacts on which the step counts.
            *signals: The step of each signal, as (rows, contacts), always in the same order.
        """
        slot = self._steps % self._means.shape[-1]
        for index, values in enumerate(signals):
            _store_step(values, good, self._means, self._powers, index, slot)
        self._steps += 1

    def mean_and_sd(self) -> tuple[Floats, Floats]:
        """Return both as (signals, contacts). They are NaN until a contact has a second of signal."""
        ascending = np.sort(self._powers[:, 0])  # NaN sorts last
        known_steps = np.isfinite(ascending).sum(axis=1)
        median_power = ascending[np.arange(len(ascending)), known_steps // 2 - 1]
        power_limits = np.where(known_steps >= _MIN_STEPS, self._loud * median_power, np.nan)
        mean, power = _pool_quiet_steps(self._means, self._powers, power_limits)
        return mean, np.sqrt(np.maximum(power - mean**2, 0.0))


class Quantiles:
    """The quantiles of one signal on each contact, from a few rows of each of the last steps."""

    def __init__(self, seconds: float, contacts: int) -> None:
        shape = (contacts, round(seconds / STEP_S), PICKS_PER_STEP)
        self._picks = np.full(shape, np.nan, dtype=np.float32)
        self._steps = 0

    def add(self, good: Flags, picks: Floats) -> None:
        """Add one clean step, in place of the oldest.

        Args:
            good: The contacts on which the step counts.
            picks: The rows that `pick_rows` names, with NaN for any value that is not to count.
        """
        slot = self._steps % self._picks.shape[1]
        self._picks[:, slot] = np.where(good, picks, np.nan).T
        self._steps += 1

    def quantile(self, share: float) -> Floats:
        """Return the value that this share of each contact's picks is below, or NaN if too few."""
        contacts = len(self._picks)
        ascending = np.sort(self._picks.reshape(contacts, -1))  # NaN sorts last
        known_picks = np.isfinite(ascending).sum(axis=1)
        ranks = np.minimum((share * known_picks).astype(int), ascending.shape[1] - 1)
        quantiles = ascending[np.arange(contacts), ranks]
        return np.where(known_picks >= _MIN_PICKS, quantiles, np.nan).astype(np.float64)


@cache
def pick_rows(rows: int) -> Indices:
    """Return which rows `Quantiles` takes from a step with this many. Do not change them."""
    shares = _PICKS_START + _PICKS_SPAN * np.arange(PICKS_PER_STEP) / PICKS_PER_STEP
    return (rows * shares).astype(np.int64)


@kernel
def _store_step(
    values: Floats, good: Flags, means: Floats, powers: Floats, signal: int, slot: int
) -> None:
    """Store each contact's mean absolute value and mean square, or NaN if it is bad or silent."""
    mean, power, _largest = summarise_step(values)
    for contact in range(len(good)):
        usable = good[contact] and power[contact] > 0
        means[contact, signal, slot] = mean[contact] if usable else np.nan
        powers[contact, signal, slot] = power[contact] if usable else np.nan


@fast_kernel
def _pool_quiet_steps(means: Floats, powers: Floats, power_limits: Floats) -> tuple[Floats, Floats]:
    """Average both over the steps in which the first signal is within its contact's limit."""
    contacts, signals, steps = means.shape
    pooled_means = np.zeros((signals, contacts))
    pooled_powers = np.zeros((signals, contacts))
    for contact in range(contacts):
        for signal in range(signals):
            sum_of_means = 0.0
            sum_of_powers = 0.0
            count = 0.0
            for step in range(steps):
                # With no branch, the loop can be vectorised.
                is_quiet = powers[contact, 0, step] <= power_limits[contact]
                mean = means[contact, signal, step]
                power = powers[contact, signal, step]
                sum_of_means += mean if is_quiet else 0.0
                sum_of_powers += power if is_quiet else 0.0
                count += 1.0 if is_quiet else 0.0
            pooled_means[signal, contact] = sum_of_means / count
            pooled_powers[signal, contact] = sum_of_powers / count
    return pooled_means, pooled_powers
