import numpy as np
from scipy import signal

import ecogmon
from streamer.simulator.patient import PlantedPatient
from streamer.simulator.planted import Grid, PlantedNetwork
from streamer.simulator.waveforms import PinkNoise
from tests.support import auc


def test_least_squares_recovers_the_planted_weights_across_pieces():
    grid = Grid(3, 3)
    network = PlantedNetwork(grid, [4], np.random.default_rng(0))
    values = np.vstack([network.generate(20) for _ in range(4000)])
    expected = 0.8 * np.eye(9)
    expected[4, 4], expected[[1, 3, 5, 7], 4] = 0.98, 0.06
    np.testing.assert_allclose(np.linalg.lstsq(values[:-1], values[1:])[0].T, expected, atol=0.01)


def test_the_background_falls_as_one_over_f():
    values = PinkNoise(4, 2000.0, 10.0, np.random.default_rng(0)).generate(60_000)
    frequency_hz, power = signal.welch(values, 2000, nperseg=2000, axis=0)
    inside = (frequency_hz >= 2) & (frequency_hz <= 300)
    assert (
        -1.15
        < np.polyfit(np.log(frequency_hz[inside]), np.log(power[inside].mean(1)), 1)[0]
        < -0.85
    )


def test_the_focus_is_the_most_fragile_and_its_planted_ripples_are_found():
    patient = PlantedPatient(seed=1)
    case = ecogmon.analyze(patient.generate(40_000), sampling_rate_hz=2000, channels=patient.names)
    assert auc(case.maps()["product"].mean(axis=0), np.isin(range(32), patient.focus)) == 1
    planted = [event for event in patient.truth if event.kind == "ripple" and event.start > 1000]
    hits = [
        any(
            e["channel"] == p.contact and p.start <= e["onset"] * 2000 < p.stop
            for e in case.events()
        )
        for p in planted
    ]
    assert np.mean(hits) > 0.8
