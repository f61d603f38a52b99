"""Find and read the real recordings."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import ecogmon
from streamer.calibration import Calibration
from streamer.items import Block
from streamer.opening import open_source

ZURICH_RECORDING = "zurich-hfo/sub-01/ieeg/sub-01_task-interictalsleep_run-01_ieeg.vhdr"
ZURICH_EVENTS = "zurich-hfo/sub-01/ieeg/sub-01_task-interictalsleep_run-01_events.tsv"


@dataclass(frozen=True)
class Clip:
    """A whole recording, as (samples, channels)."""

    microvolts: np.ndarray
    rate_hz: float
    names: list[str]


def data_folder():
    if "ECOGMON_TEST_DATA" not in os.environ:
        raise SystemExit("Set ECOGMON_TEST_DATA to the folder of real recordings.")
    return Path(os.environ["ECOGMON_TEST_DATA"])


def read_clip(name):
    """Read the recording at a path inside the data folder."""
    settings = ecogmon.Settings()
    with open_source(str(data_folder() / name), settings) as source:
        samples = np.vstack([item.samples for item in source.items if isinstance(item, Block)])
    header = source.header
    return Clip(
        microvolts=Calibration(header, settings.source).microvolts(samples),
        rate_hz=header.sampling_rate_hz,
        names=[channel.name for channel in header.channels],
    )
