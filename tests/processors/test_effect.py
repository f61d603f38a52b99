import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from processors.compare.effect import estimate, noise_band
from processors.compare.moments import MAX_BINS, MomentSeries
from processors.compare.rates import count_interval


def series_of(values):
    series = MomentSeries(values.shape[1])
    for row in values:
        series.add(row)
    return series.pooled(np.ones(values.shape[1], bool))


def drifting(rng, windows, memory):
    """Unit variance, of which half is a slow process that all eight contacts share."""
    shared = signal.lfilter(
        [np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(windows + 99)
    )
    return (shared[99:, None] + rng.standard_normal((windows, 8))) / np.sqrt(2)


@given(st.integers(5, 1500), st.integers(5, 60))
def test_d_is_students_t_rescaled_however_long_the_stage(first_rows, second_rows):
    rng = np.random.default_rng(first_rows)
    first, second = rng.normal(0.5, 1, (first_rows, 3)), rng.normal(0, 2, (second_rows, 3))
    first[::2, 0] = np.nan
    known = first[np.isfinite(first)]
    t = stats.ttest_ind(known, second.ravel()).statistic
    assert len(series_of(first)) <= MAX_BINS
    d = estimate(series_of(first), series_of(second)).d
    assert d == pytest.approx(t * np.sqrt(1 / known.size + 1 / second.size))


@pytest.mark.parametrize("memory", [0.5, 0.9])
def test_intervals_cover_the_truth_although_windows_are_correlated(memory):
    rng = np.random.default_rng(0)
    pairs = [(drifting(rng, 320, memory) + 0.5, drifting(rng, 320, memory)) for _ in range(200)]
    intervals = [estimate(series_of(first), series_of(second)).ci for first, second in pairs]
    assert 0.90 <= np.mean([low < 0.5 < high for low, high in intervals]) <= 0.98


@pytest.mark.parametrize("slow_sd", [0.0, 0.1])
def test_intervals_cover_the_truth_when_one_stage_is_short_and_the_signal_wanders(slow_sd):
    rng = np.random.default_rng(0)
    memory = np.exp(-1 / 160)  # 20 s, in windows
    covered = []
    for _ in range(300):
        slow = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal(2920))
        values = drifting(rng, 1920, 0.5) + slow_sd * slow[1000:, None]
        moments = np.column_stack([np.full(1920, 8), values.sum(axis=1), (values**2).sum(axis=1)])
        low, high = estimate(moments[:1680].reshape(-1, 4, 3).sum(axis=1), moments[1680:]).ci
        covered.append(low < 0 < high)
    assert 0.93 <= np.mean(covered) <= 0.99


def test_values_that_never_vary_have_no_effect_size():
    assert estimate(series_of(np.zeros((9, 2))), series_of(np.zeros((9, 2)))) is None


def test_the_noise_band_widens_with_a_baseline_that_wanders():
    steady = np.random.default_rng(0).standard_normal((480, 16))
    assert noise_band(series_of(steady)) == 0.2
    assert noise_band(series_of(steady + np.linspace(0, 1, 480)[:, None])) > 0.6


def test_three_events_in_three_and_a_half_minutes():
    low, high = count_interval(np.array([3.0, 0.0]))
    assert [round(limit[0] / 3.5, 1) for limit in (low, high)] == [0.2, 2.5]
    assert (low[1], high[1]) == pytest.approx((0, -np.log(0.025)))
