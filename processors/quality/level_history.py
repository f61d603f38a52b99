"""One level in each of the last so many steps."""

from bisect import bisect_left, insort
from collections import deque

import numpy as np

from processors.frames import Floats


class LevelHistory:
    """The newest level replaces the oldest. They are also kept sorted, so none may be NaN."""

    def __init__(self, steps: int) -> None:
        self._steps = steps
        self._levels: deque[float] = deque()
        self._ascending: list[float] = []

    def __len__(self) -> int:
        return len(self._levels)

    def add(self, level: float) -> None:
        if len(self._levels) == self._steps:
            del self._ascending[bisect_left(self._ascending, self._levels.popleft())]
        self._levels.append(level)
        insort(self._ascending, level)

    def forget(self) -> None:
        self._levels.clear()
        self._ascending.clear()

    def quantile(self, share: float) -> float:
        """Return the level that this share of the steps is below. There must be at least one."""
        return self._ascending[int(share * len(self._ascending))]

    def highest(self) -> float:
        """Return the highest level, or 0 if there is none."""
        return self._ascending[-1] if self._ascending else 0.0

    def in_order(self) -> Floats:
        """Return the levels, the oldest first."""
        return np.array(self._levels)
