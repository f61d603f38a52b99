"""Compile the tallies' kernels, which no pipeline reaches."""

import numpy as np

from processors.compare.marker_tally import MarkerTally
from processors.compare.quality_tally import QualityTally
from processors.conditioner import QUALITY_MAPS
from processors.frames import Frame, Layout
from processors.markers import AMPLITUDE


def compile_tallies() -> None:
    layout = Layout(("1", "2"), rate_hz=1000.0)
    maps = {name: np.zeros(len(layout.contacts)) for name in (*QUALITY_MAPS, *AMPLITUDE.maps)}
    frame = Frame(0, layout.step_samples, clean=True, maps=maps)
    QualityTally(layout).add(frame)
    MarkerTally(AMPLITUDE, layout, rate_bin_s=1.0).add(frame)
