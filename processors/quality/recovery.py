"""When a faulty contact may return, so that one near a limit does not flicker in and out."""

import numpy as np

from processors.frames import STEP_S, Indices

# The factor by which a faulty contact must come back inside a limit before its wait starts.
RETURN_MARGIN = 1.5

_FIRST_WAIT_STEPS = round(2.0 / STEP_S)
_LONGEST_WAIT_STEPS = round(32.0 / STEP_S)
_WAIT_GROWTH = 2  # each new fault multiplies the contact's wait by this
_WAIT_DECAY_STEPS = 0.25  # each step without a fault takes this off it again
# The wait of a contact with no recent fault. Its next fault makes this the first wait.
_RESTING_WAIT_STEPS = _FIRST_WAIT_STEPS / _WAIT_GROWTH


class FaultHold:
    """Keeps a contact's fault for a while after it was last seen, and longer after each relapse.

    Attributes:
        faults: Each contact's `Fault` after the last push, which is 0 if it has none.
    """

    def __init__(self, contacts: int) -> None:
        self.faults: Indices = np.zeros(contacts, dtype=np.int64)
        self._wait_steps = np.full(contacts, _RESTING_WAIT_STEPS)
        self._steps_left = np.zeros(contacts, dtype=np.int64)

    def push(self, seen: Indices) -> Indices:
        """Take the faults that were seen in one step, and return them with those still held."""
        is_seen = seen > 0
        was_sound = self.faults == 0

        longer = np.minimum(self._wait_steps * _WAIT_GROWTH, _LONGEST_WAIT_STEPS)
        shorter = np.maximum(self._wait_steps - _WAIT_DECAY_STEPS, _RESTING_WAIT_STEPS)
        np.copyto(self._wait_steps, longer, where=was_sound & is_seen)
        np.copyto(self._wait_steps, shorter, where=was_sound & ~is_seen)

        self._steps_left -= 1
        self._steps_left[is_seen] = self._wait_steps[is_seen]
        held = np.where(self._steps_left > 0, self.faults, 0)
        self.faults = np.where(is_seen, seen, held)
        return self.faults
