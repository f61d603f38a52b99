"""The fast-ripple band as a setting, and the network's reach above it, on simulated bursts."""

import json
import shutil

import numpy as np
import pytest
from pydantic import TypeAdapter

import ecogmon
from configs.errors import InputError
from configs.settings import HfoSettings
from display import wording
from ecogmon.case.export_sidecars import write_sidecar
from ecogmon.case.low_pass import LowPass
from ecogmon.case.result_files import read_summary
from ecogmon.engine.stored_case import StoredCase
from ecogmon.viewing.shown_events import shown_events
from processors.compare.marker_tally import MarkerTally
from processors.events import hfo
from processors.events.network_band import network_band
from processors.events.reasons import Reason
from processors.frames import Chunk, Event, Frame, Layout
from processors.geometry import Geometry
from processors.markers import HFO
from processors.pipeline import Pipeline
from processors.summary import FastRippleNetwork

RATE_HZ = 2048
BURST_HZ = {"A1": 300, "A2": 420, "A3": 515, "A4": 550, "A5": 590, "A6": 700}
FREQUENCIES_HZ = tuple(BURST_HZ.values())
BURSTS = 8
LEAN = {"source_sink.enabled": False, "spikes.enabled": False, "preprocess.line_hz": "off"}


def onset_s(column, burst):
    return 4 + 1.13 * burst + 0.17 * column


def bursts(rate_hz=RATE_HZ, frequencies_hz=FREQUENCIES_HZ, size_uv=40):
    """Return 15 s of (samples, contacts): brown and white noise, and each contact's bursts."""
    rng = np.random.default_rng(0)
    shape = (15 * rate_hz, len(frequencies_hz))
    samples = rng.normal(0, 1.5, shape).cumsum(axis=0) + rng.normal(0, 2, shape)
    time_s = np.arange(round(0.03 * rate_hz)) / rate_hz
    for column, frequency_hz in enumerate(frequencies_hz):
        wave = size_uv * np.hanning(len(time_s)) * np.sin(2 * np.pi * frequency_hz * time_s)
        for burst in range(BURSTS):
            start = round(onset_s(column, burst) * rate_hz)
            samples[start : start + len(wave), column] += wave
    return samples


def analyse(out, rate_hz=RATE_HZ, **changes):
    overrides = LEAN | {key.replace("__", "."): value for key, value in changes.items()}
    return ecogmon.analyze(
        bursts(rate_hz),
        sampling_rate_hz=rate_hz,
        channels=list(BURST_HZ),
        settings=ecogmon.load_settings(None, overrides),
        out=out,
    )


def stage_of(case):
    return case.summary["stages"][0]


def nodes(case):
    return stage_of(case)["fast_ripple_network"]["events"]


def fast_ripples(case):
    rates = stage_of(case)["hfo"]["fast_ripple"]
    return {contact: rate["count"] for contact, rate in rates.items() if rate["count"]}


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("band") / "case")


@pytest.fixture
def case(usual, tmp_path):
    return ecogmon.Case(shutil.copytree(usual.path, tmp_path / "case"))


def test_the_network_reaches_600_hz_and_counts_each_burst_once(usual):
    assert nodes(usual) == dict.fromkeys(["A2", "A3", "A4", "A5"], BURSTS)
    network = read_summary(usual.path).stages[0].fast_ripple_network
    assert (network.band_hz, network.band_note) == ((350, 600), "")
    assert "32 fast ripples of 350 to 600 Hz" in wording.fast_ripple_network(network)[0]
    above = [row for row in usual.events(screened=True) if row["channel"] == "A5"]
    assert {row["reason"] for row in above} == {Reason.ABOVE_BAND}
    assert [row["peak_hz"] for row in above] == pytest.approx([590] * BURSTS, abs=8)


def test_the_widening_changes_no_rate_and_can_be_switched_off(usual, tmp_path):
    narrow = analyse(tmp_path / "case", hfo__network_high_hz="off")
    assert stage_of(narrow)["hfo"] == stage_of(usual)["hfo"]
    assert narrow.events() == usual.events()
    assert fast_ripples(usual).keys() == {"A1", "A2", "A3"}
    assert nodes(narrow).keys() == {"A2", "A3"}
    assert stage_of(narrow)["fast_ripple_network"]["band_hz"] == [350, 500]


def test_the_setting_moves_the_rate_and_the_network_keeps_its_own_band(tmp_path):
    case = analyse(tmp_path / "case", hfo__fast_ripple_low_hz=350, hfo__fast_ripple_high_hz=800)
    assert fast_ripples(case) == dict.fromkeys(["A2", "A3", "A4", "A5", "A6"], BURSTS)
    assert nodes(case).keys() == {"A2", "A3", "A4", "A5"}
    assert any("350 to 800 Hz, not the usual" in notice for notice in case.summary["notices"])
    table = case.path / stage_of(case)["files"]["events"]
    write_sidecar(table, read_summary(case.path).settings.hfo)
    described = json.loads(table.with_suffix(".json").read_text("utf-8"))
    assert "fast_ripple 350 to 800 Hz" in described["trial_type"]["Description"]


def test_a_rate_too_low_for_600_hz_keeps_the_network_and_says_where_it_ends(tmp_path):
    case = analyse(tmp_path / "case", rate_hz=1400)
    assert nodes(case)["A2"] == BURSTS
    network = read_summary(case.path).stages[0].fast_ripple_network
    first, second, *_ = wording.fast_ripple_network(network)
    assert "350 to 500 Hz" in first
    assert "at least 1500 Hz" in second


@pytest.mark.parametrize(
    ("rate_hz", "low_pass_hz", "high_hz", "note"),
    [
        (1250, None, 500, "1500 Hz"),
        (1499, None, 500, "1500 Hz"),
        (1500, None, 600, ""),
        (2560, None, 500, "analysed at 1280 Hz"),
        (3000, None, 600, ""),
        (2048, 450, 500, "low-passed at 450 Hz"),
        (2048, 500, 600, "may be missed"),
        (2048, 600, 600, ""),
    ],
)
def test_the_networks_band_follows_the_rate_and_the_low_pass(rate_hz, low_pass_hz, high_hz, note):
    pipeline = Pipeline(
        ecogmon.load_settings(), list(BURST_HZ), rate_hz, (), Geometry(), low_pass_hz
    )
    band = pipeline.network_band
    assert not pipeline.unavailable_bands
    assert band.peaks.high_hz == high_hz
    assert note in band.note
    assert bool(note) == bool(band.note)


def test_a_higher_band_needs_more_of_the_signal():
    settings = ecogmon.load_settings(None, {"hfo.fast_ripple_high_hz": 600})
    for rate_hz, low_pass_hz in [(1400, None), (2560, None), (2048, 450)]:
        pipeline = Pipeline(settings, list(BURST_HZ), rate_hz, (), Geometry(), low_pass_hz)
        assert pipeline.unavailable_bands.keys() == {"fast_ripple"}
    assert LowPass(550).notice(2048) is None
    assert "faster fast ripples may be missed" in LowPass(550).notice(2048, settings.hfo)


@pytest.mark.parametrize(
    "overrides",
    [
        {"hfo.fast_ripple_high_hz": 250},
        {"hfo.fast_ripple_high_hz": 2000},
        {"hfo.fast_ripple_low_hz": 80},
        {"hfo.fast_ripple_low_hz": 350, "hfo.fast_ripple_high_hz": 400},
        {"hfo.network_high_hz": 350},
        {"hfo.network_high_hz": True},
    ],
)
def test_a_band_that_cannot_work_is_refused_by_name(overrides):
    with pytest.raises(InputError, match=list(overrides)[-1].removeprefix("hfo.")):
        ecogmon.load_settings(None, overrides)


def test_reviews_act_on_an_event_above_the_band_and_never_put_it_in_a_rate(case):
    rates = stage_of(case)["hfo"]
    at_s = onset_s(3, 2) + 0.015
    assert "Rejected" in case.mark(f"reject fast_ripple A4 {at_s:.3f}")
    assert nodes(case)["A4"] == BURSTS - 1
    assert "only the fast-ripple network" in case.mark(f"accept fast_ripple A4 {at_s:.3f}")
    assert nodes(case)["A4"] == BURSTS
    assert stage_of(case)["hfo"] == rates
    assert [row["review"] for row in case.events(reviewed=True)] == ["accepted"]


@pytest.mark.parametrize("words", ["artifact 5.08-7.11", "seizure 5.08:7.11"])
def test_a_marked_span_takes_its_events_out_of_the_network(case, words):
    case.mark(words)  # over the second and third burst of each contact
    assert nodes(case) == dict.fromkeys(["A2", "A3", "A4", "A5"], BURSTS - 2)


def test_a_second_pass_keeps_the_events_above_the_band(case):
    case.mark(f"bad A5 --stage {stage_of(case)['name']}")
    assert nodes(case) == dict.fromkeys(["A2", "A3", "A4"], BURSTS)


def test_an_event_is_shown_in_the_band_that_found_it(usual):
    (stretch,) = StoredCase(usual.path).stretches(0, 0, 15 * RATE_HZ)
    events = list(shown_events(read_summary(usual.path), 0, stretch, counted_only=False))
    high_hz = {event.contact: event.kind.band.high_hz for event in events}
    assert (high_hz["A2"], high_hz["A5"]) == (500, 600)


@pytest.mark.parametrize("size_uv", [30, 150])
def test_a_burst_is_one_event_wherever_it_lies_in_a_step(size_uv):
    frequencies_hz = (490, 505, 520, 535, 550, 570)
    samples = bursts(frequencies_hz=frequencies_hz, size_uv=size_uv)
    layout = Layout(tuple(BURST_HZ), RATE_HZ)
    good = np.ones(len(BURST_HZ), bool)
    for shift in range(0, 60, 12):
        detector = hfo.hfo_detector(HfoSettings(), layout)
        frames = []
        for start in range(0, 14 * RATE_HZ, 256):
            rows = samples[start + shift : start + shift + 256]
            frames += detector.push(Chunk(start, start + 256, rows, good, True))
        tally = MarkerTally(HFO, layout, 2.0, network_band=network_band(HfoSettings(), layout))
        for frame in frames + detector.finish():
            tally.add(frame)
        assert [len(tally.network_onsets[contact]) for contact in range(6)] == [BURSTS] * 6


def test_time_that_is_not_clean_is_no_interval_of_a_train():
    layout = Layout(("A1",), RATE_HZ)
    tally = MarkerTally(HFO, layout, 2.0, network_band=network_band(HfoSettings(), layout))
    maps = dict.fromkeys(HFO.maps, np.ones(1))
    for start in (0, 256, 256_000):
        event = Event("fast_ripple", 0, start + 10, start + 50, peak_hz=400)
        tally.add(Frame(start, start + 256, True, maps, (event,)))
    assert tally.network_onsets[0] == [10, 266, 522]


def test_an_older_summary_is_worded_as_what_it_was_and_over_connected_contacts():
    stored = {
        "events": dict.fromkeys("ABCD", 20),
        "radii": {},
        "unavailable": {},
        "path_length": 2.0,
        "local_efficiency": {"A": 0.6, "B": 0.3, "C": 0.0, "D": 0.0},
        "strength": {"A": 1.0, "B": 0.5, "C": 0.5, "D": 0.0},
    }
    network = TypeAdapter(FastRippleNetwork).validate_python(stored)
    first, last = wording.fast_ripple_network(network)
    assert network.band_hz is None
    assert "350 to 500 Hz" in first
    assert "0.30 over 3 connected contacts (not weighted" in last
