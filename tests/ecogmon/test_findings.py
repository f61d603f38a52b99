"""What stands out in a stage, and the verdicts on rates, through the whole engine."""

import numpy as np
import pytest
from scipy import signal, stats

import ecogmon
from display import findings_wording
from ecogmon.case.result_files import read_summary
from tests.support import Reading, assert_same_results, names, pink, setup

RATE_HZ = 250
QUICK = {"source_sink__enabled": False}


def background(seconds, contacts=6, seed=0):
    return pink(seconds, contacts, RATE_HZ, seed)


def add_spikes(values, contact, times_s, rate_hz=RATE_HZ):
    time_s = np.arange(round(0.4 * rate_hz)) / rate_hz
    wave = 0.3 * np.exp(-0.5 * ((time_s - 0.2) / 0.05) ** 2)
    wave -= np.exp(-0.5 * ((time_s - 0.08) / 0.01) ** 2)
    for start in np.round(np.multiply(times_s, rate_hz)).astype(int):
        values[start : start + len(wave), contact] += 600 * wave
    return values


def analyse(values, stages=None, out=None, rate_hz=RATE_HZ, **settings):
    return ecogmon.analyze(
        values,
        sampling_rate_hz=rate_hz,
        channels=names(values.shape[1]),
        stages=stages,
        settings=setup(**QUICK | settings),
        out=out,
    )


def only_stage(values, **settings):
    return analyse(values, **settings).summary["stages"][0]


def spike_comparison(case):
    return next(found for found in case.summary["comparisons"] if found["marker"] == "spikes")


def test_findings_are_the_contacts_over_the_floor_highest_first_with_exact_intervals():
    values = background(60)
    add_spikes(values, 1, np.arange(2, 14, 1.2))
    add_spikes(values, 4, np.arange(2.5, 59, 3))
    add_spikes(values, 5, [20.7, 41.7])
    stage = only_stage(values)
    steady, early = stage["findings"]["spike"]
    assert [(found["contact"], found["count"]) for found in (steady, early)] == [
        ("G5", 19),
        ("G2", 10),
    ]
    minutes = stage["spikes"]["G5"]["clean_min"]
    assert steady["ci"] == pytest.approx(stats.chi2.ppf([0.025, 0.975], [38, 40]) / 2 / minutes)
    assert (steady["steadiness"], early["steadiness"]) == (1, 0.25)
    assert early["quarters"] == [10, 0, 0, 0]
    assert (stage["findings"]["ripple"], stage["findings"]["fast_ripple"]) == (None, None)
    assert stage["searched"]["spike"]["other_events"] == 2
    assert stage["continuous_spiking"] is None

    stricter = only_stage(values, findings__spike_per_min=15)
    assert [found["contact"] for found in stricter["findings"]["spike"]] == ["G5"]


def test_none_comes_with_the_rate_that_could_have_been_missed():
    stage = only_stage(background(204.5, contacts=1))
    assert stage["findings"]["spike"] == []
    assert stage["searched"]["spike"]["under_per_min"] == pytest.approx(0.88, abs=0.005)


@pytest.mark.parametrize(
    ("values", "settings"),
    [(np.zeros((2500, 2)), {}), (background(10), {"spikes__enabled": False})],
)
def test_what_was_not_looked_for_is_null_and_not_empty(values, settings):
    stage = only_stage(values, **settings)
    assert stage["findings"] == {"spike": None, "ripple": None, "fast_ripple": None}


def test_a_running_stage_of_one_channel_has_findings():
    with ecogmon.Engine(RATE_HZ, ["G1"], settings=setup()) as engine:
        engine.start_stage("pre")
        engine.push(add_spikes(background(20, 1), 0, np.arange(2, 17, 2.5)))
        (stage,) = engine.summary["stages"]
    assert stage["running"]
    assert [found["count"] for found in stage["findings"]["spike"]] == [6]


def test_hfos_on_spikes_are_those_of_the_events_table():
    rate_hz = 2000
    values = pink(30, 2, rate_hz, seed=1)
    time_s = np.arange(60) / rate_hz
    burst = 90 * np.sin(2 * np.pi * 350 * time_s) * signal.windows.tukey(60)
    for start in range(2 * rate_hz, 29 * rate_hz, 3 * rate_hz):
        values[start + 130 : start + 190, 0] += burst
    case = analyse(add_spikes(values, 0, [2, 8, 14, 20], rate_hz), rate_hz=rate_hz)
    (found,) = case.summary["stages"][0]["findings"]["fast_ripple"]
    assert (found["contact"], found["count"], found["on_spikes"]) == ("G1", 9, 4)
    assert sum(event["detail"] == "on spike" for event in case.events()) == 4


@pytest.mark.parametrize("frequency_hz", [1.5, 3, 4])
def test_a_rhythmic_train_is_counted_and_reported_with_its_share(frequency_hz):
    times_s = np.arange(10, 30, 1 / frequency_hz)
    stage = only_stage(add_spikes(background(40.5), 2, times_s))
    spiking = stage["continuous_spiking"]
    assert list(spiking["contacts"]) == ["G3"]
    assert spiking["share"] == pytest.approx(0.5, abs=0.06)
    assert spiking["frequency_hz"] == pytest.approx(frequency_hz, rel=0.03)
    assert spiking["is_rhythmic"]
    assert stage["spikes"]["G3"]["count"] == pytest.approx(len(times_s), rel=0.1)


def test_suppression_too_shallow_to_be_named_makes_no_findings_and_hides_none():
    gain = np.where(np.arange(40 * RATE_HZ) % (5 * RATE_HZ) < 2.5 * RATE_HZ, 1, 0.28)
    values = background(40, contacts=10) * gain[:, None]
    stage = only_stage(add_spikes(values, 3, np.arange(1, 39, 5)))
    assert stage["suppression_ratio"] < 0.05
    assert [found["contact"] for found in stage["findings"]["spike"]] == ["G4"]
    assert stage["searched"]["spike"]["other_events"] < 10


def test_real_continuous_spiking_is_told_from_frequent_spikes(data):
    stages = []
    for name in ("test1", "test3"):
        values = Reading(data / f"ripplelab/{name}.edf").microvolts[: 90 * 1024]
        stages.append(only_stage(values, rate_hz=1024, hfo__enabled=False))
    continuous, frequent = stages
    assert next(iter(continuous["continuous_spiking"]["contacts"])) == "G1"
    assert continuous["continuous_spiking"]["share"] > 0.7
    assert frequent["continuous_spiking"] is None
    assert frequent["findings"]["spike"][0]["contact"] == "G1"


@pytest.mark.parametrize("reference", ["recorded", "average"])
def test_a_marked_seizure_leaves_rates_and_findings_and_undo_brings_it_back(cli, reference):
    values = add_spikes(background(50), 2, np.arange(11, 29, 0.5))
    values[20 * RATE_HZ :, 5] = 0  # so that the average reference needs a refit
    case = analyse(values, out="case", preprocess__reference=reference)
    before = case.summary["stages"]
    assert before[0]["findings"]["spike"][0]["contact"] == "G3"
    assert cli("mark", "case", "seizure", "10:30").status == 0
    (stage,) = case.summary["stages"]
    assert (stage["findings"]["spike"], stage["continuous_spiking"]) == ([], None)
    assert stage["seizure_s"] == pytest.approx(20, abs=1.5)
    assert stage["spikes"]["G3"]["clean_min"] == pytest.approx(0.5, abs=0.02)
    assert {event["in_seizure"] for event in case.events() if event["channel"] == "G3"} == {1}
    assert_same_results(case, ecogmon.analyze(case))
    cli("mark", "case", "undo")
    assert case.summary["stages"] == before


def test_a_seizure_with_no_end_lasts_until_one_is_marked_or_its_stage_ends(cli):
    case = analyse(background(30), {"pre": (0, 20), "post": (20, 30)}, out="case")

    def seizure_s():
        return [round(stage["seizure_s"]) for stage in case.summary["stages"]]

    cli("mark", "case", "seizure", "5:")
    assert seizure_s() == [15, 0]
    assert "Stage pre includes a marked seizure." in case.summary["comparisons"][0]["reasons"]
    cli("mark", "case", "seizure", "6:9")
    assert seizure_s() == [4, 0]


def test_the_seizure_of_a_real_file_is_marked_and_is_in_no_rate(data):
    case = ecogmon.analyze(data / "mne-misc/sample_ecog.edf", settings=setup(**QUICK))
    (stage,) = case.summary["stages"]
    assert stage["seizure_s"] == pytest.approx(21.7 - 10.2, abs=0.3)
    assert stage["searched"]["ripple"]["clean_s"] < 10.2


STAGES = {"pre": (0, 40), "post": (40, 80)}
EARLY_S = np.arange(2, 39, 1.5)
LATE_S = EARLY_S + 40


def test_a_real_focus_that_leaves_real_tissue_is_named_and_called(data):
    atlas = [Reading(data / f"mni-atlas/p005_{state}.edf").microvolts for state in ("n2", "n3")]
    pre, post = (values[:8000, :12].copy() for values in atlas)
    spiking = Reading(data / "ripplelab/test1.edf").microvolts[: 40 * 1024, 0]
    pre[:, [2, 3, 4]] += signal.resample_poly(spiking, 200, 1024)[:, None] * [2, 1.6, 1.3]
    case = analyse(np.vstack([pre, post]), STAGES, rate_hz=200)
    before, after = (stage["findings"]["spike"] for stage in case.summary["stages"])
    assert ({found["contact"] for found in before}, after) == ({"G3", "G4", "G5"}, [])
    compared = spike_comparison(case)
    assert compared["verdict"] == "decreased"
    assert compared["counted"]["fell"]["contacts"] == ["G3", "G4", "G5"]


def test_a_fall_and_a_rise_are_both_said_and_neither_is_the_verdict():
    values = add_spikes(add_spikes(background(80), 0, EARLY_S), 3, LATE_S)
    compared = spike_comparison(analyse(values, STAGES))
    assert compared["verdict"] == "no clear change"
    assert compared["counted"]["fell"]["counts"] == [25, 0]
    assert compared["counted"]["rose"]["contacts"] == ["G4"]
    reasons = " ".join(compared["reasons"])
    assert "fell on G1" in reasons
    assert "rose on G4" in reasons


def test_events_on_lost_or_resected_contacts_are_set_beside_the_verdict(cli):
    values = add_spikes(background(80), 0, EARLY_S)
    add_spikes(values, 1, EARLY_S + 0.5)
    add_spikes(values, 2, np.concatenate([EARLY_S, LATE_S]) + 1)
    values[40 * RATE_HZ :, 0] = 0
    case = analyse(values, STAGES, out="case")
    assert spike_comparison(case)["counted"]["fell"]["contacts"] == ["G2"]

    cli("mark", "case", "resected", "G2")
    compared = spike_comparison(case)
    lost = compared["counted"]["lost"]
    assert (compared["verdict"], compared["counted"]["contacts"]) == ("no clear change", 4)
    assert (set(lost["contacts"]), lost["resected"]) == ({"G1", "G2"}, ["G2"])
    assert (lost["share"], lost["resected_share"]) == pytest.approx((2 / 3, 1 / 3), abs=0.02)
    assert "on resected G2" in compared["reasons"][-1]

    cli("mark", "case", "moved", "post")
    assert (spike_comparison(case)["verdict"], spike_comparison(case)["counted"]) == (
        "not comparable",
        None,
    )


def test_spiking_too_fast_to_count_is_not_a_fall():
    times_s = 40 + np.cumsum(np.random.default_rng(0).uniform(0.75, 1.25, 270) / 7)
    values = add_spikes(add_spikes(background(80), 2, EARLY_S), 2, times_s[times_s < 79])
    case = analyse(values, STAGES)
    assert case.summary["stages"][1]["spikes"]["G3"]["count"] < 10
    compared = spike_comparison(case)
    assert (compared["verdict"], compared["counted"]["masked"]) == ("not comparable", ["G3"])
    assert compared["counted"]["fell"] is None


def test_a_change_of_gain_masks_no_fall():
    values = add_spikes(background(80), 2, EARLY_S)
    values[40 * RATE_HZ :] *= 2
    assert spike_comparison(analyse(values, STAGES))["counted"]["fell"]["contacts"] == ["G3"]


@pytest.mark.parametrize(("contacts", "focus"), [(6, [2]), (20, [2, 3, 4])])
def test_an_average_reference_does_not_spread_a_finding_to_every_contact(contacts, focus):
    values = background(30, contacts)
    for contact in focus * 4:
        add_spikes(values, contact, np.arange(2, 29, 2))
    stage = only_stage(values, preprocess__reference="average", quality__enabled=False)
    found = {finding["contact"]: finding["count"] for finding in stage["findings"]["spike"]}
    assert found == {f"G{contact + 1}": 14 for contact in focus}


def test_findings_say_which_contacts_they_leave_out_and_which_are_marked_resected():
    values = add_spikes(add_spikes(background(80), 0, LATE_S), 1, LATE_S + 0.5)
    case = analyse(values, STAGES)
    assert "to spare it, undo this and add --stage post" in case.mark("bad G1")
    case.mark("resected G2")
    post = read_summary(case.path).stages[1]
    assert findings_wording.circumstances(post).endswith("clean, without G1")
    assert "G2 (25, marked resected)" in findings_wording.line(post)


def test_one_contact_of_a_recorded_bipolar_pair_stands_for_its_pairs():
    channels = ["G1-G2", "G2-G3", "G3-4", "G12-G13"]
    case = ecogmon.analyze(background(2, 4), sampling_rate_hz=RATE_HZ, channels=channels)
    assert case.mark("resected g3").startswith("Marked G2-G3, G3-4 as resected")
    assert case.mark("edge G4").startswith("Marked G3-4 as edge")
    with pytest.raises(ecogmon.InputError, match="Name the agent"):
        case.mark("anaesthesia off --at 1")
