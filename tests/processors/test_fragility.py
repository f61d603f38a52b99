from itertools import pairwise

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecogmon
from configs.settings import FragilitySettings
from processors.fragility.marker import Fragility
from processors.frames import Chunk, Layout
from tests.support import names, noise, setup


def frames_of(values, rate_hz=1000.0, cuts=(), good=None, **settings):
    count = values.shape[1]
    marker = Fragility(FragilitySettings(**settings), Layout(tuple(names(count)), rate_hz))
    good = np.ones(count, bool) if good is None else good
    edges = [0, *sorted(cuts), len(values)]
    chunks = [Chunk(start, stop, values[start:stop], good, True) for start, stop in pairwise(edges)]
    return [frame for chunk in chunks for frame in marker.push(chunk)]


def model_of(window, ridge=0.01, penalty=None):
    now = window[:-1]
    later = window[1:]
    penalty = penalty or ridge * (now**2).sum() / window.shape[1]
    padded = np.vstack([now, np.sqrt(penalty) * np.eye(window.shape[1])])
    targets = np.vstack([later, np.zeros((window.shape[1],) * 2)])
    return np.linalg.lstsq(padded, targets)[0].T


@pytest.mark.parametrize(
    ("file", "line_hz"),
    [("pt01/pt01.vhdr", 60), ("mne-misc/sample_ecog.edf", 60), ("mne-misc/sample_seeg.edf", 60)],
)
def test_real_recordings_match_the_oracle(data, oracle, file, line_hz):
    settings = setup(preprocess__line_hz=line_hz, quality__enabled=False)
    ours = ecogmon.analyze(data / file, settings=settings).maps()
    raw = mne.io.read_raw(data / file, verbose="error")
    microvolts, rate_hz = raw.get_data(list(ours["channels"])) * 1e6, raw.info["sfreq"]
    for name, expected in oracle.fragility(
        oracle.preprocess(microvolts, rate_hz, line_hz), rate_hz
    ).items():
        np.testing.assert_allclose(ours[name], expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("rate_hz", [256.0, 500.0, 999.412, 1500.0, 2000.0000000000002, 2048.0])
def test_odd_window_lengths_match_the_oracle(oracle, rate_hz):
    values = noise(2, 7, rate_hz)
    ours = ecogmon.analyze(values, sampling_rate_hz=rate_hz, settings=setup()).maps()
    expected = oracle.fragility(oracle.preprocess(values.T, rate_hz, 50), rate_hz)
    np.testing.assert_allclose(ours["product"], expected["product"], rtol=0, atol=1e-6)


@pytest.mark.parametrize("kind", ["column", "row"])
def test_a_change_of_the_reported_size_puts_an_eigenvalue_at_the_radius(kind):
    values = noise(0.25)
    (frame,) = frames_of(values)
    model = model_of(values) if kind == "column" else model_of(values).T
    for contact, norm in enumerate(frame.maps[f"{kind}_norm"]):
        direction = np.linalg.inv(model - 1.25 * np.eye(6))[contact]
        change = np.outer(-direction / np.linalg.norm(direction), np.eye(6)[contact])
        assert np.abs(np.linalg.eigvals(model + norm * change) - 1.25).min() < 1e-9
        assert np.abs(np.linalg.eigvals(model + 0.95 * norm * change)).max() < 1.25


@given(st.integers(100, 400), st.floats(0.25, 1), st.lists(st.integers(0, 1000), max_size=6))
def test_shared_sums_equal_a_fresh_fit_for_any_window_step_and_chunking(window_ms, share, cuts):
    values = noise(1)
    step_ms = round(window_ms * share)
    frames = frames_of(values, cuts=cuts, window_ms=window_ms, step_ms=step_ms)
    assert [frame.start for frame in frames] == list(range(0, 1001 - window_ms, step_ms))
    for frame in frames:
        resolvent = np.linalg.inv(model_of(values[frame.start : frame.stop]) - 1.25 * np.eye(6))
        np.testing.assert_allclose(frame.maps["column_norm"], 1 / np.linalg.norm(resolvent, axis=1))


def test_an_absolute_ridge_is_in_squared_microvolts():
    values = noise(0.25)
    resolvent = np.linalg.inv(model_of(values, penalty=1000.0) - 1.25 * np.eye(6))
    (frame,) = frames_of(values, ridge_uv2=1000.0)
    np.testing.assert_allclose(frame.maps["row_norm"], 1 / np.linalg.norm(resolvent, axis=0))


def test_a_bad_contact_is_left_out_of_the_fit_not_masked_afterwards():
    values = noise(0.25)
    good = np.arange(6) != 2
    (without,) = frames_of(values[:, good].copy())
    (masked,) = frames_of(values, good=good)
    np.testing.assert_allclose(masked.maps["product"][good], without.maps["product"], atol=1e-12)
    assert np.isnan(masked.maps["product"][2])


def test_silence_is_unknown_not_zero():
    (frame,) = frames_of(np.zeros((250, 5)))
    assert not frame.clean
    assert np.isnan(frame.maps["product"]).all()


@pytest.mark.parametrize(("gain", "offset"), [(1e-6, 0), (1e4, 0), (1, 3e5)])
def test_gain_and_offset_change_nothing(gain, offset):
    plain, changed = (
        ecogmon.analyze(values, sampling_rate_hz=1000).maps()
        for values in (noise(3), noise(3) * gain + offset)
    )
    np.testing.assert_allclose(changed["product"], plain["product"], atol=1e-8)
    np.testing.assert_array_equal(changed["clean"], plain["clean"])
