import mne
import numpy as np
import pytest
from scipy import signal

from streamer.items import Block
from streamer.simulator.operation import Timing, operation
from streamer.simulator.planted import Grid
from streamer.simulator.theatre.disturbances import DISTURBANCES
from streamer.simulator.theatre.focus import Focus
from streamer.simulator.theatre.implant import Implant
from streamer.simulator.theatre.theatre_patient import TheatrePatient

RATE = 2000
CONTACTS = 26
SMALL = Implant(Grid(2, 2), strip_contacts=0, unused_inputs=0)
HEALTHY = Focus(contacts=0)
DISTURBED_S = 20


@pytest.fixture(scope="module")
def healthy_uv():
    return TheatrePatient(0, focus=HEALTHY).generate(15 * RATE)


@pytest.fixture(scope="module")
def undisturbed_uv():
    return TheatrePatient(1, implant=SMALL, focus=HEALTHY).generate((DISTURBED_S + 1) * RATE)


def disturbed(name):
    patient = TheatrePatient(1, implant=SMALL, focus=HEALTHY)
    patient.disturb(name, DISTURBED_S)
    return patient.generate((DISTURBED_S + 1) * RATE), patient.truth


def slopes(values, rate_hz):
    """Return the median contact's spectral slope in three bands, away from either mains."""
    frequency_hz, power = signal.welch(values, rate_hz, nperseg=round(rate_hz), axis=0)
    mains_hz = np.r_[50:300:50, 60:300:60]
    is_clear = np.abs(frequency_hz[:, None] - mains_hz).min(axis=1) > 3
    found = []
    for low_hz, high_hz in ((2, 30), (30, 80), (80, 250)):
        inside = is_clear & (frequency_hz >= low_hz) & (frequency_hz <= high_hz)
        log_power = np.log(np.median(power[inside], axis=1))
        found.append(np.polyfit(np.log(frequency_hz[inside]), log_power, 1)[0])
    return found


def size_uv(values, rate_hz):
    """Return the median contact's SD, without drift or mains."""
    band = signal.butter(4, (1, 40), "bandpass", fs=rate_hz, output="sos")
    return np.median(signal.sosfiltfilt(band, values, axis=0).std(0))


def test_the_background_has_the_slope_and_size_of_a_real_grid(healthy_uv, data):
    raw = mne.io.read_raw_edf(data / "mne-misc/sample_ecog.edf", verbose="error")
    real_uv = raw.get_data([f"C{number}" for number in range(1, 65)], tmax=9, units="uV").T
    simulated_uv = healthy_uv[:, :CONTACTS]
    assert slopes(simulated_uv, RATE) == pytest.approx(slopes(real_uv, raw.info["sfreq"]), abs=0.6)
    assert size_uv(simulated_uv, RATE) == pytest.approx(
        size_uv(real_uv, raw.info["sfreq"]), rel=0.3
    )


def test_correlation_falls_with_distance(healthy_uv):
    correlation = np.corrcoef(healthy_uv[:, :CONTACTS].T)
    medians = [np.median(correlation[Implant().distances_mm == mm]) for mm in (10, 20, 40)]
    assert medians == pytest.approx([0.58, 0.36, 0.2], abs=0.1)


def test_the_headbox_has_a_heartbeat_and_shorted_and_floating_inputs(healthy_uv):
    assert TheatrePatient(0).names[CONTACTS - 1 :] == [
        "S6",
        "ECG",
        "X1",
        "X2",
        "X3",
        "X4",
        "X5",
    ]
    beats, _ = signal.find_peaks(healthy_uv[:, CONTACTS], height=700, distance=RATE // 4)
    assert 15 <= len(beats) <= 20
    assert healthy_uv[:, 27::2].std(0) == pytest.approx(2, abs=0.1)
    assert (healthy_uv[:, 28::2].std(0) > 200).all()


def test_a_seed_gives_the_same_signal_in_any_pieces():
    whole, pieces = TheatrePatient(2), TheatrePatient(2)
    for patient in (whole, pieces):
        patient.disturb("muscle", 5)
    in_pieces = np.vstack([pieces.generate(length) for length in (0, 7, 1993, 4500, 3500)])
    np.testing.assert_array_equal(whole.generate(10_000), in_pieces)
    assert whole.truth == pieces.truth


def test_true_events_are_in_the_signal_and_end_with_the_focus():
    patient = TheatrePatient(0, focus=Focus(contacts=1, slowing_uv=0, spikes_per_min=30))
    without_focus = TheatrePatient(0, focus=HEALTHY)
    events_uv = (patient.generate(15 * RATE) - without_focus.generate(15 * RATE))[:, :CONTACTS]
    truth = [event for event in patient.truth if event.stop < len(events_uv)]
    spikes = [event for event in truth if event.kind == "spike"]
    assert {"G2", "G6", "G7", "G8", "G12"} <= {spike.contact for spike in spikes}
    assert not any(spike.contact.startswith("S") for spike in spikes)
    for spike in spikes:
        assert np.ptp(events_uv[spike.start : spike.stop, patient.names.index(spike.contact)]) > 120

    band = signal.butter(4, (250, 500), "bandpass", fs=RATE, output="sos")
    filtered_uv = signal.sosfiltfilt(band, events_uv[:, patient.focus[0]])
    fast_ripples = [event for event in truth if event.kind == "fast_ripple"]
    assert any(spike.start < hfo.start < spike.stop for spike in spikes for hfo in fast_ripples)
    for hfo in fast_ripples:
        assert 3 < np.abs(filtered_uv[hfo.start : hfo.stop]).max() < 10

    patient.resect(patient.focus)
    np.testing.assert_array_equal(
        patient.generate(4 * RATE)[RATE:], without_focus.generate(4 * RATE)[RATE:]
    )


@pytest.mark.parametrize("name", DISTURBANCES)
def test_a_disturbance_changes_the_signal_just_where_the_truth_says(name, undisturbed_uv):
    values, truth = disturbed(name)
    assert {event.kind for event in truth} == {name}
    is_listed = np.zeros((len(values), len(SMALL.contacts)), dtype=bool)
    for event in truth:
        columns = SMALL.contacts.index(event.contact) if event.contact else slice(None)
        is_listed[event.start : event.stop, columns] = True
    is_changed = (values != undisturbed_uv)[:, : len(SMALL.contacts)]
    assert not is_changed[~is_listed].any()
    assert is_changed[is_listed].mean() > 0.95
    assert not is_listed[DISTURBED_S * RATE :].any()


@pytest.mark.parametrize(
    ("name", "frequency_hz", "rms_uv"), [("hum", 50, 700), ("tone", 73, 160), ("pulsation", 1, 110)]
)
def test_steady_interference_has_its_frequency_and_size(name, frequency_hz, rms_uv, undisturbed_uv):
    added_uv = (disturbed(name)[0] - undisturbed_uv)[: DISTURBED_S * RATE, 3]
    assert np.abs(np.fft.rfft(added_uv)).argmax() / DISTURBED_S == pytest.approx(
        frequency_hz, abs=0.35
    )
    assert added_uv.std() == pytest.approx(rms_uv, rel=0.32)


def test_suppressions_are_a_few_microvolts_and_have_no_events():
    patient = TheatrePatient(1, implant=SMALL, focus=Focus(contacts=1, spikes_per_min=60))
    patient.disturb("burst-suppression", 60)
    values = patient.generate(60 * RATE)
    *suppressions, _cut_short = [event for event in patient.truth if not event.contact]
    assert len(suppressions) >= 4
    for suppression in suppressions:
        start, stop = suppression.start + RATE // 5, suppression.stop - RATE // 5
        assert RATE <= suppression.stop - suppression.start <= 10 * RATE
        assert 2 < np.median(values[start:stop, :4].std(0)) < 8
        assert not any(start < event.start < stop for event in patient.truth)


def test_a_stream_has_its_disturbances_in_their_stage_and_no_cautery_on_shorted_inputs():
    patient = TheatrePatient(0, disturbances={"post": ["nan-rows"]})
    items = operation(patient, "complete", Timing(5, 8, 5)).items
    values = np.vstack([item.samples for item in items if isinstance(item, Block)])
    assert np.flatnonzero(np.isnan(values[:, 0])).tolist() == [17 * RATE]
    assert np.nanmax(np.abs(values[:, -1])) < 15


@pytest.mark.parametrize(
    ("implant", "rate_hz", "focus", "elsewhere"),
    [
        (Implant(), 200, ["G7", "G12"], ["G5", "G20"]),
        (Implant(None, 6, has_ecg=False, unused_inputs=26), 999.41, ["S2", "S3"], ["S5", "S6"]),
        (Implant(Grid(2, 5), strip_contacts=0), 8000, ["G7", "G8"], ["G5", "G10"]),
    ],
)
def test_other_layouts_and_rates_keep_the_size_of_the_signal(implant, rate_hz, focus, elsewhere):
    patient = TheatrePatient(0, rate_hz, implant, Focus(contacts=2))
    values = patient.generate(round(5 * rate_hz))
    assert values.shape[1] == len(patient.header.channels) == len(implant.channels)
    assert [patient.names[index] for index in patient.focus] == focus
    assert [patient.names[index] for index in patient.elsewhere] == elsewhere
    assert 50 < values[:, list(patient.elsewhere)].std() < 120
    for name in DISTURBANCES:
        patient.disturb(name, 5)
    assert np.isnan(patient.generate(round(5 * rate_hz))[:, 0]).sum() == 1


def test_what_cannot_be_simulated_is_refused():
    with pytest.raises(ValueError, match="0 to 2 contacts"):
        TheatrePatient(0, implant=SMALL)
    with pytest.raises(ValueError, match="at least one contact"):
        Implant(None, strip_contacts=0)
    with pytest.raises(ValueError, match="not one of the disturbances"):
        TheatrePatient(0).disturb("sneeze", 5)
