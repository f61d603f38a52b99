"""The signal behind the traces, against SciPy, mne and plain numpy."""

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import ecogmon
from display.reading import Filters, PageRequest, Trace, TraceMontage, contacts_on, trace_of
from display.window.trace_rows import fit_rows
from ecogmon.case.result_files import read_summary
from ecogmon.viewing.stored_pictures import StoredPictures
from ecogmon.viewing.trace_montage import montage_traces
from processors.geometry import Geometry
from processors.trace_drawing import fill_ranges, ink_columns
from tests.support import names, noise, setup

CHANNELS = [*names(6), "S1", "S2", "S3", "ECG", "TRIG"]
AUXILIARY = {"ECG": "not intracranial", "TRIG": "not intracranial"}
GRID_OF_TWO_ROWS = Geometry({"G": 3})


def page_of(case, montage, filters, start_s, stop_s, columns, averaged=()):
    pictures, summary = StoredPictures(case), read_summary(case)
    traces = tuple(pictures.traces(summary, start_s, montage))
    request = PageRequest(0, traces, averaged, filters, start_s, stop_s, columns)
    return pictures.signal(summary, 0).read_page(request)


def analysed(folder, values, rate_hz=1000):
    labels = names(values.shape[1])
    return ecogmon.analyze(
        values, sampling_rate_hz=rate_hz, channels=labels, settings=setup(), out=folder
    ).path


def test_a_real_page_across_two_tiles_is_what_scipy_makes_of_the_whole_file(data, tmp_path):
    raw = mne.io.read_raw_edf(data / "ripplelab/test1.edf", verbose="error").crop(0, 16)
    values = 1e6 * raw.get_data().T
    case = analysed(tmp_path / "case", values, 1024)
    page = page_of(case, TraceMontage.ALONG, Filters(1.6, 70), 5, 15, columns=1280)

    band = np.vstack(
        [
            signal.butter(1, 1.6, "highpass", fs=1024, output="sos"),
            signal.butter(2, 70, fs=1024, output="sos"),
        ]
    )
    expected = signal.sosfilt(band, values[:, 0] - values[:, 1])[5 * 1024 : 15 * 1024 + 1]
    columns = np.lib.stride_tricks.sliding_window_view(expected, 9)[::8]
    assert page.request.traces[0].name == "G1-G2"
    assert np.ptp(expected) > 50
    np.testing.assert_allclose(page.low[0], columns.min(axis=1), atol=0.02)
    np.testing.assert_allclose(page.high[0], columns.max(axis=1), atol=0.02)


@pytest.fixture(scope="module")
def tones(tmp_path_factory):
    """Sines of 100 µV on a large offset, at a rate that is decimated."""
    time_s = np.arange(6 * 4000)[:, None] / 4000
    values = 5000 + 100 * np.sin(2 * np.pi * np.array([1, 10, 50, 70, 150]) * time_s)
    return analysed(tmp_path_factory.mktemp("tones") / "case", values, 4000)


@pytest.mark.parametrize(
    ("filters", "peaks_uv"),
    [
        (Filters(1, None), [71, 100, 100, 100, 100]),
        (Filters(1, 70), [71, 100, 89, 71, 21]),
        (Filters(1, None, (50.0,)), [71, 100, 0, 100, 0]),
        (Filters(80, 250), [0, 0, 15, 50, 94]),
    ],
)
def test_each_filter_is_3_db_down_where_it_says(tones, filters, peaks_uv):
    page = page_of(tones, TraceMontage.RECORDED, filters, 3, 5, columns=10)
    assert page.high.max(axis=1) == pytest.approx(peaks_uv, abs=2.5)


def test_a_gap_or_a_missing_value_is_left_blank_and_spoils_no_other_trace(tmp_path):
    values = noise(3, 4)
    values[1000, 3] = np.nan
    with ecogmon.Engine(1000, names(4), out=tmp_path / "case") as engine:
        engine.push(values)
        engine.push(noise(2, 4), first_sample=4000)
    page = page_of(tmp_path / "case", TraceMontage.AVERAGE, Filters(0.5, 70), 0, 8, 16, names(4))
    blank = [np.flatnonzero(np.isnan(low)).tolist() for low in page.low]
    assert blank[0] == [5, 6, 7, 11, 12, 13, 14, 15]
    assert blank[3] == [1, 2, *blank[0]]


@given(
    values=st.lists(st.floats(-1e3, 1e3, width=32), min_size=4, max_size=60),
    first_row=st.floats(0, 0.99),
    columns=st.integers(1, 90),
)
def test_the_columns_join_up_and_lose_no_peak(values, first_row, columns):
    values = np.array(values, np.float32)
    last_row = len(values) - 2
    low, high = np.empty((2, columns), np.float32)
    fill_ranges(values, first_row, (last_row - first_row) / columns, low, high)
    line = np.interp([first_row, *range(1, last_row + 1)], range(len(values)), values)
    assert (low.min(), high.max()) == pytest.approx((line.min(), line.max()), abs=1e-3)
    assert (low[1:] <= high[:-1]).all()
    assert (high[1:] >= low[:-1]).all()


def test_a_wave_past_its_reach_leaves_the_picture_and_is_not_flattened():
    image = np.zeros((10, 4), np.uint32)
    tops = np.array([4, -1e30, -50, np.nan])
    bottoms = np.array([5.5, 5, -40, np.nan])
    ink_columns(image, tops, bottoms, (2.0, 8.0), 0xFFFFFFFF)
    assert (image & 0xFF).T.tolist() == [
        [0, 0, 0, 0, 255, 127, 0, 0, 0, 0],
        [0, 0, 255, 255, 255, 0, 0, 0, 0, 0],
        [0] * 10,
        [0] * 10,
    ]


@pytest.mark.parametrize(
    ("montage", "expected"),
    [
        (TraceMontage.RECORDED, "G1 G2 G3 G4 G5 G6 S1 S2 S3"),
        (TraceMontage.ALONG, "G1-G2 G2-G3 G4-G5 G5-G6 S1-S2 S2-S3"),
        (TraceMontage.ACROSS, "G1-G4 G2-G5 G3-G6 S1-S2 S2-S3"),
    ],
)
def test_montages_run_along_and_across_a_grid(montage, expected):
    traces = montage_traces(CHANNELS[::-1], AUXILIARY, GRID_OF_TWO_ROWS, montage)
    assert " ".join(trace.name for trace in traces if trace.is_intracranial) == expected
    assert [trace.name for trace in traces if trace.is_spare] == ["TRIG"]


def test_channels_that_were_recorded_as_pairs_stay_as_they_are():
    pairs = ["G1-G2", "G2-G3", "G3-G4"]
    traces = montage_traces(pairs, {}, Geometry(), TraceMontage.ALONG)
    assert [trace.channels for trace in traces] == [(pair,) for pair in pairs]


@given(
    numbers=st.sets(st.integers(1, 20), min_size=1),
    row_length=st.integers(1, 8),
    montage=st.sampled_from(TraceMontage),
)
def test_every_contact_has_a_trace_for_its_events_in_every_montage(numbers, row_length, montage):
    contacts = [f"G{number}" for number in numbers]
    traces = montage_traces(contacts, {}, Geometry({"G": row_length}), montage)
    for contact in contacts:
        trace = traces[trace_of(contact, traces)]
        assert contact in trace.channels
        assert contact in contacts_on(trace, contacts)


@given(
    electrodes=st.lists(st.sampled_from("GS"), min_size=1, max_size=80),
    first=st.integers(-5, 100),
    height=st.integers(90, 1000),
)
def test_rows_are_legible_and_account_for_every_trace(electrodes, first, height):
    traces = [Trace(f"{name}{index}", name, ("",)) for index, name in enumerate(sorted(electrodes))]
    rows = fit_rows(traces, first, height)
    assert list(rows.traces) == traces[rows.above : len(traces) - rows.below]
    assert rows.pitch >= 11 - 1e-9
    assert 0 < rows.baselines[0] <= rows.baselines[-1] < height
    assert fit_rows(traces, len(traces), height).below == 0
