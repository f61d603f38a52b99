"""What each screen sets aside, and what it must spare."""

import numpy as np
import pytest

import ecogmon
from processors.events.kinds import FAST_RIPPLE, RIPPLE
from streamer.simulator import waveforms
from tests.processors.test_hfo import RATE_HZ, analyse, band_rms, inject, onsets_of
from tests.support import names, pink, setup
from validation import hfos_on_spikes
from validation.event_overlap import HFO_EVENTS
from validation.real_data import Clip, read_clip

# Quality control would take contacts that are so alike for bridged.
NOT_BRIDGED = {"quality__enabled": False}


def first_seconds(clip, seconds):
    return Clip(clip.microvolts[: round(seconds * clip.rate_hz)], clip.rate_hz, clip.names)


def reasons_of(case):
    return {(event["trial_type"], event["reason"]) for event in case.events(screened=True)}


def discharge_on_a_strip(sizes):
    """Return a simulated spike with a ripple on it, at these sizes."""
    discharge = np.zeros((round(8 * RATE_HZ), 1))
    wave = 600 * waveforms.spike(RATE_HZ)
    discharge[round(5 * RATE_HZ) :][: len(wave), 0] += wave
    inject(discharge, 5.02, 0, 140, 60)
    return pink(8, len(sizes), RATE_HZ, seed=1) / 10 + discharge * sizes


@pytest.mark.usefixtures("data")
@pytest.mark.parametrize("kind", [RIPPLE, FAST_RIPPLE], ids=lambda kind: kind.name)
def test_hfos_on_real_spikes_are_found(kind):
    clip = first_seconds(hfos_on_spikes.read_for("ripplelab/test1", kind), 30)
    sites, _ = hfos_on_spikes.find_sites(clip)
    with_bursts, bursts = hfos_on_spikes.add_bursts(clip, sites, kind, 15, np.random.default_rng(0))
    assert len(sites) > 40
    assert hfos_on_spikes.are_found(with_bursts, bursts, HFO_EVENTS).mean() > 0.95


@pytest.mark.parametrize("sizes", [[1, 0.9, 0.8, 0.7, 0.6, 0.5], [0.5, 0.8, 1, 1, 0.8, 0.5]])
def test_a_discharge_with_a_field_counts_on_the_whole_strip_and_so_does_its_ripple(sizes):
    case = analyse(discharge_on_a_strip(sizes))
    for kind in ("spike", "ripple"):
        assert sorted(name for name, _ in onsets_of(case, kind)) == names(6)


@pytest.mark.parametrize("contacts", [3, 6, 20])
def test_the_same_waveform_everywhere_is_screened_out(contacts):
    case = analyse(discharge_on_a_strip(np.ones(contacts)), **NOT_BRIDGED)
    assert not onsets_of(case, "spike") + onsets_of(case, "ripple")
    common = "common to all contacts"
    assert reasons_of(case) >= {("spike", common), ("ripple", common)}


def test_the_common_screen_can_be_switched_off():
    values = discharge_on_a_strip(np.ones(3))
    case = analyse(values, spikes__reject_common=False, hfo__reject_distant=False, **NOT_BRIDGED)
    assert [len(onsets_of(case, kind)) for kind in ("spike", "ripple")] == [3, 3]


def analyse_unjudged(clip):
    settings = setup(quality__enabled=False, source_sink__enabled=False)
    return ecogmon.analyze(
        clip.microvolts, sampling_rate_hz=clip.rate_hz, channels=clip.names, settings=settings
    )


@pytest.mark.usefixtures("data")
def test_real_muscle_on_a_grid_is_screened_out():
    case = analyse_unjudged(first_seconds(read_clip("muscle/macaque.edf"), 55))
    screened = [event["trial_type"] for event in case.events(screened=True)]
    for kind in ("spike", "ripple"):
        assert screened.count(kind) > 200
        assert len(onsets_of(case, kind)) < 0.1 * screened.count(kind)


@pytest.mark.usefixtures("data")
def test_real_discharges_on_all_three_channels_count():
    case = analyse_unjudged(first_seconds(read_clip("ripplelab/test1.edf"), 30))
    assert len(onsets_of(case, "spike")) > 80
    assert reasons_of(case) <= {(kind, "ringing") for kind in HFO_EVENTS}


def test_the_morphology_ceiling_rises_with_a_loud_background():
    values = pink(10, 1, RATE_HZ, seed=2)
    background_uv = band_rms(values, "ripple")
    assert 10 * background_uv > 30
    inject(values, 5.0, 0, 140, 10 * background_uv)
    inject(values, 8.0, 0, 140, 40 * background_uv)
    case = analyse(values, hfo__detector="morphology")
    assert onsets_of(case, "ripple") == [("G1", pytest.approx(5.0, abs=0.03))]
    assert ("ripple", "above the ceiling") in reasons_of(case)
