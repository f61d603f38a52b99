"""Signals, files and waiting, for any test."""

import json
import socket
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import edfio
import numpy as np
import pytest
from scipy import signal

from ecogmon import InputError, load_settings
from streamer.calibration import Calibration
from streamer.items import Block, Channel, Header, Notice
from streamer.opening import open_source

ROOT = Path(__file__).parent.parent


def names(count):
    return [f"G{n + 1}" for n in range(count)]


def noise(seconds, contacts=6, rate_hz=1000.0, seed=0):
    """Brain-like microvolts: mostly slow, and partly shared between the contacts."""
    white = np.random.default_rng(seed).standard_normal((round(seconds * rate_hz), contacts + 1))
    return 10 * signal.lfilter([1], [1, -0.95], white[:, 1:] + 0.4 * white[:, :1], axis=0)


def pink(seconds, contacts, rate_hz, seed):
    """1/f noise of 50 uV, made in the frequency domain and so unlike the simulator's."""
    count = round(seconds * rate_hz)
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal((count, contacts)), axis=0)
    frequency = np.maximum(np.fft.rfftfreq(count, 1 / rate_hz), 0.5)
    values = np.fft.irfft(spectrum / np.sqrt(frequency)[:, None], count, axis=0)
    return 50 * values / values.std(axis=0)


def header(contacts=4, rate_hz=1000.0, **fields):
    channels = [Channel(name=name, unit="uV") for name in names(contacts)]
    return Header(sampling_rate_hz=rate_hz, channels=channels, **fields)


def setup(**overrides):
    """Settings from keys written with a double underscore for the dot."""
    keys = {"preprocess.line_hz": 50} | {k.replace("__", "."): v for k, v in overrides.items()}
    return load_settings(None, keys)


def write_edf(path, microvolts, rate_hz=1000.0, labels=None, annotations=None, **fields):
    signals = [
        edfio.EdfSignal(column, rate_hz, label=label, physical_dimension="uV")
        for label, column in zip(labels or names(microvolts.shape[1]), microvolts.T, strict=True)
    ]
    edfio.Edf(signals, annotations=annotations, **fields).write(path)
    return path


class Reading:
    """Everything in a file, with the samples as microvolts."""

    def __init__(self, path, settings=None):
        settings = settings or load_settings()
        with open_source(str(path), settings) as source:
            self.header, self.items = source.header, list(source.items)
        self.blocks = [item for item in self.items if isinstance(item, Block)]
        samples = np.vstack([block.samples for block in self.blocks])
        self.microvolts = Calibration(self.header, settings.source).microvolts(samples)
        self.indices = np.concatenate([np.arange(b.start, b.stop) for b in self.blocks])
        later = [item.text for item in self.items if isinstance(item, Notice)]
        self.notices = " ".join([*self.header.notices, *later])


def summary_of(folder):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return json.loads(Path(folder, "summary.json").read_text("utf-8"), parse_constant=refuse)


def recorded(case, recording=1):
    pieces = list(case.samples(recording))
    indices = np.concatenate([start + np.arange(len(piece)) for start, piece in pieces])
    return indices, np.vstack([piece for _, piece in pieces])


def assert_same_results(first, second):
    """Every number of every stage, bit for bit."""
    assert first.summary["stages"] == second.summary["stages"]
    assert first.summary["comparisons"] == second.summary["comparisons"]
    assert first.summary["stages"]
    for stage in first.summary["stages"]:
        assert first.events(stage["name"]) == second.events(stage["name"])
        if stage.get("screened"):
            ours, theirs = (case.events(stage["name"], screened=True) for case in (first, second))
            assert ours == theirs
        for marker in set(stage["files"]) - {"events"}:
            ours, theirs = (case.maps(marker, stage["name"]) for case in (first, second))
            np.testing.assert_equal(ours, theirs)


def auc(scores, is_target):
    return (scores[is_target][:, None] > scores[~is_target]).mean()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def stream_url(scheme):
    return (
        f"lsl://test-{uuid.uuid4().hex[:8]}"
        if scheme == "lsl"
        else f"zmq://127.0.0.1:{free_port()}"
    )


def make_link(path, target):
    """Make a symbolic link, or skip the test where Windows makes none."""
    try:
        path.symlink_to(target)
    except OSError:
        if sys.platform != "win32":
            raise
    if not path.is_symlink():  # wine reports success, and does nothing
        pytest.skip("symbolic links need a privilege on Windows, and wine has none")


def wait_for(condition, timeout_s=90):
    """Return the condition's first true value. Files that are not there yet count as false."""
    deadline = time.monotonic() + timeout_s
    while time.monotonic() < deadline:
        with suppress(FileNotFoundError, InputError, IndexError):
            if value := condition():
                return value
        time.sleep(0.02)
    raise AssertionError("timed out")


def gather(source, enough, timeout_s=30):
    """Read a live source until `enough` says so of the items so far."""
    items, deadline = [], time.monotonic() + timeout_s
    for item in source.items:
        items += [item] * (item is not None)
        if enough(items):
            return items
        assert time.monotonic() < deadline, items
    raise AssertionError("the source ended")


def only(kind, items):
    return [item for item in items if isinstance(item, kind)]


def has_samples(count):
    return lambda items: sum(len(block.samples) for block in only(Block, items)) >= count
