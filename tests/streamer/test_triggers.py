import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamer.triggers import TriggerOnsets


@pytest.mark.parametrize("rate_hz", [0, 1000])
@pytest.mark.parametrize("dtype", [float, object])
@given(chunk=st.integers(1, 700))
def test_a_held_code_begins_once_however_it_is_cut(rate_hz, dtype, chunk):
    codes = np.repeat([11, 0, 11, 11, 12], [300, 5, 100, 100, 100]).astype(dtype)[:, None]
    stamps = np.r_[0:405, 1000:1200] / 1000  # nothing is sent between the last two elevens
    onsets = TriggerOnsets(rate_hz)
    begins = [
        onsets.push(codes[row : row + chunk], stamps[row : row + chunk])
        for row in range(0, len(codes), chunk)
    ]
    assert np.flatnonzero(np.vstack(begins)).tolist() == [0, 300, 305, 405, 505]


def test_each_channel_is_followed_by_itself_even_at_a_slow_rate():
    codes = np.array([[1, np.nan], [1, np.nan], [1, 2]])
    begins = TriggerOnsets(1.0).push(codes, np.arange(3.0))
    assert np.argwhere(begins).tolist() == [[0, 0], [2, 1]]
