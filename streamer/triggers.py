"""Find where the codes in a stream of triggers begin, so that one which is held counts once."""

import numpy as np
from numpy.typing import NDArray

from streamer.items import Samples
from streamer.stamps import Stamps

HOLD_S = 0.25  # a code that comes again within this is still being held
_HOLD_PERIODS = 1.5  # and so is one in the very next sample of a slow, regular stream


class TriggerOnsets:
    """Follows the channels of one stream, whose codes are numbers or text.

    Time counts even at a regular rate, because many senders declare one and send only events.

    Args:
        rate_hz: The stream's nominal rate, or 0 if it is irregular.
    """

    def __init__(self, rate_hz: float) -> None:
        self._is_regular = rate_hz > 0
        self._hold_s = max(HOLD_S, _HOLD_PERIODS / rate_hz) if self._is_regular else HOLD_S
        self._last_codes: Samples | None = None
        self._last_stamp = 0.0

    def push(self, codes: Samples, stamps: Stamps) -> NDArray[np.bool_]:
        """Take (samples, channels) with their stamps, and return where a code begins, in that shape."""
        if not len(stamps):
            return np.zeros(codes.shape, dtype=bool)
        previous = np.vstack(
            [codes[:1] if self._last_codes is None else self._last_codes, codes[:-1]]
        )
        pauses_s = np.diff(stamps, prepend=self._last_stamp)
        if not self._is_regular:  # a regular stream's stamps step back between its chunks
            pauses_s = np.abs(pauses_s)
        begins: NDArray[np.bool_] = (codes != previous) | (pauses_s > self._hold_s)[:, None]
        if self._last_codes is None:
            begins[0] = True
        if codes.dtype.kind == "f":
            begins &= ~np.isnan(codes)
        self._last_codes = codes[-1:]
        self._last_stamp = float(stamps[-1])
        return begins
