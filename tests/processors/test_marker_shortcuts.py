"""The quick ways in which markers compute things, each against the plain way."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from configs.settings import SourceSinkSettings
from processors.bands import RIPPLE_BAND
from processors.events.candidate import Candidate
from processors.events.median import median
from processors.events.ringing_screen import count_peaks
from processors.events.running_measures import RunningMean, RunningRms
from processors.frames import Chunk, Event, Layout
from processors.source_sink import SourceSink
from processors.step_summary import summarise_step
from tests.processors.test_fragility import model_of
from tests.support import names

# So few different values bring many ties and flat tops.
SMALL_NUMBERS = st.lists(st.integers(-4, 4).map(float), min_size=1, max_size=40).map(np.array)


def random_values(*shape):
    return np.random.default_rng(0).normal(0, 20, shape)


@pytest.mark.parametrize("shape", [(1, 1), (7, 3), (256, 37)])
def test_a_steps_summary_equals_numpys_and_keeps_a_nan_to_its_contact(shape):
    values = random_values(shape[0], shape[1] + 1)
    values[0, -1] = np.nan
    sizes = np.abs(values)
    expected = sizes.mean(axis=0), (sizes**2).mean(axis=0), sizes.max(axis=0)
    np.testing.assert_allclose(summarise_step(values), expected, rtol=1e-12)


@given(SMALL_NUMBERS)
def test_the_median_equals_numpys(values):
    assert median(values) == np.median(values)
    rows = np.array([values, values**2])
    np.testing.assert_array_equal(median(rows), np.median(rows, axis=1))


@given(SMALL_NUMBERS, st.sampled_from([0.5, 1.0, 2.0, 3.5, 8.0]))
def test_peaks_are_counted_as_scipy_finds_them(values, prominence):
    peaks, _ = signal.find_peaks(values, prominence=prominence)
    assert count_peaks(values, prominence) == len(peaks)


@given(st.integers(1, 30), st.lists(st.integers(0, 60), max_size=8))
def test_running_measures_equal_a_convolution_even_in_steps_shorter_than_their_window(length, cuts):
    values = random_values(60, 5)
    steps = np.split(values, sorted(cuts))
    box = np.ones(length) / length
    for measure, power in ((RunningMean(length, 5), 1), (RunningRms(length, 5), 2)):
        ours = np.vstack([measure.push(step) for step in steps])
        expected = signal.lfilter(box, 1, np.abs(values) ** power, axis=0)
        np.testing.assert_allclose(ours**power, expected, atol=1e-9)


@given(st.integers(0, 24), st.integers(1, 25), st.integers(0, 30), st.booleans())
def test_a_candidates_band_is_cut_from_its_steps_as_from_the_whole(first, length, margin, is_good):
    band = random_values(25, 4)
    good = np.array([True, is_good, True, True])
    rows = slice(first, min(first + length, len(band)))
    steps = np.split(band, [10, 20])
    candidate = Candidate(Event("ripple", 2, 0, 1), RIPPLE_BAND, rows, [], steps, good)
    expected = band[max(first - margin, 0) : rows.stop + margin, good]
    np.testing.assert_array_equal(candidate.band_on_good_contacts(margin), expected)


@pytest.mark.parametrize("step_rows", [62, 125, 300])
@pytest.mark.parametrize("contacts", [8, 70])
def test_source_sink_leaves_a_contact_out_of_all_of_a_window_in_which_it_goes_bad(
    contacts, step_rows
):
    window_rows = 250  # at this rate there is no low-pass
    values = random_values(4 * window_rows, contacts)
    marker = SourceSink(SourceSinkSettings(), Layout(tuple(names(contacts)), 500.0))
    marker.push(Chunk(0, 100, values[-100:], np.ones(contacts, bool), True))
    marker.reset()  # a gap, in the middle of a window

    is_good = np.ones(values.shape, bool)
    frames = []
    for start, stop in pairwise([*range(0, len(values), step_rows), len(values)]):
        is_good[start:stop, 3] = not start <= 400 < stop
        frames += marker.push(Chunk(start, stop, values[start:stop], is_good[start], True))

    assert len(frames) == 4
    for frame in frames:
        good = is_good[frame.start : frame.stop].all(axis=0)
        window = values[frame.start : frame.stop, good]
        expected = model_of(window - window.mean(axis=1, keepdims=True), SourceSinkSettings().ridge)
        np.testing.assert_allclose(frame.model[np.ix_(good, good)], expected, atol=1e-6)
        assert np.isnan(frame.model[~good]).all()
