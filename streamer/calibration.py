"""Convert a source's samples to microvolts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from configs.settings import SourceSettings
from configs.units import microvolts_per
from streamer.items import Header, Samples


class Calibration:
    """Selects columns of samples and scales them to microvolts.

    A unit that is not recognised is taken as microvolts, and listed in `unknown_units`.

    Args:
        header: Gives each channel's unit, gain and offset.
        settings: The user's corrections: a unit for all channels, and a further gain.
        columns: The indices of the channels to keep, in order. None keeps them all.
    """

    def __init__(
        self, header: Header, settings: SourceSettings, columns: Sequence[int] | None = None
    ) -> None:
        all_columns = list(range(len(header.channels)))
        kept_columns = all_columns if columns is None else list(columns)
        # Selecting columns copies the samples, so it is skipped when it would change nothing.
        self._columns = None if kept_columns == all_columns else np.array(kept_columns)

        channels = [header.channels[column] for column in kept_columns]
        if settings.unit == "auto":
            units = [channel.unit for channel in channels]
        else:
            units = [settings.unit for _ in channels]
        self.unknown_units = sorted({unit for unit in units if microvolts_per(unit) is None})

        uv_per_unit = np.array([microvolts_per(unit) or 1.0 for unit in units]) * settings.gain
        self._gain = uv_per_unit * np.array([channel.gain for channel in channels])
        self._offset_uv = uv_per_unit * np.array([channel.offset for channel in channels])

    def microvolts(self, samples: Samples) -> NDArray[np.float64]:
        """Return the kept columns of a (samples, channels) array as a new array of microvolts."""
        if self._columns is not None:
            samples = samples.take(self._columns, axis=1)
        with np.errstate(invalid="ignore", over="ignore"):
            scaled: NDArray[np.float64] = np.multiply(samples, self._gain, order="C")
            if self._offset_uv.any():
                scaled += self._offset_uv
        return scaled
