"""What theatres do to a signal, on made-up and on real backgrounds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import ecogmon
from streamer.simulator import waveforms
from tests.support import Reading, names, noise, setup

RATE_HZ = 1000
SETTLING_S = 0.5


@pytest.fixture(params=["made up", "real"])
def strip(request):
    """Thirty seconds of six contacts without a disturbance, at 1 kHz."""
    if request.param == "made up":
        return noise(30, 6)
    values = Reading(request.getfixturevalue("data") / "ripplelab/test3.edf").microvolts
    return np.hstack([values[:30_000], values[40_000:70_000]])


def analyse(values, **overrides):
    chosen = setup(source_sink__enabled=False, **overrides)
    labels = names(values.shape[1])
    return ecogmon.analyze(values, sampling_rate_hz=RATE_HZ, channels=labels, settings=chosen)


def stage_of(values, **overrides):
    return analyse(values, **overrides).summary["stages"][0]


def seconds(values):
    return np.arange(len(values)) / RATE_HZ


def hum(values, amplitudes_uv):
    return np.outer(np.sin(2 * np.pi * 50 * seconds(values) + 1), amplitudes_uv)


def shorted(values, inputs, rng):
    return rng.normal(0, 1.5, (len(values), inputs))


def floating(values, inputs, rng):
    return hum(values, rng.uniform(300, 900, inputs)) + rng.normal(0, 15, (len(values), inputs))


def both(values, inputs, rng):
    half = inputs // 2
    return np.hstack([shorted(values, half, rng), floating(values, inputs - half, rng)])


def shorted_with_a_slope(values, inputs, rng):
    return 0.01 * noise(len(values) / RATE_HZ, inputs, seed=1)


@pytest.mark.parametrize("unused", [floating, both, shorted_with_a_slope])
def test_a_strip_among_unused_inputs_gives_what_it_gives_alone(strip, unused):
    alone = stage_of(strip)
    stage = stage_of(np.hstack([strip, unused(strip, 26, np.random.default_rng(0))]))
    assert stage["excluded"] == dict.fromkeys(names(32)[6:], "not connected")
    assert stage["clean_s"] == pytest.approx(alone["clean_s"], abs=0.75)
    for contact, mean in alone["means"]["fragility"].items():
        assert stage["means"]["fragility"][contact] == pytest.approx(mean, abs=0.02)


@settings(max_examples=5)
@given(
    contacts=st.integers(4, 12),
    inputs=st.integers(1, 40),
    unused=st.sampled_from([shorted, floating, both]),
    seed=st.integers(0, 1000),
)
def test_unused_inputs_are_found_in_any_number_and_place(contacts, inputs, unused, seed):
    rng = np.random.default_rng(seed)
    brain = noise(4, contacts, seed=seed)
    order = rng.permutation(contacts + inputs)
    stage = stage_of(np.hstack([brain, unused(brain, inputs, rng)])[:, order])
    empty = [name for name, was in zip(names(len(order)), order, strict=True) if was >= contacts]
    assert stage["excluded"] == dict.fromkeys(empty, "not connected")


def test_a_strip_that_is_plugged_in_late_is_used_from_then_on():
    values = noise(30, 12)
    values[:8000, 6:] = shorted(values[:8000], 6, np.random.default_rng(0))
    maps = analyse(values).maps("quality")
    used = maps["fault"][:, 6:] == 0
    assert not used[(maps["time_s"] > 0.5) & (maps["time_s"] < 8)].any()
    assert used[maps["time_s"] > 15].all()


def steady_hum(values):
    return values + hum(values, np.linspace(800, 1200, 6))


def early_transient(values):
    wave = 600 * np.hanning(250) * np.sin(4 * np.pi * np.arange(250) / 250)
    values[600:850] += np.outer(wave, np.linspace(0.7, 1.3, 6))
    return values


def loud(start_s):
    def four_loud_seconds(values):
        values[start_s * RATE_HZ :][:4000] *= 5
        return values

    return four_loud_seconds


def opening_in_cautery(values):
    values[:3000] += waveforms.cautery(3000, 6, np.random.default_rng(0))
    return values


@pytest.mark.parametrize(
    ("spoil", "may_cost_s"),
    [
        (steady_hum, 0.5),
        (early_transient, 2.5),
        (loud(0), 1),
        (loud(2), 7),
        (loud(15), 7),
        (opening_in_cautery, 4.5),
    ],
)
def test_what_was_loud_once_does_not_make_the_rest_suppression(strip, spoil, may_cost_s):
    before = stage_of(strip)
    stage = stage_of(spoil(strip - strip.mean(axis=0)))
    assert stage["suppression_ratio"] == 0
    assert stage["clean_s"] >= before["clean_s"] - may_cost_s
    assert not stage["excluded"]


@pytest.mark.parametrize(
    ("burst_s", "pause_s", "opens_with_a_burst"),
    [(3, 2, True), (1.5, 4.5, True), (2, 4, False), (1, 9, True)],
)
def test_burst_suppression_is_caught(strip, burst_s, pause_s, opens_with_a_burst):
    period_s = burst_s + pause_s
    time_s = seconds(strip) + (0 if opens_with_a_burst else burst_s)
    in_pause = time_s % period_s >= burst_s
    window = signal.windows.hann(101)
    envelope = np.convolve(np.where(in_pause, 0.06, 1), window / window.sum(), "same")
    maps = analyse((strip - strip.mean(axis=0)) * envelope[:, None]).maps("quality")
    step_in_pause = in_pause[(maps["time_s"] * RATE_HZ).astype(int) + 60]
    after_two_bursts = maps["time_s"] > 2 * period_s
    assert maps["clean"][step_in_pause & after_two_bursts].mean() < 0.2  # the filters ring at first
    assert maps["clean"][~step_in_pause & after_two_bursts].mean() > 0.5


@pytest.mark.parametrize(
    ("lost", "lost_s"), [(np.nan, (12, 30)), (np.nan, (6, 24)), (0, (0, 18)), (3200, (6, 24))]
)
def test_when_all_contacts_are_lost_only_that_time_goes(lost, lost_s):
    values = noise(30, 6)
    values[lost_s[0] * RATE_HZ : lost_s[1] * RATE_HZ] = lost
    stage = stage_of(values)
    assert not stage["excluded"]
    recovery_s = 3 if lost == 3200 else 1.5  # leaving the rail is a jump, which rings
    assert 12 - recovery_s <= stage["clean_s"] <= 12 - SETTLING_S


def test_a_lone_row_of_missing_values_costs_its_own_step(strip):
    before = stage_of(strip)
    strip[2050::4000] = np.nan
    stage = stage_of(strip)
    assert not stage["excluded"]
    assert stage["clean_s"] >= before["clean_s"] - 7 * 0.375


def test_a_discharge_that_covers_the_whole_strip_is_counted(strip):
    time_s = np.arange(-100, 400) / RATE_HZ
    spike_and_wave = 0.4 * np.exp(-(((time_s - 0.16) / 0.08) ** 2)) - np.exp(
        -((time_s / 0.012) ** 2)
    )
    before = stage_of(strip)
    clean = analyse(strip).maps("quality")["clean"]
    onsets_s = [s for s in range(6, 29, 3) if clean[8 * (s - 1) : 8 * (s + 2)].all()]
    for onset_s in onsets_s:
        strip[onset_s * RATE_HZ :][:500] += np.outer(spike_and_wave, np.linspace(600, 1000, 6))
    case = analyse(strip)
    assert case.summary["stages"][0]["clean_s"] == before["clean_s"]
    spikes = [event for event in case.events() if event["trial_type"] == "spike"]
    assert len(onsets_s) >= 3
    for onset_s in onsets_s:
        found = {spike["channel"] for spike in spikes if 0 < float(spike["onset"]) - onset_s < 0.2}
        assert len(found) >= 5


@pytest.mark.parametrize("reference", ["recorded", "average"])
def test_muscle_in_a_healthy_animal_is_named_and_not_counted(data, reference):
    values = Reading(data / "muscle/macaque.edf").microvolts[:200_000]
    stage = stage_of(values, preprocess__reference=reference)
    assert stage["disturbed_s"]["muscle"] > 60
    assert stage["suppression_ratio"] == 0
    assert stage["clean_s"] > 200 / 5
    assert np.mean(list(stage["means"]["ripple"].values())) <= 1
    assert np.mean(list(stage["means"]["spikes"].values())) <= 3


def test_bursts_after_suppression_are_not_taken_for_spikes():
    values = noise(60, 6)
    time_s = seconds(values)
    values[(time_s > 12) & (time_s % 4 > 1.5)] *= 0.04
    spikes = [event for event in analyse(values).events() if event["trial_type"] == "spike"]
    assert len(spikes) <= 3


@pytest.mark.parametrize(
    ("burst_gain", "pause_gain", "first_burst_s"), [(2, 0, 6), (2, 0, 0), (4, 0.3, 0)]
)
def test_suppression_of_any_depth_costs_no_contact(burst_gain, pause_gain, first_burst_s):
    values = noise(48, 6)
    in_burst = (seconds(values) - first_burst_s) % 8 < 2
    values *= np.where(in_burst, burst_gain, pause_gain)[:, None]
    stage = stage_of(values + shorted(values, 6, np.random.default_rng(0)))
    assert not stage["excluded"]
    assert not stage["partly_excluded"]
    assert 0.55 < stage["suppression_ratio"] < 0.8


def test_a_headbox_with_nothing_plugged_in_is_not_suppression():
    stage = stage_of(shorted(noise(30), 6, np.random.default_rng(0)))
    assert stage["excluded"] == dict.fromkeys(names(6), "not connected")
    assert "burst suppression" not in stage["disturbed_s"]
    assert stage["clean_s"] == 0
