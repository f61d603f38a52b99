"""One level in each of the last so many steps."""

import numpy as np

from processors.frames import Floats


class LevelHistory:
    """A ring of levels, in which the newest replaces the oldest."""

    def __init__(self, steps: int) -> None:
        self._levels = np.zeros(steps)
        self._added = 0

    def __len__(self) -> int:
        return min(self._added, len(self._levels))

    def add(self, level: float) -> None:
        self._levels[self._added % len(self._levels)] = level
        self._added += 1

    def forget(self) -> None:
        self._added = 0

    def quantile(self, share: float) -> float:
        """Return the level that this share of the steps is below. There must be at least one."""
        return float(np.sort(self._levels[: len(self)])[int(share * len(self))])

    def in_order(self) -> Floats:
        """Return the levels, the oldest first."""
        return np.roll(self._levels[: len(self)], -self._added)
