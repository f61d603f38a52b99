"""Whatever a released version offered is still offered."""

import tomllib

import pytest

import ecogmon
from tests.release import surface
from tests.support import ROOT

FIXTURES = ROOT / "tests/fixtures"


def assert_none_is_lost(part, facts):
    released = {
        line
        for file in FIXTURES.glob(f"surface-*/{part}.txt")
        for line in file.read_text("utf-8").splitlines()
    }
    assert released
    assert sorted(released - set(facts)) == []


def test_every_public_name_and_parameter():
    assert_none_is_lost("python", surface.python_facts())


def test_every_command_and_flag():
    assert_none_is_lost("commands", surface.command_facts())


def test_every_settings_key_and_its_default():
    assert_none_is_lost("settings", surface.settings_facts())


def test_every_result_key(tmp_path):
    assert_none_is_lost("results", surface.result_facts(tmp_path / "case"))


@pytest.mark.parametrize("preset", ["default", "bipolar", "study", "mne-hfo"])
def test_a_settings_file_of_format_1_is_read_whole_and_its_preset_still_means_the_same(preset):
    file = FIXTURES / f"settings-1/{preset}.toml"
    written = tomllib.loads(file.read_text("utf-8"))
    written.pop("format", None)
    assert written
    for config in (file, preset):
        loaded = ecogmon.load_settings(config).model_dump(mode="json")
        for section, values in written.items():
            for key, value in values.items():
                assert loaded[section][key] in (value, [value])  # a list of one may be written bare


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("preprocess.reference", ["recorded", "average", "median", "bipolar"]),
        ("preprocess.line_hz", ["auto", "off", 50, 60]),
        ("fragility.search", ["real", "circle"]),
        ("hfo.detector", ["rms", "line-length", "hilbert", "morphology", "mne-hfo"]),
        ("source.unit", ["auto", "V", "mV", "uV", "nV", "-6"]),
    ],
)
def test_every_choice_of_a_setting(key, values):
    section, name = key.split(".")
    for value in values:
        assert getattr(getattr(ecogmon.load_settings(None, {key: value}), section), name) == value
