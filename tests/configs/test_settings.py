import tomllib

import pytest

from configs.loading import load_settings, parse_overrides, preset_names, preset_text
from ecogmon import InputError, Settings


def test_the_default_preset_spells_out_every_default():
    written, schema = tomllib.loads(preset_text("default")), Settings().model_dump()
    assert written.pop("format") == schema.pop("format")
    assert {k: set(v) for k, v in written.items()} == {k: set(v) for k, v in schema.items()}


@pytest.mark.parametrize("name", preset_names())
def test_presets_are_commented_and_change_something(name):
    assert preset_text(name).startswith("# ")
    assert (load_settings(name) == Settings()) == (name == "default")


@pytest.mark.parametrize(
    ("wrong", "right"),
    [
        ("preprocess.line_hertz", "preprocess.line_hz"),
        ("preproces.reference", "preprocess.reference"),
        ("fragility.line_hz", "preprocess.line_hz"),
        ("Compare.Min_Clean_S", "compare.min_clean_s"),
        ("ridge", "fragility.ridge"),
    ],
)
def test_a_misspelt_key_suggests_the_right_one(wrong, right):
    with pytest.raises(InputError, match=rf"Did you mean {right}\?"):
        load_settings(None, {wrong: 1})


@pytest.mark.parametrize(
    "assignment",
    [
        "preprocess.reference=laplace",
        "preprocess.line_hz=5",
        "fragility.ridge=nan",
        "fragility.radius=true",
        "source.unit=ohm",
        "lsl.discovery=a}#b",
    ],
)
def test_a_bad_value_names_its_key(assignment):
    with pytest.raises(InputError, match=assignment.partition("=")[0]):
        load_settings(None, parse_overrides([assignment]))


def test_overrides_read_as_a_shell_user_writes_them():
    texts = ["preprocess.reference=Average", "quality.enabled=false", "channels.exclude=G1, G2"]
    settings = load_settings("study", parse_overrides([*texts, "source.unit=-6"]))
    assert settings.preprocess.reference == "average"
    assert not settings.quality.enabled
    assert settings.channels.exclude == ("G1", "G2")
    assert settings.source.unit == "-6"
    assert settings.fragility.ridge_uv2 == 1000


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_notepads_encodings_all_load(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes('# Zürich\r\n[source]\r\nunit = "µV"\r\n'.encode(encoding))
    assert load_settings(path).source.unit == "µV"


@pytest.mark.parametrize(
    ("text", "cause"),
    [("[fragility]\nridge = 0,01", "decimal point"), ("format = 2", "Update ecogmon")],
)
def test_an_unreadable_file_says_why(tmp_path, text, cause):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_settings(tmp_path / "mine.toml")


def test_sharing_without_keys_is_refused():
    with pytest.raises(InputError, match="ecogmon keys"):
        load_settings(None, {"share.address": "127.0.0.1:5000"})
