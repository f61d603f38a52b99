import numpy as np
import pytest

import ecogmon
from streamer.simulator import waveforms
from tests.support import names, noise, setup

TIME_S = np.arange(20_000) / 1000
RNG = np.random.default_rng(0)
FAULTS = {
    "flat": lambda x: np.full(len(x), 7.0),
    "missing": lambda x: np.where(np.arange(len(x)) % 100, x[:, 2], np.nan),
    "saturated": lambda x: np.clip(3 * x[:, 2], -60, 60),
    "mains": lambda x: x[:, 2] + 900 * np.sin(2 * np.pi * 50 * TIME_S),
    "noisy": lambda x: x[:, 2] + RNG.normal(0, 100, len(x)),
    "stronger": lambda x: 1000 * x[:, 2],
    "weaker": lambda x: 0.1 * x[:, 2],
    "counter": lambda x: np.arange(len(x), dtype=float),
}


def analyse(values, **settings):
    return ecogmon.analyze(
        values, sampling_rate_hz=1000, channels=names(values.shape[1]), settings=setup(**settings)
    )


def stage_of(case):
    return case.summary["stages"][0]


def unclean_s(case):
    maps = case.maps("quality")
    return maps["time_s"][~maps["clean"] & (maps["time_s"] >= 0.5)]


@pytest.mark.parametrize("reference", ["recorded", "average"])
@pytest.mark.parametrize("word", FAULTS)
def test_a_faulty_contact_is_named_and_the_rest_are_fitted_as_if_it_were_absent(word, reference):
    values = noise(20, 8)
    without = analyse(np.delete(values, 2, axis=1), preprocess__reference=reference).maps()
    values[:, 2] = FAULTS[word](values)
    case = analyse(values, preprocess__reference=reference)
    assert list(stage_of(case)["excluded"]) == ["G3"]
    assert word in stage_of(case)["excluded"]["G3"]
    maps = case.maps()
    assert maps["clean"].sum() >= without["clean"].sum() - 2
    np.testing.assert_allclose(
        maps["product"][maps["clean"]], without["product"][maps["clean"]], atol=1e-9
    )


@pytest.mark.parametrize("word", FAULTS)
def test_no_clean_window_holds_the_first_moments_of_a_fault(word):
    values = noise(20, 8)
    values[12_060:, 2] = FAULTS[word](values)[12_060:]
    maps = analyse(values).maps()
    late = maps["clean"] & (maps["time_s"] + 0.25 > 12.1)
    assert late.sum() > 50
    assert np.isnan(maps["product"][late, 2]).all()
    assert maps["clean"][(maps["time_s"] >= 0.5) & (maps["time_s"] < 11)].all()


def test_both_contacts_of_a_bridge_go():
    values = noise(10, 8)
    values[:, 5] = values[:, 4] + RNG.normal(0, 0.3, len(values))
    assert stage_of(analyse(values))["excluded"] == dict.fromkeys(
        ("G5", "G6"), "bridged to another contact"
    )


def test_a_lifted_contact_is_told_by_its_own_past_and_a_quiet_one_is_not():
    values = noise(20, 8)
    values[:, 1] *= 0.35
    values[:, 2] *= 2
    values[8000:, 2] *= 0.175
    stage = stage_of(analyse(values))
    assert stage["excluded"] == {"G3": "far weaker than it was (lifted?)"}
    assert not stage["partly_excluded"]


def test_a_flickering_contact_stays_out_for_longer_each_time():
    values = noise(60, 8)
    for second in (5, 9, 15, 25):
        values[second * 1000 :][:500, 2] = 0
    out = analyse(values).maps("quality")["fault"][:, 2] > 0
    lengths = np.diff(np.flatnonzero(np.diff(out)))[::2]
    assert len(lengths) == 4
    assert (np.diff(lengths) > 0).all()


def test_the_user_can_keep_a_contact_or_switch_quality_off():
    values = noise(5, 8) * [1, 1, 0.1, 0.1, 1, 1, 1, 1]
    assert list(stage_of(analyse(values, quality__keep="G3"))["excluded"]) == ["G4"]
    assert not stage_of(analyse(values, quality__enabled=False))["excluded"]


def pulses(samples, contacts, _):
    return np.outer(np.arange(samples) % 50 == 0, np.linspace(1000, 4000, contacts))


def swing(samples, contacts, _):
    return np.outer(
        np.sin(2 * np.pi * 2 * np.arange(samples) / 1000) ** 3, np.linspace(2000, 5000, contacts)
    )


@pytest.mark.parametrize(
    ("kind", "artifact"),
    [("cautery", waveforms.cautery), ("stimulation", pulses), ("movement", swing)],
)
def test_an_artifact_and_its_recovery_reach_no_rate_or_threshold(kind, artifact):
    values = noise(20, 8)
    values[17_000:17_070, 0] += 150 * waveforms.oscillation(1000, 142.9, 10)
    values[10_110:12_110] += artifact(2000, 8, RNG)
    case = analyse(values)
    lost_s = unclean_s(case)
    assert 9.5 <= lost_s.min() <= 10.125
    assert 13 <= lost_s.max() < 15
    assert [
        (event["trial_type"], event["channel"] or event["detail"]) for event in case.events()
    ] == [
        ("artifact", kind),
        ("ripple", "G1"),
    ]
    assert stage_of(case)["hfo"]["ripple"]["G1"]["rate_per_min"] == pytest.approx(
        60 / (19.5 - len(lost_s) / 8)
    )
    assert not stage_of(case)["excluded"]


def test_suppression_is_left_out_and_its_share_reported():
    values = noise(20, 8) * np.where(TIME_S % 5 >= 3, 0.08, 1)[:, None]
    case = analyse(values)
    assert (unclean_s(case) % 5 >= 2.8).all()
    assert stage_of(case)["suppression_ratio"] == pytest.approx(0.4, abs=0.05)


def test_a_lasting_change_of_gain_becomes_the_new_normal():
    values = noise(50, 8)
    values[10_000:] *= 0.1
    assert 25 < unclean_s(analyse(values)).max() < 35


@pytest.mark.parametrize(
    "file",
    ["pt01/pt01.vhdr", "mne-misc/sample_ecog.edf", "mne-misc/sample_seeg.edf", "zurich-hfo/sub-01"],
)
def test_real_spikes_and_seizures_are_signal(data, file):
    stage = stage_of(ecogmon.analyze(data / file))
    assert set(stage["excluded"].values()) <= {"not intracranial"}
    assert not stage["partly_excluded"]
    assert list(stage["disturbed_s"]) == ["filters settling"]
