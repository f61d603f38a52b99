"""When a faulty contact may return, so that one near a limit does not flicker in and out."""

import numpy as np

from processors.frames import STEP_S, Floats, Indices
from processors.jit import kernel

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
        self.faults = self.faults.copy()  # callers keep the last answer
        _hold(self.faults, self._wait_steps, self._steps_left, seen)
        return self.faults


@kernel
def _hold(faults: Indices, wait_steps: Floats, steps_left: Indices, seen: Indices) -> None:
    """Move the first three on by one step, in place."""
    for contact in range(len(faults)):
        wait = wait_steps[contact]
        was_sound = faults[contact] == 0
        if seen[contact]:
            if was_sound:
                wait_steps[contact] = min(wait * _WAIT_GROWTH, _LONGEST_WAIT_STEPS)
            steps_left[contact] = int(wait_steps[contact])
            faults[contact] = seen[contact]
        elif was_sound:
            wait_steps[contact] = max(wait - _WAIT_DECAY_STEPS, _RESTING_WAIT_STEPS)
        else:
            steps_left[contact] -= 1
            if steps_left[contact] <= 0:
                faults[contact] = 0
