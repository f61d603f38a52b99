"""Quality control keeps seizures, and still removes the faults that they resemble."""

from functools import cache

import numpy as np
import pytest
from scipy import signal

from configs.settings import Settings
from processors.conditioner import Conditioner
from processors.geometry import Geometry
from processors.pipeline import Pipeline
from processors.quality import focal_seizure
from processors.quality.faults import Disturbance, Fault
from processors.quality.raw_rules import find_raw_faults, unknown_rails
from processors.steps import Stepper
from streamer.simulator import waveforms
from tests.support import Reading, names, noise

DOG_HZ = 400
ONSET = 38 * DOG_HZ


def left_out(values, rate_hz=1000):
    """The times of each disturbance, and the contacts of each fault."""
    contacts = values.shape[1]
    pipeline = Pipeline(Settings(), names(contacts), rate_hz, (50, 60), Geometry())
    conditioner = Conditioner(Settings().quality, pipeline.new_signal_chain((50, 60)))
    times_s, faulty = {}, {}
    for step in Stepper(pipeline.layout.step_samples, contacts).push(0, values):
        maps = conditioner.push(step, pipeline.instructions).quality.maps
        if maps["disturbance"][0] > Disturbance.SETTLING:
            times_s.setdefault(Disturbance(maps["disturbance"][0]), []).append(step.start / rate_hz)
        for contact in np.flatnonzero(maps["fault"]):
            faulty.setdefault(Fault(maps["fault"][contact]), set()).add(contact)
    return times_s, faulty


@cache
def dog(data, number):
    return Reading(data / f"dog-seizures/seizure{number}.edf").microvolts


@pytest.mark.parametrize("number", [1, 2])
@pytest.mark.parametrize(
    "change",
    [lambda x: x, lambda x: 10 * x, lambda x: 4 * np.round(x / 4), lambda x: np.diff(x, axis=1)],
    ids=["as recorded", "larger", "coarser", "bipolar"],
)
def test_a_real_seizure_is_kept_whole(data, number, change):
    assert left_out(change(dog(data, number)), DOG_HZ) == ({}, {})


def test_only_the_jolt_goes_from_a_real_seizure_that_has_one(data):
    times_s, faulty = left_out(dog(data, 3), DOG_HZ)
    assert not faulty
    assert list(times_s) == [Disturbance.MOVEMENT]
    assert 42 <= min(times_s[Disturbance.MOVEMENT]) < max(times_s[Disturbance.MOVEMENT]) <= 44


def test_a_real_seizure_is_kept_if_it_starts_at_full_size(data):
    values = np.vstack([dog(data, 1)[:ONSET], 3 * dog(data, 1)[55 * DOG_HZ :]])
    assert left_out(values, DOG_HZ) == ({}, {})


def test_a_real_seizure_is_kept_if_it_stays_on_one_contact(data):
    seizure = dog(data, 1)
    values = np.pad(seizure[:ONSET], ((0, len(seizure) - ONSET), (0, 0)), mode="reflect")
    values[:, 9] = seizure[:, 9]
    assert left_out(values, DOG_HZ) == ({}, {})


def test_the_background_after_a_long_seizure_is_not_suppression(data):
    seizure = dog(data, 1)
    clonic = seizure[55 * DOG_HZ : 68 * DOG_HZ]
    values = np.vstack([seizure[: 55 * DOG_HZ], clonic, clonic, clonic, seizure[:ONSET]])
    assert Disturbance.SUPPRESSION not in left_out(values, DOG_HZ)[0]


@pytest.mark.parametrize("number", [1, 3])
def test_smooth_real_peaks_are_not_saturated(data, number):
    values = Reading(data / f"ripplelab/test{number}.edf").microvolts
    for start in range(0, len(values), 128):
        assert not find_raw_faults(values[start : start + 128]).saturated.any()


def test_real_signal_that_is_clipped_is_saturated(data):
    values = dog(data, 1).copy()
    values[:, 3] = np.clip(values[:, 3], -300, 300)
    assert left_out(values, DOG_HZ) == ({}, {Fault.SATURATED: {3}})


def is_saturated(samples, rails=None):
    return find_raw_faults(samples[:, None].copy(), rails).saturated.item()


WAVE = np.sin(np.linspace(0, 2 * np.pi, 250))


def test_a_round_peak_is_not_a_rail_but_a_cut_one_is():
    assert not is_saturated(np.round(100 * WAVE))
    assert is_saturated(np.round(np.clip(1000 * WAVE, -800, 800)))


def test_a_flicker_of_one_level_is_not_saturation_but_one_from_rail_to_rail_is():
    flicker = np.sign(noise(0.125, 1)[:, 0] - np.median(noise(0.125, 1)))
    assert not is_saturated(flicker)
    assert is_saturated(3000 * flicker)


def test_a_rail_is_known_again_when_it_is_reached_gently():
    rails = unknown_rails(1)
    assert is_saturated(np.round(np.minimum(1000 * WAVE, 100)), rails)
    assert is_saturated(np.round(100 * WAVE), rails)
    assert not is_saturated(np.round(90 * WAVE), rails)


def discharges(contacts, size_uv):
    """Five seconds of sharp waves at about 7 Hz, each contact at its own pace."""
    phases = 2 * np.pi * np.outer(np.arange(5000) / 1000, np.linspace(5, 9, contacts))
    sharp = signal.sosfilt(
        signal.butter(2, 60, fs=1000, output="sos"),
        signal.sawtooth(phases) - 0.5 * np.sin(phases),
        axis=0,
    )
    return size_uv * sharp / sharp.std()


def quiet_background():
    return signal.sosfilt(signal.butter(2, 100, fs=1000, output="sos"), noise(15, 8), axis=0)


@pytest.mark.parametrize("reached", [1, 6, 8])
def test_a_built_seizure_is_kept_on_any_number_of_contacts(reached):
    values = quiet_background()
    rise = np.minimum(np.arange(5000) / 1000, 1)[:, None]
    values[10_000:, :reached] += rise * discharges(reached, 1200)
    assert left_out(values) == ({}, {})


def test_a_contact_that_fails_during_a_seizure_still_goes():
    values = quiet_background()
    values[10_000:] += discharges(8, 300)
    values[12_000:, 0] = 0.2 * quiet_background()[12_000:, 0]
    values[12_000:, 1] += np.random.default_rng(0).normal(0, 300, 3000)
    assert left_out(values)[1] == {Fault.WEAK: {0}, Fault.NOISY: {1}}


def test_a_swaying_lead_is_not_taken_for_a_seizure():
    values = noise(15, 8)
    values[10_000:, 2] += 2500 * np.sin(2 * np.pi * 4 * np.arange(5000) / 1000)
    assert left_out(values)[1] == {Fault.STRONG: {2}}


def on_every_contact(wave):
    return np.outer(wave, np.linspace(2000, 8000, 8))


ROWS = np.arange(2000) - 30


@pytest.mark.parametrize(
    ("artifact", "expected"),
    [
        (on_every_contact(ROWS % 1000 == 0), Disturbance.STIMULATION),
        (on_every_contact(ROWS % 20 == 0), Disturbance.STIMULATION),
        (on_every_contact((ROWS >= 0) * np.exp(-ROWS / 200)), Disturbance.MOVEMENT),
        (waveforms.cautery(2000, 8, np.random.default_rng(0)), Disturbance.CAUTERY),
    ],
    ids=["1 Hz", "50 Hz", "jolt", "cautery"],
)
@pytest.mark.parametrize("seizure_uv", [0, 300])
def test_an_artifact_is_named_with_or_without_a_seizure(artifact, expected, seizure_uv):
    values = quiet_background()
    values[10_000:] += discharges(8, seizure_uv)
    values[12_000:14_000] += artifact
    assert left_out(values)[0][expected][0] == 12


def pops(contacts):
    rng = np.random.default_rng(1)
    jumps = (rng.random((5000, contacts)) < 0.015) * rng.normal(0, 1500, (5000, contacts))
    return signal.lfilter([1], [1, -0.97], jumps, axis=0)


def wandering(contacts):
    steps = np.random.default_rng(1).normal(0, 100, (5000, contacts))
    return signal.lfilter([1], [1, -0.98], steps, axis=0)


def filtered_pops(contacts):
    return signal.sosfilt(signal.butter(2, 200, fs=1000, output="sos"), pops(contacts), axis=0)


@pytest.mark.parametrize("trouble", [pops, filtered_pops, wandering])
def test_a_contact_that_pops_or_wanders_is_not_taken_for_a_seizure(trouble):
    values = quiet_background()
    values[10_000:, 2:3] += trouble(1)
    assert set().union(*left_out(values)[1].values()) == {2}


def test_pops_or_huge_swings_on_every_contact_are_not_taken_for_a_seizure():
    swings = signal.sosfilt(signal.butter(2, 15, fs=1000, output="sos"), wandering(8), axis=0)
    for trouble in (pops(8), swings):
        values = noise(15, 8)
        values[10_000:] += 2000 * trouble / trouble.std()
        assert sum(map(len, left_out(values)[0].values())) >= 35


def test_what_outlasts_a_seizure_on_one_contact_goes_for_good(monkeypatch):
    monkeypatch.setattr(focal_seizure, "_LONGEST_STEPS", 8)
    values = quiet_background()
    values[10_000:, :1] += discharges(1, 1200)
    assert set().union(*left_out(values)[1].values()) == {0}
