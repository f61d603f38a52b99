"""Plain amplitude, shown beside the other markers because fragility often follows it."""

import numpy as np

from processors.frames import Chunk, Frame


class Amplitude:
    """Root mean square of each chunk, in microvolts."""

    def push(self, chunk: Chunk) -> list[Frame]:
        samples = chunk.samples
        if not len(samples):
            return []
        sums_of_squares = np.einsum("ij,ij->j", samples, samples)
        rms_uv = np.sqrt(sums_of_squares / len(samples))
        maps = {"rms_uv": np.where(chunk.good, rms_uv, np.nan)}
        return [Frame(chunk.start, chunk.stop, chunk.clean, maps)]

    def reset(self) -> None:
        """Do nothing: chunks are measured one by one."""

    def finish(self) -> list[Frame]:
        return []
