import gc

import numpy as np
import pytest

import ecogmon
from tests.support import names, noise

VALUES = noise(2)


def analysed():
    return ecogmon.analyze(VALUES, sampling_rate_hz=1000)


def pushed():
    engine = ecogmon.Engine(1000, names(6))
    engine.push(VALUES)
    return engine.finish()


@pytest.mark.parametrize("make_case", [analysed, pushed])
def test_samples_outlive_their_case_and_the_folder_goes_after_them(make_case):
    case = make_case()
    folder = case.path
    pieces = case.samples()
    del case
    gc.collect()
    np.testing.assert_array_equal(np.vstack([piece for _, piece in pieces]), VALUES)
    assert not folder.exists()


def test_a_case_opened_on_a_temporary_folder_keeps_it():
    case = analysed()
    reopened = ecogmon.open_case(str(case.path))
    del case
    gc.collect()
    assert len(reopened.maps()["time_s"]) == 15


def test_a_temporary_case_can_be_analysed_again():
    np.testing.assert_equal(ecogmon.analyze(analysed()).maps(), analysed().maps())


@pytest.mark.parametrize("function", [ecogmon.analyze, ecogmon.open_case])
def test_the_path_of_a_removed_case_says_how_to_keep_it(function):
    path = analysed().path
    with pytest.raises(ecogmon.InputError, match="Keep the Case"):
        function(path)


def test_an_abandoned_engine_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    ecogmon.Engine(1000, names(6)).push(VALUES)
    gc.collect()
    assert not list(tmp_path.iterdir())
