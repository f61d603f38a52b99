"""Build settings from a preset, a TOML file or a dict, with overrides on top."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from configs.errors import InputError
from configs.limits import MAX_CHANNELS
from configs.setting_mistakes import explain_invalid, explain_unknown
from configs.settings import SECTION_NAMES, Section, Settings
from configs.text import quoted, read_text, shortened

Config = str | os.PathLike[str] | Settings | Mapping[str, object]

_PRESETS = resources.files("configs") / "presets"
# The memory that tomllib needs grows with the square of the dots in a key. This many still leaves
# room for a line that names every channel.
_MAX_DOTS_IN_A_LINE = 4 * MAX_CHANNELS
_NO_BREAK_SPACE = "\u00a0"
_EXAMPLE = "{'preprocess.line_hz': 50}"


def load_settings(
    config: Config | None = None, overrides: Mapping[str, object] | None = None
) -> Settings:
    """Return validated settings.

    Args:
        config: A preset's name, the path of a TOML file, existing settings, or a dict like
            `overrides`. By default, the default settings.
        overrides: Values to change, by dotted key as in `{"preprocess.line_hz": 50}`. A whole
            section, as in `{"preprocess": {"line_hz": 50}}`, replaces that of `config`.
            A key's name ends in its unit; `ecogmon settings` lists them all.

    Returns:
        Settings for `analyze` or `Engine`. They cannot be changed.

    Raises:
        InputError: The file cannot be read, a key is unknown, or a value is not valid.
    """
    tables = _tables_of(config)
    if isinstance(overrides, Mapping):
        for section in SECTION_NAMES:
            if section in overrides:
                tables.pop(section, None)
        _apply(overrides, tables)
    elif overrides is not None and not (isinstance(overrides, list | tuple) and not overrides):
        raise InputError(f"overrides is {quoted(overrides)}. Give a dict, such as {_EXAMPLE}.")
    try:
        return Settings.model_validate(tables)
    except ValidationError as error:
        raise InputError(explain_invalid(error)) from error


def parse_overrides(assignments: Iterable[str]) -> dict[str, object]:
    """Parse `section.key=value` texts. A value that is not valid TOML is taken as plain text."""
    overrides: dict[str, object] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(
                f"--set {shortened(assignment)} has no key or no value. Write it as "
                "section.key=value, for example --set preprocess.line_hz=60."
            )
        overrides[key] = _parse_value(key, value)
    return overrides


def preset_names() -> list[str]:
    """Return the names of the presets that ship with ecogmon."""
    return sorted(file.name.removesuffix(".toml") for file in _PRESETS.iterdir())


def preset_text(name: str) -> str:
    """Return a preset as commented TOML."""
    if name not in preset_names():
        raise InputError(
            f"There is no settings file or preset named {name}. Check the path, or choose a "
            f"preset: {', '.join(preset_names())}."
        )
    return (_PRESETS / f"{name}.toml").read_text(encoding="utf-8")


def _tables_of(config: object) -> dict[str, Any]:
    """Return the values of a config by section. They are not yet validated."""
    tables: dict[str, Any] = {}
    if isinstance(config, Settings):
        return config.model_dump(warnings=False)
    if isinstance(config, str | os.PathLike):
        return _read_file_or_preset(os.fsdecode(config))
    if isinstance(config, Mapping):
        _apply(config, tables)
    elif config is not None:
        raise InputError(
            f"The settings are {quoted(config)}. Give a preset's name, a TOML file, the result of "
            f"load_settings, or a dict such as {_EXAMPLE}."
        )
    return tables


def _read_file_or_preset(name: str) -> dict[str, Any]:
    is_file = os.path.isfile(name)  # noqa: PTH113 - Path raises on a name too long to exist
    text = read_text(Path(name)) if is_file else preset_text(name)
    try:
        return _parse_toml(text, name)
    except tomllib.TOMLDecodeError as error:
        message = (
            f"{name} is not valid TOML: {error}. Write key = value, with text in straight "
            "'single quotes', a decimal point in numbers, and # before a comment."
        )
        if _NO_BREAK_SPACE in text:
            message += " It also holds no-break spaces, as pasted text does. Retype the spaces."
        raise InputError(message) from error


def _parse_value(key: str, text: str) -> object:
    try:
        table = _parse_toml(f"value = {text}", f"--set {shortened(key)}")
    except tomllib.TOMLDecodeError:
        return text
    if len(table) > 1:
        raise InputError(
            f"--set {shortened(key)} has several lines. Give each setting a --set of its own."
        )
    return table["value"]


def _parse_toml(text: str, origin: str) -> dict[str, Any]:
    """Parse TOML. Bad syntax raises `TOMLDecodeError`, and what is too big raises `InputError`."""
    too_deep = InputError(
        f"{origin} is nested too deeply. A setting is a number, a text, or a flat list or table."
    )
    if any(line.count(".") > _MAX_DOTS_IN_A_LINE for line in text.splitlines()):
        raise too_deep
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise too_deep from None
    except ValueError as error:  # Python refuses to read an integer of thousands of digits
        raise InputError(f"{origin} has a number with too many digits. Shorten it.") from error


def _apply(changes: Mapping[Any, object], tables: dict[str, Any]) -> None:
    """Write changes into the tables. A section given as a dict changes only the keys it names."""
    for key, value in changes.items():
        if not isinstance(value, Mapping):
            _assign(tables, _text_key(key), value)
            continue
        values = {_text_key(name): inner for name, inner in value.items()}
        if _text_key(key) in SECTION_NAMES:
            for name, inner in values.items():
                _assign(tables, f"{key}.{name}", inner)
        else:
            _assign(tables, key, values)


def _text_key(key: object) -> str:
    if not isinstance(key, str):
        raise InputError(f"The settings have the key {quoted(key)}. Use text, as in {_EXAMPLE}.")
    return key


def _assign(tables: dict[str, Any], dotted_key: str, value: object) -> None:
    *outer_names, last_name = dotted_key.split(".")
    table = tables
    for name in outer_names:
        inner = table.get(name, {})
        if not isinstance(inner, Mapping | Section):
            raise InputError(explain_unknown(dotted_key))
        table[name] = dict(inner)  # a copy, because it may be the caller's
        table = table[name]
    table[last_name] = value
