from itertools import pairwise

import numpy as np
import pytest
from scipy import signal

import ecogmon
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid
from tests.support import Reading, names, setup, summary_of
from validation.interference import (
    is_declined_for_interference,
    with_noisy_reference,
    with_pulse,
    with_tone,
)
from validation.trials import FRAGILITY_ONLY, NO_SOURCE_SINK, comparison_of

RATE_HZ = 1000
STAGE_S = 32


@pytest.fixture(scope="module")
def tissue():
    """A simulated stage, another with nothing done, and one after resecting the focus."""
    patient = PlantedPatient(seed=3, rate_hz=RATE_HZ, grid=Grid(4, 5))
    before = patient.generate(STAGE_S * RATE_HZ)
    same = patient.generate(STAGE_S * RATE_HZ)
    patient.resect(patient.focus)
    return before, same, patient.generate(STAGE_S * RATE_HZ)


@pytest.fixture(scope="module")
def sleep(data):
    """Real N2 and N3 sleep of one patient, at 200 Hz."""
    paths = (data / f"mni-atlas/p005_{state}.edf" for state in ("n2", "n3"))
    return [Reading(path).microvolts[: 40 * 200] for path in paths]


def added(add, microvolts, rate_hz=RATE_HZ, **how):
    return add(microvolts, rate_hz, np.random.default_rng(0), **how)


def summary_of_pair(pre, post, rate_hz=RATE_HZ, markers=FRAGILITY_ONLY):
    with ecogmon.Engine(rate_hz, names(pre.shape[1]), settings=setup(**markers)) as engine:
        engine.start_stage("pre")
        engine.push(pre)
        engine.start_stage("post")
        engine.push(post, first_sample=len(pre) + round(rate_hz))
        return engine.summary


def test_a_tone_in_one_stage_is_named_and_gets_no_direction(tissue):
    summary = summary_of_pair(added(with_tone, tissue[0], hz=73, sds=2), tissue[1])
    fragility = comparison_of(summary)
    assert abs(fragility["d"]) > 0.4
    assert fragility["verdict"] == "not comparable"
    assert "stage pre has a steady tone at 73 Hz on every contact" in fragility["reasons"][0]
    (tone,) = summary["stages"][0]["interference"]
    assert tone["frequency_hz"] == pytest.approx(73, abs=0.05)
    assert summary["stages"][1]["interference"] == []


def test_pulsation_is_named_with_its_rate_and_contacts_and_leaves_rates_alone(tissue):
    post = tissue[2].copy()
    post[:, :5] += 100 * np.sin(2 * np.pi * 1.2 * np.arange(len(post)) / RATE_HZ)[:, None]
    summary = summary_of_pair(tissue[0], post, markers=NO_SOURCE_SINK)
    reason = comparison_of(summary)["reasons"][0]
    assert "stage post has pulsation at 72 a minute on G1, G2, G3, G4, G5 " in reason
    (pulse,) = summary["stages"][1]["interference"]
    assert pulse["rms_uv"] == pytest.approx(100 / np.sqrt(2), rel=0.05)
    assert not is_declined_for_interference(comparison_of(summary, "hfo"))
    assert not is_declined_for_interference(comparison_of(summary, "spikes"))


def test_a_tone_voids_the_rate_in_whose_band_it_lies(tissue):
    post = added(with_tone, tissue[1], hz=137, sds=1)
    summary = summary_of_pair(tissue[0], post, markers=NO_SOURCE_SINK)
    assert "137 Hz" in comparison_of(summary, "hfo")["reasons"][0]
    assert not is_declined_for_interference(comparison_of(summary, "spikes"))


@pytest.mark.parametrize(
    ("add", "how", "cause"),
    [
        (with_tone, {"hz": 60, "sds": 0.5}, "60 Hz"),
        (with_tone, {"hz": 27, "sds": 0.5, "contacts": 1}, "27 Hz on G1 "),
        (with_tone, {"hz": 23, "sds": 1, "time_share": 0.4}, "23 Hz"),
        (with_tone, {"hz": 11, "sds": 1, "drift": 0.08}, "tone at 11."),
        (with_pulse, {"per_min": 42, "peak_uv": 150, "contacts": 4}, "pulsation at 4"),
        (with_pulse, {"per_min": 140, "peak_uv": 50}, "pulsation at 1"),
        (with_pulse, {"per_min": 14, "peak_uv": 500, "contacts": 4}, "ventilation"),
        (with_noisy_reference, {"sds": 1}, "reference"),
    ],
)
def test_interference_on_real_signal_is_named(sleep, add, how, cause):
    summary = summary_of_pair(sleep[0], added(add, sleep[1], 200, **how), 200)
    assert comparison_of(summary)["verdict"] == "not comparable"
    assert cause in " ".join(comparison_of(summary)["reasons"])


@pytest.mark.parametrize(("sds_before", "sds_after", "gain"), [(0, 0.05, 1), (0.4, 0.4, 2)])
def test_a_tone_that_is_tiny_or_in_both_stages_hides_no_resection(
    tissue, sds_before, sds_after, gain
):
    pre = added(with_tone, tissue[0], hz=73, sds=sds_before)
    post = gain * added(with_tone, tissue[2], hz=73, sds=sds_after)
    assert comparison_of(summary_of_pair(pre, post))["verdict"] == "decreased"


def test_a_pulse_that_only_changes_its_rate_voids_nothing(sleep):
    pre = added(with_pulse, sleep[0], 200, per_min=62, peak_uv=100, contacts=4)
    post = added(with_pulse, sleep[1], 200, per_min=85, peak_uv=100, contacts=4)
    summary = summary_of_pair(pre, post, 200)
    assert [stage["interference"][0]["kind"] for stage in summary["stages"]] == ["pulsation"] * 2
    assert not is_declined_for_interference(comparison_of(summary))


def test_slow_waves_and_beta_are_not_interference(data):
    pre, post = (Reading(data / f"mni-atlas/p029_{name}.edf").microvolts for name in ("n3", "wake"))
    summary = summary_of_pair(pre, post, 200)
    assert [stage["interference"] for stage in summary["stages"]] == [[], []]
    assert not is_declined_for_interference(comparison_of(summary))


def test_the_loss_of_spike_and_wave_from_a_whole_strip_is_not_interference(data, sleep):
    discharges = Reading(data / "ripplelab/test1.edf").microvolts[: 40 * 1024, 0]
    field = np.outer(signal.resample_poly(discharges, 25, 128), [0.5, 0.8, 1, 0.8, 0.5, 0.3])
    pre = sleep[0][:, :6] + 2 * field
    summary = summary_of_pair(pre, sleep[1][:, :6], 200, markers=NO_SOURCE_SINK)
    assert not any(map(is_declined_for_interference, summary["comparisons"]))


def test_the_holes_that_quality_control_leaves_are_not_ventilation(sleep):
    values = sleep[1].copy()
    values[np.arange(len(values)) % 900 < 200] *= 0.02
    stage = summary_of_pair(sleep[0], values, 200)["stages"][1]
    assert stage["clean_s"] < 35
    assert stage["interference"] == []


def test_a_tone_is_found_between_dropouts_whatever_the_chunks(sleep):
    values = added(with_tone, sleep[1], 200, hz=31, sds=0.5)

    def found(chunk_samples):
        with ecogmon.Engine(
            200, names(values.shape[1]), settings=setup(**FRAGILITY_ONLY)
        ) as engine:
            engine.start_stage("pre")
            for start, stop in pairwise(range(0, len(values) + 1, 1000)):
                for first in range(start, stop - 10, chunk_samples):
                    last = min(first + chunk_samples, stop - 10)
                    engine.push(values[first:last], first_sample=first)
            return engine.summary["stages"][0]["interference"]

    (tone,) = found(chunk_samples=1000)
    assert tone["frequency_hz"] == pytest.approx(31, abs=0.05)
    assert found(chunk_samples=77) == [tone]


def test_a_stage_that_is_redrawn_afterwards_has_its_own_interference(sleep, cli):
    values = np.vstack([sleep[0], added(with_tone, sleep[1], 200, hz=31, sds=0.5)])
    ecogmon.analyze(
        values,
        sampling_rate_hz=200,
        channels=names(values.shape[1]),
        stages={"pre": (0, 20), "post": (20, 40)},
        settings=setup(**FRAGILITY_ONLY),
        out="case",
    )
    assert cli("mark", "case", "trim", "post", "40:80").status == 0
    pre, post = summary_of("case")["stages"]
    assert pre["interference"] == []
    assert post["interference"][0]["frequency_hz"] == pytest.approx(31, abs=0.05)
