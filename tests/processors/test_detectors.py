"""Each streaming detector against its rule written out plainly, offline, with SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, signal

import ecogmon
from processors.events.hfo_rules import RULES
from processors.geometry import Geometry
from streamer.simulator import waveforms
from tests.processors.test_hfo import RATE_HZ, band_rms, inject
from tests.support import assert_same_results, names, pink, setup

UNSCREENED = {
    "hfo__reject_ringing": False,
    "hfo__reject_distant": False,
    "preprocess__line_hz": "off",
}


def events_of(values, kind, channels=None, **overrides):
    case = ecogmon.analyze(
        values,
        sampling_rate_hz=RATE_HZ,
        channels=channels or names(values.shape[1]),
        settings=setup(**overrides),
    )
    return [event for event in case.events() if event["trial_type"] == kind]


def stretches(above, min_ms, merge_ms):
    spans = []
    for (span,) in ndimage.find_objects(ndimage.label(above)[0]):
        if span.stop - span.start > min_ms * RATE_HZ / 1000:
            merges = spans and span.start - spans[-1].stop < merge_ms * RATE_HZ / 1000
            spans.append(slice(spans.pop().start, span.stop) if merges else span)
    return spans


def smoothed(values, rows):
    return np.abs(ndimage.uniform_filter1d(values, round(rows)))


def plain_hfo(name, values, background):
    def band(x):
        return signal.sosfilt(signal.butter(4, (80, 250), "bandpass", fs=RATE_HZ, output="sos"), x)

    measure = {
        "rms": lambda x: np.sqrt(smoothed(band(x) ** 2, 6)),
        "mne-hfo": lambda x: np.sqrt(smoothed(band(x) ** 2, 100))[::25].repeat(25)[: len(x)],
        "hilbert": lambda x: np.abs(signal.hilbert(band(x))),
        "line-length": lambda x: smoothed(np.abs(np.diff(band(x), 2, prepend=[0, 0])), 10),
        "morphology": lambda x: smoothed(np.abs(signal.hilbert(band(x))), 26),
    }[name]
    usual = measure(background)
    size = np.abs(band(background))
    threshold, min_ms, merge_ms, peak_uv = {
        "rms": (usual.mean() + 5 * usual.std(), 6, 10, size.mean() + 3 * size.std()),
        "mne-hfo": (usual.mean() + 3 * usual.std(), 0, 0, None),
        "hilbert": (usual.mean() + 5 * usual.std(), 10, 10, None),
        "line-length": (np.percentile(usual, 97.5), 12, 10, None),
        "morphology": (np.percentile(usual, 95), 20, 20, np.percentile(size, 98)),
    }[name]
    spans = stretches(measure(values) > threshold, min_ms, merge_ms)
    return [
        span
        for span in spans
        if not peak_uv or len(signal.find_peaks(np.abs(band(values))[span], peak_uv)[0]) >= 6
    ]


@pytest.mark.parametrize("name", RULES)
def test_each_hfo_detector_finds_what_its_plain_rule_finds(name):
    background = pink(40, 1, RATE_HZ, seed=1) / 10
    values = background.copy()
    times_s = np.arange(6.03, 39, 1.97)
    for time_s in times_s:
        inject(values, time_s, 0, 150, 9 * band_rms(background, "ripple"))
    plain = (
        np.array(
            [(span.start, span.stop) for span in plain_hfo(name, values[:, 0], background[:, 0])]
        )
        / RATE_HZ
    )
    ours = np.array(
        [
            (event["onset"], event["onset"] + event["duration"])
            for event in events_of(values, "ripple", hfo__detector=name, **UNSCREENED)
        ]
    )
    planted = [
        spans[[np.abs(spans.mean(axis=1) - time_s - 0.04).argmin() for time_s in times_s]]
        for spans in (plain, ours)
    ]
    assert np.abs(planted[0].mean(axis=1) - times_s - 0.04).max() < 0.03
    # Streaming thresholds come from trailing signal, so edges agree closely but not to the sample.
    assert np.median(np.abs(planted[0] - planted[1])) < (0.013 if name == "mne-hfo" else 0.002)
    assert len(ours) == pytest.approx(
        len(plain), rel=0.5 if name in ("line-length", "mne-hfo") else 0.1
    )


def test_the_spike_detector_finds_what_the_plain_rule_finds():
    values = pink(40, 1, RATE_HZ, seed=2)
    for time_s in np.arange(2, 39, 3.3):
        wave = 600 * waveforms.spike(RATE_HZ)
        values[round(time_s * RATE_HZ) :][: len(wave), 0] += wave
    envelope = np.abs(
        signal.hilbert(
            signal.sosfilt(
                signal.butter(4, (10, 60), "bandpass", fs=RATE_HZ, output="sos"), values[:, 0]
            )
        )
    )
    mean = np.log(envelope).mean()
    spread = np.log(envelope).var()
    plain = stretches(envelope > 3.65 * (np.exp(mean - spread) + np.exp(mean)), 0, 120)
    ours = events_of(values, "spike", preprocess__line_hz="off")
    assert len(plain) == 12
    np.testing.assert_allclose(
        [event["onset"] for event in ours], [span.start / RATE_HZ for span in plain], atol=0.015
    )


@settings(max_examples=3)
@given(st.lists(st.integers(0, 12_000), max_size=8))
@pytest.mark.parametrize("name", RULES)
def test_every_marker_is_unchanged_by_chunking(name, cuts):
    values = pink(6, 5, RATE_HZ, seed=3) / 10
    cases = []
    inject(values, 4.0, 0, 150, 9 * band_rms(values, "ripple"))
    chosen = setup(hfo__detector=name, features__enabled=name == "rms")
    for pieces in ([values], np.split(values, sorted(cuts))):
        with ecogmon.Engine(RATE_HZ, names(5), settings=chosen) as engine:
            for piece in pieces:
                engine.push(piece)
        cases.append(engine.finish())
    assert cases[0].events()
    assert_same_results(*cases)


def test_an_event_has_its_frequency_power_duration_and_class():
    values = pink(12, 1, RATE_HZ, seed=4) / 5
    inject(values, 5.0, 0, 140, 60, cycles=14)
    inject(values, 8.04, 0, 390, 60, cycles=14)
    values[round(8 * RATE_HZ) :][: round(0.35 * RATE_HZ), 0] += 400 * waveforms.spike(RATE_HZ)
    (ripple,) = events_of(values, "ripple")
    (fast,) = events_of(values, "fast_ripple")
    assert (ripple["peak_hz"], fast["peak_hz"]) == pytest.approx((140, 390), abs=6)
    assert (ripple["detail"], fast["detail"]) == ("on oscillation", "on spike")
    assert ripple["duration"] == pytest.approx(0.09, abs=0.015)
    assert ripple["power_uv2"] == pytest.approx(0.8 * 60**2 / 2, rel=0.25)


def test_sharp_transients_ring_but_are_not_reported():
    values = pink(60, 2, RATE_HZ, seed=5) / 10
    rng = np.random.default_rng(5)
    for second in range(4, 59):
        offsets = np.arange(-100, 100) / rng.uniform(1.5, 12)
        shape = (
            np.exp(-0.5 * offsets**2) if second % 2 else np.clip(1 - np.abs(offsets) / 2.5, 0, 1)
        )
        values[round(second * RATE_HZ) :][:200, 0] += rng.uniform(200, 900) * shape
    for reject, fewest, most in ((True, 0, 2), (False, 25, 999)):
        events = [
            event
            for kind in ("ripple", "fast_ripple")
            for event in events_of(values, kind, hfo__reject_ringing=reject)
        ]
        assert fewest <= len(events) <= most


@pytest.mark.parametrize(("others", "kept"), [([1], 2), ([7], 0), ([8], 2), ([8, 9, 10], 0)])
def test_an_event_at_once_on_distant_contacts_is_rejected(others, kept):
    values = pink(8, 12, RATE_HZ, seed=6)
    for contact in (0, *others):
        inject(values, 5.0, contact, 140, 200)
    channels = [*names(8), "S1", "S2", "S3", "S4"]
    events = events_of(values, "ripple", channels)
    if len(others) > 1:
        events = [event for event in events if event["channel"] == "G1"]
    assert len(events) == kept


def test_coordinates_overrule_names():
    geometry = Geometry({"G": 4}, {"G1": (0, 0, 0), "G2": (50, 0, 0), "S1": (5, 0, 0)})
    assert geometry.distant(["G1", "G2", "S1", "G5", "G20"])[0].tolist() == [0, 1, 0, 0, 1]
