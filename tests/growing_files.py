"""Recordings that a test writes bit by bit, as an amplifier's software would."""

from dataclasses import dataclass
from pathlib import Path

import edfio
import numpy as np
import pybv

from streamer.items import Block, Header
from tests.support import Reading, names, noise, only, write_edf

RATE_HZ = 256


@dataclass
class Written:
    """`path` is the file to follow, and `data` is all that `data_path` will hold."""

    path: Path
    data_path: Path
    data: bytes
    bytes_per_s: int
    seconds: int
    samples: np.ndarray

    def bytes_at(self, seconds):
        return len(self.data) - round((self.seconds - seconds) * self.bytes_per_s)

    def cut_to(self, seconds, room=0):
        self.data_path.write_bytes(self.data[: self.bytes_at(seconds)].ljust(room, b"\0"))
        return self

    def grow_to(self, seconds):
        with self.data_path.open("r+b") as file:
            file.write(self.data[: self.bytes_at(seconds)])


def record(folder, kind="edf", seconds=6, seed=0, stem="Doe", cues=None):
    """Write a whole recording of four channels, with `cues` as texts by their second."""
    path = data_path = folder / f"{stem}.{kind}"
    values = noise(seconds, 4, RATE_HZ, seed)
    cues = cues or {}
    if kind == "edf":
        annotations = [edfio.EdfAnnotation(at, None, text) for at, text in cues.items()]
        write_edf(path, values, RATE_HZ, annotations=annotations)
        bytes_per_s = (path.stat().st_size - 6 * 256) // seconds
    elif kind == "vhdr":
        events = [
            {"onset": at * RATE_HZ, "description": text, "type": "Comment"}
            for at, text in cues.items()
        ]
        pybv.write_brainvision(
            data=values.T / 1e6,
            sfreq=RATE_HZ,
            ch_names=names(4),
            fname_base=stem,
            folder_out=folder,
            events=events,
            overwrite=True,
        )
        data_path = path.with_suffix(".eeg")
        bytes_per_s = 4 * 4 * RATE_HZ
    else:
        from tests.streamer.trc_builder import Trc

        trc = Trc(notes=[(at * RATE_HZ, text) for at, text in cues.items()])
        trc.write(path, trc.stored(seconds * RATE_HZ, seed))
        bytes_per_s = 4 * 2 * RATE_HZ
    samples = np.vstack([block.samples for block in Reading(path).blocks])
    return Written(path, data_path, data_path.read_bytes(), bytes_per_s, seconds, samples)


def assert_holds(items, *recordings):
    """The items are these recordings' samples, each once and in order, with headers between."""
    found = [[]]
    for item in items:
        if isinstance(item, Header):
            found.append([])
        found[-1] += only(Block, [item])
    assert len(found) == len(recordings)
    for blocks, samples in zip(found, recordings, strict=True):
        np.testing.assert_array_equal(np.vstack([block.samples for block in blocks]), samples)
        assert [block.start for block in blocks] == [0, *(block.stop for block in blocks[:-1])]


def hurry(monkeypatch):
    """Shorten the waits that are sized for people and networks."""
    waits_s = {
        "following.followed_file._POLL_S": 0.005,
        "following.followed_file._RETRY_S": 0.01,
        "following.followed_folder._POLL_S": 0.01,
        "following.arrivals._SETTLED_S": 0.05,
        "following.arrivals._UNFINISHED_S": 0.2,
        "following.trouble._GRACE_S": 0.0,
        "files.preallocation._SETTLED_S": 0.2,
    }
    for name, wait_s in waits_s.items():
        monkeypatch.setattr(f"streamer.{name}", wait_s)
