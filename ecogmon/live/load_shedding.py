"""When analysis cannot keep up, pause the optional markers before any window has to be skipped."""

from ecogmon.engine.analysis import Analysis
from streamer.items import Block, Notice

_AVERAGING_S = 2.0  # of signal, over which the time spent on analysis is averaged
_BUSY_SHARE = 0.9  # of real time: above this, a lag will not clear by itself
_CALM_LAG_S = 1.0
_WORRYING_LAG_S = 2.0
_WORRYING_BUFFER_SHARE = 0.25  # takes the place of that lag where the buffer is short
_CRITICAL_BUFFER_SHARE = 0.75  # with the buffer this full, markers are paused whatever the cause
_REST_S = 30.0  # of calm before they come back, so that they do not flicker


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
        length_s = len(block.samples) / recording.header.sampling_rate_hz
        self._busy_share += (took_s - self._busy_share * length_s) / max(_AVERAGING_S, length_s)
        self._calm_s = self._calm_s + length_s if lag_s < _CALM_LAG_S else 0.0

        pipeline = recording.first_pass.pipeline
        optional = {spec.name for spec in pipeline.specs if spec.is_optional}
        optional -= pipeline.unavailable.keys()
        if optional and self._is_falling_behind(lag_s):
            pipeline.paused = optional
            text = (
                "Optional markers were paused for a time, because this computer could not keep up. "
                "'ecogmon analyze' on this case gives complete results."
            )
            self._analysis.take(Notice(text))
        elif self._calm_s > _REST_S:
            pipeline.paused = set()

    def _is_falling_behind(self, lag_s: float) -> bool:
        buffer_s = self._analysis.settings.source.buffer_s
        is_lagging = lag_s > min(_WORRYING_LAG_S, _WORRYING_BUFFER_SHARE * buffer_s)
        is_slow = is_lagging and self._busy_share > _BUSY_SHARE
        return is_slow or lag_s > _CRITICAL_BUFFER_SHARE * buffer_s
