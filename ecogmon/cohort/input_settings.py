"""The settings on which the models' inputs depend, and how two sets of them differ."""

import json
from dataclasses import dataclass

from pydantic import JsonValue

from configs.settings import Settings

InputSettings = dict[str, JsonValue]  # by keys such as "fragility.window_ms"

# Sections and keys that reach no model's input. Whatever is not listed has to match.
_WITHOUT_EFFECT = {
    "compare",
    "features",
    "findings",
    "hfo.network_high_hz",  # the band that each patient's signal allowed is compared instead
    "lsl",
    "recording",
    "share",
    "source.buffer_s",
    "source.wait_s",
    "spikes",
}
_ONLY_FOR_MODELS = {
    "fragility": {"fragility"},
    "hfo": {"hfo", "fast_ripple_network"},
    "source_sink": {"source_sink"},
}
_ORDERED_LIST = "source.labels"  # in every other list of names, the order means nothing


@dataclass(frozen=True)
class Difference:
    """A setting with a value other than the expected one. Values are text for a message."""

    key: str
    value: str
    expected: str


def input_settings(settings: Settings) -> InputSettings:
    """Return the settings that can change the input of any model."""
    values: InputSettings = {}
    for section, table in settings.model_dump(mode="json", exclude={"format"}).items():
        for name, value in table.items():
            key = f"{section}.{name}"
            if section in _WITHOUT_EFFECT or key in _WITHOUT_EFFECT:
                continue
            is_unordered = isinstance(value, list) and key != _ORDERED_LIST
            values[key] = sorted(value) if is_unordered else value
    return values


def for_model(settings: InputSettings, model: str) -> InputSettings:
    """Return those of the settings that can change one model's input."""
    unused = _unused_keys(settings)
    values: InputSettings = {}
    for key, value in settings.items():
        section = key.partition(".")[0]
        is_for_others = section in _ONLY_FOR_MODELS and model not in _ONLY_FOR_MODELS[section]
        if not is_for_others and key not in unused:
            values[key] = value
    return values


def differences(settings: InputSettings, expected: InputSettings, model: str) -> list[Difference]:
    """Return the differences that can change a model's input.

    A key that one side lacks, because its version had no such setting, counts as the default.
    """
    defaults = input_settings(Settings())
    values = for_model(defaults | settings, model)
    expected_values = for_model(defaults | expected, model)
    return [
        Difference(key, _as_text(value), _as_text(expected_values[key]))
        for key, value in values.items()
        if key in expected_values and value != expected_values[key]
    ]


def _unused_keys(settings: InputSettings) -> set[str]:
    """Return the keys that another setting puts out of use."""
    unused = set()
    if settings.get("fragility.search") != "circle":
        unused.add("fragility.circle_points")
    if settings.get("fragility.ridge_uv2"):
        unused.add("fragility.ridge")
    return unused


def _as_text(value: JsonValue) -> str:
    return json.dumps(value, ensure_ascii=False)
