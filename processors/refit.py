"""Run a marker again on raw samples, with another set of contacts."""

import numpy as np

from processors.conditioner import Overrides
from processors.filters import Preprocessor
from processors.frames import Chunk, Flags, Floats, Frame
from processors.markers import MarkerSpec
from processors.pipeline import Pipeline

LEAD_IN_S = 10.0  # the high-pass forgets its start to a few parts in a million


class Refitter:
    """Follows the first pass's verdicts on quality, but rebuilds the reference and every fit."""

    def __init__(self, pipeline: Pipeline, spec: MarkerSpec, overrides: Overrides) -> None:
        settings = pipeline.settings
        self._filters = Preprocessor(
            pipeline.recorded, settings.preprocess.highpass_hz, pipeline.mains_hz or ()
        )
        self._montage, self._overrides = pipeline.montage, overrides
        self._marker = spec.build(settings, pipeline.layout)
        self._position = -1
        self._was_good: Flags | None = None

    def push(self, quality: Frame, raw: Floats) -> list[Frame]:
        """Take one of the first pass's steps, with its raw microvolts."""
        if quality.start != self._position:
            self._filters.reset()
            self._marker.reset()
        self._position = quality.stop
        good = self._overrides.apply(quality.maps["detected"].astype(np.int64)) == 0
        steady = (
            self._was_good is None or not self._montage.is_shared or (good == self._was_good).all()
        )
        self._was_good = good
        samples = self._montage.derive(self._filters.push(raw), good)
        clean = bool(quality.clean and steady and good.any())
        chunk = Chunk(
            quality.start,
            quality.stop,
            samples,
            good,
            clean,
            self._montage.derive(self._filters.unnotched, good),
        )
        return self._marker.push(chunk)

    def finish(self) -> list[Frame]:
        return self._marker.finish()
