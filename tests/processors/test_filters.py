import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from processors.filters import Cascade, Preprocessor
from processors.frames import Layout
from processors.mains import detect_mains
from tests.support import names, noise


def test_a_cascade_equals_scipy():
    sections = signal.butter(4, (80, 250), "bandpass", fs=1000, output="sos")
    values = noise(1, 11)
    expected = signal.sosfilt(sections, values, axis=0)
    np.testing.assert_allclose(Cascade(sections, 11).push(values), expected, atol=1e-10)


@given(st.lists(st.integers(0, 400), max_size=8), st.sampled_from([1, 3]))
def test_any_chunking_filters_alike(cuts, stride):
    values = noise(0.4, 3)
    layout = Layout(tuple(names(3)), 1000.0, stride)
    whole = Preprocessor(layout, 0.5, [50])
    pieces = Preprocessor(layout, 0.5, [50])
    parts = [pieces.push(part) for part in np.split(values, sorted(cuts))]
    np.testing.assert_array_equal(np.vstack(parts), whole.push(values))


def test_decimation_keeps_fast_ripples_and_stops_aliases():
    wave = np.sin(2 * np.pi * np.outer(np.arange(16000) / 8000, [430, 1570]))
    filtered = Preprocessor(Layout(("in", "out"), 2000.0, 4), 0.5, []).push(wave)
    kept, aliased = filtered[2000:].std(axis=0) * np.sqrt(2)
    assert kept == pytest.approx(1, abs=0.02)
    assert aliased < 0.005


def test_a_nan_spoils_neither_its_neighbours_nor_its_own_future():
    values = noise(1, 2)
    layout = Layout(("a", "b"), 1000.0)
    broken = values.copy()
    broken[100, 0] = np.nan
    filters = Preprocessor(layout, 0.5, [50])
    filtered = np.vstack([filters.push(part) for part in np.split(broken, 4)])
    np.testing.assert_array_equal(
        filtered[:, 1], Preprocessor(layout, 0.5, [50]).push(values)[:, 1]
    )
    afresh = Preprocessor(layout, 0.5, [50]).push(values[250:])
    np.testing.assert_array_equal(filtered[250:, 0], afresh[:, 0])


@pytest.mark.parametrize("line_hz", [50.0, 60.0, None])
def test_mains_is_found_only_where_it_stands_out(line_hz):
    hum = 20 * np.sin(2 * np.pi * (line_hz or 0) * np.arange(1000) / 1000)
    assert detect_mains(noise(1) + hum[:, None] + 5000, 1000.0) == line_hz
