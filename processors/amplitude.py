"""Plain amplitude, shown beside the other markers because fragility often follows it."""

import numpy as np

from processors.frames import Chunk, Frame


class Amplitude:
    """Root mean square of each chunk, in microvolts."""

    def push(self, chunk: Chunk) -> list[Frame]:
        samples = chunk.samples
        if not len(samples):
            return []
        rms = np.sqrt(np.einsum("ij,ij->j", samples, samples) / len(samples))
        maps = {"rms_uv": np.where(chunk.good, rms, np.nan)}
        return [Frame(chunk.start, chunk.stop, chunk.clean, maps)]

    def reset(self) -> None:
        """Do nothing: chunks are measured one by one."""

    def finish(self) -> list[Frame]:
        return []
