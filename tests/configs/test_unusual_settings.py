"""Settings that are nested, huge, or typed and saved in unusual ways."""

import pytest

from configs.loading import load_settings, parse_overrides
from ecogmon import InputError

OVERSIZED_VALUES = {
    "lists": "[" * 3000 + "]" * 3000,
    "tables": "{a=" * 3000 + "1" + "}" * 3000,
    "dotted key": "{" + "a." * 1500 + "a=1}",
    "longer dotted key": "{" + "a." * 5000 + "a=1}",
    "digits": "9" * 5000,
    "hexadecimal digits": "0x" + "f" * 5000,
}
KEYS = ["format", "fragility.ridge", "channels.exclude", "channels.row_lengths.G", "markers.start"]


def refusal(*arguments):
    with pytest.raises(InputError) as refused:
        load_settings(*arguments)
    message = str(refused.value)
    assert len(message.splitlines()) == 1
    assert len(message) < 600
    return message


@pytest.mark.parametrize("kind", OVERSIZED_VALUES)
@pytest.mark.parametrize("key", KEYS)
def test_an_oversized_value_gets_one_short_message(tmp_path, key, kind):
    assignment = f"{key}={OVERSIZED_VALUES[kind]}"
    (tmp_path / "mine.toml").write_text(assignment)
    assert refusal(tmp_path / "mine.toml")
    with pytest.raises(InputError):
        load_settings(None, parse_overrides([assignment]))


def test_the_command_line_refuses_deep_nesting_plainly(cli):
    cli("demo", "--set", f"hfo.detector={OVERSIZED_VALUES['lists']}").assert_refused("too deeply")


@pytest.mark.parametrize("key", KEYS)
def test_overrides_that_hold_themselves_or_never_end_are_refused(key):
    endless = {}
    endless["a"] = endless
    deep = []
    for _ in range(5000):
        deep = [deep]
    assert key.partition(".")[0] in refusal(None, {key: endless})
    assert key.partition(".")[0] in refusal(None, {key: deep})
    assert "no setting" in refusal(None, {"a." * 5000 + key: 1})


def test_a_section_among_the_overrides_replaces_the_one_before_it():
    settings = load_settings("study", {"fragility": {"radius": 2}, "fragility.step_ms": 50})
    expected = load_settings(None, {"fragility.radius": 2, "fragility.step_ms": 50})
    assert (settings.fragility, settings.hfo) == (expected.fragility, load_settings("study").hfo)


def test_a_setting_that_is_a_table_is_replaced_whole():
    settings = load_settings("default", {"markers": {"start": {"v1.0": "pre"}}})
    assert settings.markers.start == {"v1.0": "pre"}


def test_settings_survive_being_written_as_a_dict():
    study = load_settings("study")
    assert load_settings(study.model_dump()) == study
    assert load_settings(None, {"fragility": study.fragility, "hfo": study.hfo}) == study


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((5,), "preset's name"),
        ((None, ["preprocess.line_hz=50"]), "Give a dict"),
        ((None, {5: 1}), "Use text"),
        ((None, {"source.labels": {"G1", "G2"}}), "no order"),
        ((None, {"source.labels": "H\udcf63"}), "broken character"),
        ((None, {"markers.start": {"sp\udce4ter": "post"}}), "broken character"),
        ((None, {"markers.start": {"later": "sp\udce4ter"}}), "markers.start"),
    ],
)
def test_arguments_of_the_wrong_kind_are_explained(arguments, cause):
    assert cause in refusal(*arguments)


def test_a_second_line_in_an_override_is_not_dropped():
    with pytest.raises(InputError, match="of its own"):
        parse_overrides(["fragility.radius=2\nfragility.ridge=1"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_one_pasted_windows_character_does_not_garble_the_rest(tmp_path, encoding):
    text = '[markers]\nstop = ["später"]\n'.encode(encoding)
    (tmp_path / "mine.toml").write_bytes(text + 'seizure = ["début"]'.encode("cp1252"))
    cues = load_settings(tmp_path / "mine.toml").markers
    assert (cues.stop, cues.seizure) == (("später",), ("début",))


def test_a_quoted_format_is_not_taken_for_a_newer_one(tmp_path):
    (tmp_path / "mine.toml").write_text('format = "1"')
    assert load_settings(tmp_path / "mine.toml") == load_settings()


def test_an_invisible_no_break_space_is_named(tmp_path):
    (tmp_path / "mine.toml").write_text("format =\u00a01", "utf-8")
    assert "no-break spaces" in refusal(tmp_path / "mine.toml")
