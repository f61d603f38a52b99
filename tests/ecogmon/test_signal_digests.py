from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

from ecogmon.cohort.signal_digests import digests_of, is_same_signal
from streamer.items import Block
from tests.support import Reading, pink

RATE_HZ = 2000


def digests(samples):
    blocks = [Block(row, samples[row : row + 1000]) for row in range(0, len(samples), 1000)]
    return digests_of([SimpleNamespace(blocks=lambda: blocks)])


def altered_copies(samples):
    step = np.ptp(samples) / 2**16
    return {
        "in volts": (samples * 1e-6).astype(np.float32),
        "in 16 bits": np.round(samples / step),
        "half the channels, reversed": samples[:, ::-2],
        "the second half": samples[len(samples) // 2 + 7 :],
    }


def test_real_recordings_match_their_altered_copies_and_no_other(data):
    patterns = ("mni-atlas/*.edf", "mne-misc/*.edf", "pt01/*.vhdr", "muscle/*.edf")
    originals = []
    for path in (path for pattern in patterns for path in data.glob(pattern)):
        samples = Reading(path).microvolts
        originals.append(digests(samples))
        for change, copy in altered_copies(samples).items():
            assert is_same_signal(digests(copy), originals[-1]), (path.name, change)
    assert len(originals) > 60
    assert not any(set(first) & set(second) for first, second in combinations(originals, 2))


@pytest.mark.parametrize("mains_uv", [0, 1000])
def test_what_all_patients_share_makes_no_match(mains_uv):
    time_s = np.arange(20 * RATE_HZ) / RATE_HZ
    mains = np.sin(2 * np.pi * 50 * time_s)
    shared = [0 * time_s, np.nan * time_s, time_s, time_s % 1 < 0.01, mains, np.sin(44 * time_s)]
    first, second = (
        np.column_stack([pink(20, 8, RATE_HZ, seed) + mains_uv * mains[:, None], *shared])
        for seed in (1, 2)
    )
    assert is_same_signal(digests(first), digests(2 * first[5000:]))
    assert not is_same_signal(digests(first), digests(second))


@pytest.mark.parametrize("rows", [1, 100, 5000])
def test_a_flat_recording_has_no_digests(rows):
    assert digests(np.zeros((rows, 4), np.int16)) == []


def test_digests_stay_as_stored_models_know_them():
    rows = np.arange(20_000, dtype=np.int64)
    samples = (rows**3 % 65_521)[:, None]
    assert digests(samples)[:2] == ["035c33e7db84f747", "05512e4fadbdbffa"]
