import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streamer.files.stated_contacts import StatedContact, describe_contacts
from streamer.files.stated_filters import low_pass_in_eeglab_history, low_pass_in_text

GRID_MM = np.array([(10.0 * x, 10.0 * y, 40.0) for x in range(3) for y in range(3)])


@pytest.mark.parametrize(
    ("text", "cutoff_hz"),
    [
        ("Low-pass filter at 300 Hz", 300),
        ("300Hz lowpass", 300),
        ("HP:0.1Hz LP:70Hz N:50Hz", 70),
        ("0.5 Hz high-pass and 1 kHz low-pass", 1000),
        ("4th order Butterworth bandpass between 0.1 and 250 Hz, notch at 60 Hz", 250),
        ("0,5 - 1,000 Hz", 1000),
        ("0.3Hz-7.5kHz", 7500),
        ("bandpass [0.5, 200] Hz; 58-62 Hz notch", 200),
        ("Low-pass, 4-pole Bessel, 500 Hz", 500),
        ("anti-aliasing at 800 Hz, then low pass 200 Hz", 200),
        ("low-pass 500 Hz and downsampled to 1000 Hz", 500),
        ("High-pass 4-pole Bessel filter at 500 Hz", None),
        ("notch, 58-62 Hz", None),
        ("notch at 60, 120 and 180 Hz", None),
        ("60 and 120 Hz removed", None),
        ("band-stop 48 to 52 Hz", None),
        ("no low-pass; sampled at 2000 Hz", None),
        ("no low-pass, 60 Hz notch", None),
        ("none", None),
    ],
)
def test_a_low_pass_in_free_text(text, cutoff_hz):
    assert low_pass_in_text(text) == cutoff_hz


@pytest.mark.parametrize(
    ("history", "cutoff_hz"),
    [
        ("EEG = pop_eegfiltnew(EEG, 'locutoff',0.5,'hicutoff',70,'plotfreqz',1);", 70),
        (
            "EEG = pop_eegfiltnew(EEG, [],200,66,0,[],1);\nEEG = pop_eegfilt( EEG, 0, 40, [], [0]);",
            40,
        ),
        ("EEG = pop_eegfiltnew(EEG, 1, [], 3300, 0, [], 0);", None),
        ("EEG = pop_eegfiltnew(EEG, [], 1, 1650, true, [], 1);", None),
        ("EEG = pop_eegfiltnew(EEG, 'locutoff',48,'hicutoff',52,'revfilt',1);", None),
        ("EEG = pop_eegfiltnew(EEG, 'hicutoff',30,'channels',{'EKG1','EKG2'});", None),
    ],
)
def test_a_low_pass_in_eeglab_history(history, cutoff_hz):
    assert low_pass_in_eeglab_history(history) == cutoff_hz


@given(st.lists(st.sampled_from([*"0 7.,-'[];)", "Hz", "k", "lp", "notch", "pop_eegfilt(EEG,"])))
def test_any_text_gives_a_positive_cutoff_or_none(pieces):
    for parse in (low_pass_in_text, low_pass_in_eeglab_history):
        cutoff_hz = parse("".join(pieces))
        assert cutoff_hz is None or cutoff_hz > 0


def described(positions):
    return describe_contacts(
        [StatedContact(f"G{index}", position=tuple(row)) for index, row in enumerate(positions)]
    )


@pytest.mark.parametrize("per_mm", [1, 1e-3, 1e3])
def test_positions_are_read_in_the_unit_that_fits_a_head(per_mm):
    contacts, notices = described(np.vstack([GRID_MM * per_mm, np.zeros(3), np.full(3, np.nan)]))
    np.testing.assert_allclose([contact.position_mm for contact in contacts], GRID_MM)
    assert not notices


@pytest.mark.parametrize(
    "positions",
    [
        GRID_MM / 10,
        np.vstack([GRID_MM, [900, 0, 0]]),
        np.ones((9, 3)),
        85 * GRID_MM / np.linalg.norm(GRID_MM, axis=1, keepdims=True),
    ],
    ids=["centimetres or tenths", "wider than a head", "all in one place", "a template's sphere"],
)
def test_implausible_positions_are_dropped_with_a_notice(positions):
    contacts, notices = described(positions)
    assert not contacts
    assert "positions" in notices[0]


@pytest.mark.parametrize("types", [["misc", "MISC"], ["left temporal", ""]])
def test_types_that_say_nothing_exclude_nothing(types):
    stated = [StatedContact(f"G{index}", kind) for index, kind in enumerate(types)]
    assert describe_contacts(stated) == ([], [])
