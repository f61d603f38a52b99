"""Cut a stream into steps whose edges depend on the sample index alone."""

from dataclasses import dataclass

import numpy as np

from processors.frames import Floats


@dataclass(frozen=True)
class Step:
    """Raw microvolts. `index` counts steps from the segment's start, so 0 follows a gap."""

    start: int
    index: int
    samples: Floats

    @property
    def stop(self) -> int:
        return self.start + len(self.samples)


class Stepper:
    """Gives everything downstream the same pieces however the samples arrived.

    This is what makes results identical, bit for bit, for any chunking. Only a segment's last
    step can be short.
    """

    def __init__(self, length: int, channels: int) -> None:
        self._pending = np.empty((length, channels))
        self._start = self._filled = self._index = 0

    def push(self, start: int, samples: Floats) -> list[Step]:
        steps = []
        if len(samples) and start != self._start + self._filled:
            steps = self.finish()
            self._start, self._index = start, 0
        while len(samples):
            count = min(len(samples), len(self._pending) - self._filled)
            self._pending[self._filled : self._filled + count] = samples[:count]
            self._filled += count
            samples = samples[count:]
            if self._filled == len(self._pending):
                steps += self.finish()
        return steps

    def finish(self) -> list[Step]:
        """Return what is pending as a step, if anything is."""
        if not self._filled:
            return []
        step = Step(self._start, self._index, self._pending[: self._filled].copy())
        self._start, self._filled, self._index = step.stop, 0, self._index + 1
        return [step]
