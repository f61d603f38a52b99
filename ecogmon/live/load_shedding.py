"""When analysis cannot keep up, pause the optional markers before any window has to be skipped."""

from ecogmon.engine.analysis import Analysis
from streamer.items import Block, Notice

_MEMORY_S = 2.0
_BUSY = 0.9
_REST_S = 30.0


class LoadShedder:
    """Tells a slow computer from a burst of samples, which needs nothing paused."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._busy_share = 0.0
        self._calm_s = 0.0

    def update(self, block: Block, took_s: float, lag_s: float) -> None:
        """Take note of how long a block took, and how much signal is waiting behind it."""
        recording = self._analysis.current
        if recording is None or not len(block.samples):
            return
        pipeline, length_s = (
            recording.pipeline,
            len(block.samples) / recording.header.sampling_rate_hz,
        )
        self._busy_share += (took_s - self._busy_share * length_s) / max(_MEMORY_S, length_s)
        self._calm_s = self._calm_s + length_s if lag_s < 1.0 else 0.0
        buffer_s = pipeline.settings.source.buffer_s
        is_slow = self._busy_share > _BUSY and lag_s > min(2.0, buffer_s / 4)
        optional = {spec.name for spec in pipeline.specs if spec.optional} - set(
            pipeline.unavailable
        )
        if optional and (is_slow or lag_s > 0.75 * buffer_s):
            pipeline.paused = optional
            text = (
                "Optional markers were paused for a time, because this computer could not keep up. "
                "'ecogmon analyze' on this case gives complete results."
            )
            self._analysis.take(Notice(text))
        elif self._calm_s > _REST_S:
            pipeline.paused = set()
