"""Real intraoperative subjects whose sidecars are public, each given simulated signal."""

import json
import shutil
from pathlib import Path

import numpy as np
from scipy import signal

from configs.text import read_text
from processors.frames import Floats
from streamer.files.brainvision.writer import write_brainvision
from streamer.files.tables import read_table
from streamer.items import Block

DATASETS = ("utrecht-sidecars", "zurich-sidecars")

_NOISE_UV = 10.0
_SLOW_POLE = 0.97  # gives a background of about 40 uV that is mostly below 10 Hz
_SHARED_PART = 0.4  # of the noise, on all contacts


def sidecar_subjects(data: Path) -> list[Path]:
    """Return the folder of each subject, given the folder of real recordings."""
    return [subject for name in DATASETS for subject in sorted((data / name).glob("sub-*"))]


def with_simulated_signal(subject: Path, folder: Path, seconds: float, seed: int = 0) -> Path:
    """Copy a subject's sidecars, and write a simulated recording beside each set of them.

    The recordings have the real channels and sampling rates, and are labelled simulated. Each is
    background with its own noise. The real events are kept, so their artifacts still rule time out.

    Args:
        subject: One of `sidecar_subjects`.
        folder: Where the copy goes.
        seconds: The length of each recording.
        seed: Of the noise.

    Returns:
        The copied subject's folder, which `ecogmon.analyze` takes.
    """
    copy = folder / subject.name
    for source in subject.rglob("*.*"):
        target = copy / source.relative_to(subject)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, target)
    for number, metadata_path in enumerate(sorted(copy.rglob("*_ieeg.json"))):
        metadata = json.loads(read_text(metadata_path))
        metadata_path.write_text(json.dumps(metadata | {"Simulated": True}), encoding="utf-8")
        table = metadata_path.with_name(metadata_path.name.replace("ieeg.json", "channels.tsv"))
        names = [row.get("name") for row in read_table(table, ["name"])]
        rate_hz = float(metadata["SamplingFrequency"])
        microvolts = _background(round(seconds * rate_hz), len(names), seed=[seed, number])
        blocks = [Block(0, microvolts)]
        write_brainvision(metadata_path.parent, metadata_path.stem, names, rate_hz, blocks)
    return copy


def _background(samples: int, channels: int, seed: list[int]) -> Floats:
    white = np.random.default_rng(seed).standard_normal((samples, channels + 1))
    mixed = white[:, 1:] + _SHARED_PART * white[:, :1]
    return np.asarray(_NOISE_UV * signal.lfilter([1], [1, -_SLOW_POLE], mixed, axis=0))
