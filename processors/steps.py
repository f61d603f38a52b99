"""Cut a stream into steps whose edges depend on the sample index alone."""

from dataclasses import dataclass

import numpy as np

from processors.frames import Floats


@dataclass(frozen=True)
class Step:
    """A short piece of raw signal.

    Attributes:
        start: The index of its first sample.
        index: How many steps of its segment came before it, so 0 follows a gap.
        samples: (samples, channels) in microvolts.
    """

    start: int
    index: int
    samples: Floats

    @property
    def stop(self) -> int:
        return self.start + len(self.samples)


class Stepper:
    """Cuts samples into steps of `length` samples, however they arrived.

    This is what makes results identical, bit for bit, for any chunking. Only a segment's last
    step can be short.
    """

    def __init__(self, length: int, channels: int) -> None:
        self._pending = np.empty((length, channels))
        self._filled = 0
        self._start = 0
        self._index = 0

    def push(self, start: int, samples: Floats) -> list[Step]:
        """Return the steps that these samples complete.

        Args:
            start: The index of the first sample. Unless it follows the last one, there was a gap.
            samples: (samples, channels), of any length.
        """
        steps = []
        follows_gap = start != self._start + self._filled
        if len(samples) and follows_gap:
            steps = self.finish()
            self._start = start
            self._index = 0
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
        step = Step(self._start, self._index, self._pending[: self._filled])
        self._pending = np.empty(self._pending.shape)
        self._start = step.stop
        self._filled = 0
        self._index += 1
        return [step]
