"""Find and read the real recordings."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import ecogmon
from configs.names import is_intracranial
from streamer.calibration import Calibration
from streamer.items import Block
from streamer.opening import open_source

ZURICH_RECORDING = "zurich-hfo/sub-01/ieeg/sub-01_task-interictalsleep_run-01_ieeg.vhdr"
ZURICH_EVENTS = "zurich-hfo/sub-01/ieeg/sub-01_task-interictalsleep_run-01_events.tsv"
RIPPLELAB_SPIKING = "ripplelab/test1.edf"
RIPPLELAB_QUIET = "ripplelab/test3.edf"
SAMPLE_SEEG = "mne-misc/sample_seeg.edf"
SAMPLE_ECOG = "mne-misc/sample_ecog.edf"
SAMPLE_ECOG_STOP_S = 9  # what follows is marked as a seizure


@dataclass(frozen=True)
class Clip:
    """A recording or a part of one, as (samples, channels)."""

    microvolts: np.ndarray
    rate_hz: float
    names: list[str]

    @property
    def duration_s(self):
        return len(self.microvolts) / self.rate_hz

    @property
    def contact_min(self):
        return len(self.names) * self.duration_s / 60

    def between(self, start_s, stop_s):
        rows = slice(round(start_s * self.rate_hz), round(stop_s * self.rate_hz))
        return replace(self, microvolts=self.microvolts[rows])

    def only(self, names):
        """Return the clip with those of its channels that are among these, in its own order."""
        columns = [column for column, name in enumerate(self.names) if name in names]
        kept_names = [self.names[column] for column in columns]
        return Clip(self.microvolts[:, columns], self.rate_hz, kept_names)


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


def read_contacts(name):
    """Read a recording without its ECG and other channels that are not intracranial."""
    clip = read_clip(name)
    return clip.only([channel for channel in clip.names if is_intracranial(channel)])
