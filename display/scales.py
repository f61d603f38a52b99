"""From values to places on a colour scale, the same in the window and the report."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from processors.views import View


@dataclass(frozen=True)
class Scale:
    """The values at the two ends of a colour bar."""

    low: float
    high: float
    is_log: bool = False

    @classmethod
    def of(cls, view: View, values: Iterable[float] = ()) -> "Scale":
        """Return the view's fixed scale, or if it has none, one that reaches the largest value."""
        low, high = view.scale or (0.0, float(f"{max([*values, 1e-3]) * 1.05:.2g}"))
        return cls(low, high, view.is_log)

    def of_change(self) -> "Scale":
        reach = self.high / (10 if self.is_log else 4)
        return Scale(-reach, reach)

    def place(self, values: ArrayLike) -> NDArray[np.float64]:
        """Return positions from 0 to 1. NaN stays NaN."""
        ends, values = np.array([self.low, self.high]), np.asarray(values, dtype=np.float64)
        if self.is_log:
            ends, values = np.log(ends), np.log(np.maximum(values, self.low))
        return np.asarray(np.clip((values - ends[0]) / (ends[1] - ends[0]), 0.0, 1.0))
