"""Hold frames back for as long as a later step could still retract them."""

from collections import deque
from dataclasses import replace

import numpy as np

from processors.conditioner import Retraction
from processors.frames import Frame

Named = tuple[str, Frame]


class Holding:
    """This is what keeps the first moments of a fault or an artifact out of every statistic."""

    def __init__(self, reach: int) -> None:
        self._reach = reach
        self._frames: deque[Named] = deque()
        # Kept for a while, because a detector's frames can be many seconds late.
        self._retractions: deque[Retraction] = deque(maxlen=64)

    def add(self, name: str, frame: Frame) -> Named:
        """Take a frame, and return it as it now stands."""
        for retraction in reversed(self._retractions):
            if retraction.stop <= frame.start:
                break
            frame = _retracted(frame, retraction)
        self._frames.append((name, frame))
        return name, frame

    def retract(self, retraction: Retraction) -> list[Named]:
        """Return the frames that this changes."""
        last = self._retractions[-1] if self._retractions else None
        if last and retraction.start <= last.stop:
            self._retractions[-1] = replace(
                last, start=min(last.start, retraction.start), stop=retraction.stop
            )
        else:
            self._retractions.append(retraction)
        changed = []
        for index, (name, frame) in enumerate(list(self._frames)):
            if (revised := _retracted(frame, retraction)) is not frame:
                self._frames[index] = name, revised
                changed.append((name, revised))
        return changed

    def release(self, position: int | None) -> list[Named]:
        """Return the frames that are final once the signal has reached `position`; all, for None."""
        released = []
        while self._frames and (
            position is None or self._frames[0][1].stop <= position - self._reach
        ):
            released.append(self._frames.popleft())
        return released


def _retracted(frame: Frame, retraction: Retraction) -> Frame:
    if not frame.clean or min(frame.stop, retraction.stop) <= max(frame.start, retraction.start):
        return frame
    maps = dict(frame.maps)
    if "disturbance" in maps:
        maps["disturbance"] = np.full_like(maps["disturbance"], retraction.cause)
    return Frame(frame.start, frame.stop, False, maps)
