"""Recognise a recording by its samples, whatever its file, channels and patient are called.

A digest is the hash of the distances between successive peaks of one channel. Those distances do
not depend on unit, gain, channel order or where the file starts, and most survive rounding to
another sample type. Neither the signal nor anything about the patient can be read from a digest.
"""

import hashlib
import heapq
from collections.abc import Collection, Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from processors.frames import Floats
from streamer.items import Block
from streamer.recorder import Recording

# Digests are stored with the models. With other values for these three, none would match again.
_PEAK_WIDTH = 65  # a peak is the highest of this many samples around it
_DISTANCES_PER_DIGEST = 12
_DIGEST_BYTES = 8

# Only a recording's lowest digests are kept, because a copy of it then keeps the same ones.
_DIGESTS_PER_RECORDING = 64
_MIN_SHARED_DIGESTS = 2  # so that one coincidence is not a match
_PIECE_ROWS = 2**15  # bounds the memory that a long recording takes


def digests_of(recordings: Iterable[Recording]) -> list[str]:
    """Return the digests of a patient's recordings. Flat or very short recordings have none."""
    digests: set[str] = set()
    for recording in recordings:
        lowest = _lowest_digests(_pieces(recording.blocks()))
        if len(lowest) < _DIGESTS_PER_RECORDING:
            # Heavy mains makes the peaks regular. A second difference takes most of it out.
            pieces = _pieces(recording.blocks())
            lowest += _lowest_digests(np.diff(piece, n=2, axis=0) for piece in pieces)
        digests.update(lowest)
    return sorted(digests) if len(digests) >= _MIN_SHARED_DIGESTS else []


def is_same_signal(digests: Collection[str], other_digests: Collection[str]) -> bool:
    """Tell whether two sets of digests have a stretch of signal in common."""
    return len(set(digests).intersection(other_digests)) >= _MIN_SHARED_DIGESTS


def _lowest_digests(pieces: Iterable[Floats]) -> list[str]:
    lowest: list[str] = []
    for piece in pieces:
        digests = set(lowest)
        for channel in piece.T:
            digests.update(_channel_digests(channel))
        lowest = heapq.nsmallest(_DIGESTS_PER_RECORDING, digests)
    return lowest


def _pieces(blocks: Iterable[Block]) -> Iterator[Floats]:
    """Join blocks into finite pieces that are long enough to hold many peaks."""
    held: list[Floats] = []
    for block in blocks:
        held.append(np.nan_to_num(block.samples.astype(np.float64), posinf=0.0, neginf=0.0))
        if sum(map(len, held)) >= _PIECE_ROWS:
            yield np.vstack(held)
            held = []
    if held:
        yield np.vstack(held)


def _channel_digests(channel: Floats) -> list[str]:
    peaks = np.flatnonzero(channel == maximum_filter1d(channel, _PEAK_WIDTH))
    distances = np.diff(peaks).astype("<u4")
    if len(distances) < _DISTANCES_PER_DIGEST:
        return []
    runs = sliding_window_view(distances, _DISTANCES_PER_DIGEST)
    # Flat lines, mains and trigger pulses look alike in every patient, and repeat their distances.
    is_irregular = np.diff(np.sort(runs, axis=1), axis=1).all(axis=1)
    return [
        hashlib.blake2b(run.tobytes(), digest_size=_DIGEST_BYTES).hexdigest()
        for run in runs[is_irregular]
    ]
