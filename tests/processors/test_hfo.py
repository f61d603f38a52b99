import numpy as np
import pytest
from scipy import signal

import ecogmon
from tests.support import names, pink, setup

RATE_HZ = 2048.0
BANDS = {"ripple": (80, 250), "fast_ripple": (250, 500)}


def band_rms(values, band):
    sections = signal.butter(4, BANDS[band], "bandpass", fs=RATE_HZ, output="sos")
    return signal.sosfilt(sections, values, axis=0).std()


def inject(values, time_s, contact, frequency_hz, peak_uv, cycles=10):
    count = round(cycles / frequency_hz * RATE_HZ)
    start = round(time_s * RATE_HZ)
    wave = np.sin(2 * np.pi * frequency_hz * np.arange(count) / RATE_HZ)
    values[start : start + count, contact] += peak_uv * wave * signal.windows.tukey(count, 0.5)


def analyse(values, **settings):
    return ecogmon.analyze(
        values,
        sampling_rate_hz=RATE_HZ,
        channels=names(values.shape[1]),
        settings=setup(**settings),
    )


def onsets_of(case, kind):
    return [
        (event["channel"], event["onset"]) for event in case.events() if event["trial_type"] == kind
    ]


@pytest.mark.parametrize(
    ("band", "lowest_hz", "highest_hz"), [("ripple", 100, 220), ("fast_ripple", 280, 450)]
)
def test_nine_in_ten_events_at_15_db_are_found_with_few_false_ones(band, lowest_hz, highest_hz):
    values = pink(120, 8, RATE_HZ, seed=1)
    rng = np.random.default_rng(2)
    peak_uv = np.sqrt(2) * band_rms(values, band) * 10 ** (15 / 20)
    planted = [
        (contact, second + rng.uniform(0, 2)) for contact in range(8) for second in range(1, 117, 4)
    ]
    for contact, time_s in planted:
        inject(values, time_s, contact, rng.uniform(lowest_hz, highest_hz), peak_uv)
    events = onsets_of(analyse(values), band)
    near = np.array(
        [
            [
                name == f"G{contact + 1}" and -0.01 < onset_s - time_s < 0.1
                for name, onset_s in events
            ]
            for contact, time_s in planted
        ]
    )
    assert near.any(axis=1).mean() >= 0.9
    assert near.sum(axis=1).max() == 1
    assert (~near.any(axis=0)).sum() / (8 * 2) < 0.2


def test_noise_alone_gives_under_a_fifth_of_an_event_per_contact_minute():
    rates = analyse(pink(120, 16, RATE_HZ, seed=3)).summary["stages"][0]["hfo"]["any"]
    assert np.mean([rate["rate_per_min"] for rate in rates.values()]) < 0.2


def test_an_event_is_counted_once_wherever_the_step_edges_fall():
    values = pink(30, 1, RATE_HZ, seed=4)
    times_s = [1 + n + 0.125 * n / 25 for n in range(25)]  # the first few lie in the warm-up
    for time_s in times_s:
        inject(values, time_s, 0, 140, 200)
    onsets = [onset_s for _, onset_s in onsets_of(analyse(values), "ripple")]
    np.testing.assert_allclose(onsets, times_s, atol=0.02)


def test_a_ripple_with_a_fast_ripple_on_it_is_one_hfo():
    values = pink(10, 2, RATE_HZ, seed=5)
    inject(values, 5.0, 0, 130, 150)
    inject(values, 5.02, 0, 380, 150)
    rates = analyse(values).summary["stages"][0]["hfo"]
    assert [rates[name]["G1"]["count"] for name in ("ripple", "fast_ripple", "any")] == [1, 1, 1]
    assert rates["any"]["G1"]["rate_per_min"] == pytest.approx(60 / 9.5)


def test_frequent_large_events_do_not_raise_the_threshold_over_a_small_one():
    values = pink(20, 1, RATE_HZ, seed=6)
    small_uv = 8 * band_rms(values, "ripple")
    for time_s in np.arange(1, 15, 0.7):
        inject(values, time_s, 0, 130, 10 * small_uv)
    inject(values, 17.0, 0, 130, small_uv)
    assert onsets_of(analyse(values), "ripple")[-1][1] == pytest.approx(17.0, abs=0.03)


def test_a_burst_with_too_few_peaks_is_no_hfo():
    values = pink(10, 1, RATE_HZ, seed=7)
    inject(values, 5.0, 0, 130, 8 * band_rms(values, "ripple"), cycles=2)
    assert not onsets_of(analyse(values), "ripple")
    assert onsets_of(analyse(values, hfo__min_peaks=2), "ripple")


@pytest.mark.parametrize(
    ("rate_hz", "available"), [(256, []), (1000, ["ripple"]), (1250, list(BANDS))]
)
def test_a_band_above_the_rate_is_unavailable_not_zero(rate_hz, available):
    stage = ecogmon.analyze(pink(5, 2, rate_hz, 8), sampling_rate_hz=rate_hz).summary["stages"][0]
    assert [band for band in BANDS if stage["hfo"][band] is not None] == available
    assert all(
        "sampling rate" in stage["unavailable"][band] for band in BANDS if band not in available
    )


def test_a_fast_source_is_decimated_and_events_keep_their_times():
    values = pink(8, 1, RATE_HZ, seed=9)
    inject(values, 5.0, 0, 380, 150)
    case = ecogmon.analyze(signal.resample_poly(values, 4, 1), sampling_rate_hz=4 * RATE_HZ)
    assert onsets_of(case, "fast_ripple") == [("Ch1", pytest.approx(5.0, abs=0.01))]
