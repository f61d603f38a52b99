"""Plain amplitude, shown beside the other markers because fragility often follows it."""

import numpy as np

from processors.frames import Chunk, Frame
from processors.step_summary import summarise_step


class Amplitude:
    """Root mean square of each chunk, in microvolts."""

    def push(self, chunk: Chunk) -> list[Frame]:
        if not len(chunk.samples):
            return []
        # Samples in another order would have the kernel compiled again, in the middle of a stream.
        _mean, power_uv2, _largest = summarise_step(np.ascontiguousarray(chunk.samples))
        maps = {"rms_uv": np.where(chunk.good, np.sqrt(power_uv2), np.nan)}
        return [Frame(chunk.start, chunk.stop, chunk.clean, maps)]

    def reset(self) -> None:
        """Do nothing: chunks are measured one by one."""

    def finish(self) -> list[Frame]:
        return []
