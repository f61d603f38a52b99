"""From a source's own numbers to microvolts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from configs.settings import SourceSettings
from configs.units import microvolts_per
from streamer.items import Header, Samples


class Calibration:
    """Picks columns of a header's samples and scales them. An unknown unit is taken as microvolts."""

    def __init__(
        self, header: Header, settings: SourceSettings, columns: Sequence[int] | None = None
    ) -> None:
        channels = header.channels if columns is None else [header.channels[i] for i in columns]
        everything = columns is None or list(columns) == list(range(len(header.channels)))
        self._columns = None if everything else np.array(columns)
        units = [each.unit if settings.unit == "auto" else settings.unit for each in channels]
        self.unknown_units = sorted({unit for unit in units if microvolts_per(unit) is None})
        factors = np.array([microvolts_per(unit) or 1.0 for unit in units]) * settings.gain
        self._gain = factors * [each.gain for each in channels]
        self._offset = factors * [each.offset for each in channels]

    def microvolts(self, samples: Samples) -> NDArray[np.float64]:
        if self._columns is not None:
            samples = samples.take(self._columns, axis=1)
        with np.errstate(invalid="ignore", over="ignore"):
            scaled: NDArray[np.float64] = np.multiply(samples, self._gain, order="C")
            if self._offset.any():
                scaled += self._offset
        return scaled
