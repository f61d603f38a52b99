"""Run one marker again on raw samples, with fewer contacts."""

import numpy as np

from processors.frames import Flags, Floats, Frame
from processors.markers import MarkerSpec
from processors.overrides import Overrides
from processors.pipeline import Pipeline
from processors.quality.faults import Fault

LEAD_IN_S = 10.0  # the high-pass forgets its start to a few parts in a million


class Refitter:
    """Keeps what a pipeline decided about quality, but rebuilds the reference and every fit."""

    def __init__(self, pipeline: Pipeline, spec: MarkerSpec, overrides: Overrides) -> None:
        self._chain = pipeline.new_signal_chain(pipeline.mains_hz)
        self._overrides = overrides
        self._marker = spec.build(pipeline.settings, pipeline.layout)
        self._position: int | None = None
        self._was_good: Flags | None = None

    def push(self, quality: Frame, raw: Floats) -> list[Frame]:
        """Take the pipeline's quality frame for a step, and that step's raw microvolts."""
        if quality.start != self._position:
            self._marker.reset()
        self._position = quality.stop

        detected = quality.maps["detected"].astype(np.int64)
        good = self._overrides.apply(detected) == Fault.NONE
        clean = quality.clean and bool(good.any()) and not self._reference_jumps(good)
        if good.any():
            self._was_good = good
        filtered = self._chain.filter(quality.start, raw)
        return self._marker.push(self._chain.derive(filtered, good, clean))

    def finish(self) -> list[Frame]:
        return self._marker.finish()

    def _reference_jumps(self, good: Flags) -> bool:
        if self._was_good is None or not self._chain.montage.is_shared:
            return False
        return bool((good != self._was_good).any())
