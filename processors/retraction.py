"""Take back frames that were called clean just before trouble was recognised.

A fault or an artifact takes up to a second to recognise. Frames wait that long before they are
final, which keeps its first moments out of every statistic.
"""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from processors.frames import Frame, NamedFrame
from processors.quality.faults import Disturbance

LONGEST_RETRACTION_STEPS = 8
# Past retractions are remembered, because a detector's frames can be many seconds late.
_REMEMBERED_RETRACTIONS = 64


@dataclass(frozen=True)
class Retraction:
    """Samples that turned out not to be clean, and why."""

    start: int
    stop: int
    cause: Disturbance

    def applied_to(self, frame: Frame) -> Frame:
        """Return a clean frame that overlaps these samples as unclean, and any other as it is."""
        overlaps = max(frame.start, self.start) < min(frame.stop, self.stop)
        if not (frame.clean and overlaps):
            return frame
        maps = dict(frame.maps)
        if "disturbance" in maps:
            maps["disturbance"] = np.full_like(maps["disturbance"], self.cause)
        return Frame(frame.start, frame.stop, clean=False, maps=maps)


class ProvisionalFrames:
    """The frames that a later step could still retract."""

    def __init__(self, step_samples: int) -> None:
        self._wait_samples = LONGEST_RETRACTION_STEPS * step_samples
        self._frames: deque[NamedFrame] = deque()
        self._retractions: deque[Retraction] = deque(maxlen=_REMEMBERED_RETRACTIONS)

    def add(self, name: str, frame: Frame) -> NamedFrame:
        """Take a frame, and return it with the retractions so far applied."""
        for retraction in reversed(self._retractions):
            if retraction.stop <= frame.start:
                break
            frame = retraction.applied_to(frame)
        self._frames.append(NamedFrame(name, frame))
        return self._frames[-1]

    def retract(self, retraction: Retraction) -> list[NamedFrame]:
        """Apply a retraction, and return the frames that it changes."""
        self._remember(retraction)
        changed = []
        for index, (name, frame) in enumerate(list(self._frames)):
            revised = retraction.applied_to(frame)
            if revised is not frame:
                self._frames[index] = NamedFrame(name, revised)
                changed.append(self._frames[index])
        return changed

    def release(self, position: int) -> list[NamedFrame]:
        """Return the frames that are final once the signal has reached `position`."""
        released = []
        while self._frames and self._frames[0].frame.stop <= position - self._wait_samples:
            released.append(self._frames.popleft())
        return released

    def release_all(self) -> list[NamedFrame]:
        released = list(self._frames)
        self._frames.clear()
        return released

    def _remember(self, retraction: Retraction) -> None:
        """Keep a retraction, joined to the last one if they touch."""
        if self._retractions and retraction.start <= self._retractions[-1].stop:
            last = self._retractions.pop()
            retraction = replace(
                last, start=min(last.start, retraction.start), stop=retraction.stop
            )
        self._retractions.append(retraction)
