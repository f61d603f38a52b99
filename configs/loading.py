"""Build settings from a preset or a TOML file, with overrides on top."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from configs.errors import InputError
from configs.settings import Settings
from configs.text import closest, read_text

_PRESETS = resources.files("configs") / "presets"


def load_settings(
    config: str | os.PathLike[str] | Settings | None = None,
    overrides: Mapping[str, object] | None = None,
) -> Settings:
    """Return validated settings.

    `config` is a preset's name, a TOML file or existing settings. `overrides` maps keys such as
    `"preprocess.line_hz"` to values. A mistake raises `InputError`.
    """
    if isinstance(config, Settings):
        tables = config.model_dump()
    else:
        tables = {} if config is None else _read(os.fspath(config))
    for key, value in (overrides or {}).items():
        _assign(tables, key, value)
    try:
        return Settings.model_validate(tables)
    except ValidationError as error:
        raise InputError(_explain(error)) from error


def parse_overrides(assignments: Iterable[str]) -> dict[str, object]:
    """Parse `section.key=value` texts. A value that is not valid TOML is taken as plain text."""
    overrides: dict[str, object] = {}
    for assignment in assignments:
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(
                f"--set {assignment} has no key or no value. Write it as section.key=value, "
                "for example --set preprocess.line_hz=60."
            )
        try:
            overrides[key] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key] = value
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


def _read(config: str) -> dict[str, Any]:
    text = read_text(Path(config)) if os.path.isfile(config) else preset_text(config)  # noqa: PTH113
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{config} is not valid TOML: {error}. Write key = value, with text in straight "
            "'single quotes', a decimal point in numbers, and # before a comment."
        ) from error


def _assign(tables: dict[str, Any], key: str, value: object) -> None:
    *sections, last = key.split(".")
    for section in sections:
        tables = tables.setdefault(section, {})
        if not isinstance(tables, dict):
            raise InputError(_unknown(key))
    tables[last] = value


def _explain(error: ValidationError) -> str:
    problems = error.errors()
    problem = problems[0]
    key = ".".join(str(part) for part in problem["loc"][:2])
    if problem["type"] == "extra_forbidden":
        inner = problem["input"]
        if "." not in key and isinstance(inner, dict) and inner:
            key += f".{next(iter(inner))}"
        return _unknown(key)
    if key == "format":
        return (
            f"These settings have format {problem['input']!r}, but this version reads format 1. "
            "Update ecogmon."
        )
    if problem["type"] == "model_type":
        return f"{key} is a section, not a setting. Name one of its keys, as in {_keys(key)[0]}."
    # A setting that takes a word or a number reports once for each.
    causes = [
        each["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        for each in problems
        if each["loc"][:2] == problem["loc"][:2]
    ]
    value = "" if isinstance(problem["input"], dict) else f" = {problem['input']!r}"
    return f"The setting {key}{value} is not valid: {', or '.join(causes)}."


def _keys(section: str) -> list[str]:
    return [f"{section}.{key}" for key in Settings().model_dump()[section]]


def _unknown(key: str) -> str:
    sections = [name for name in Settings.model_fields if name != "format"]
    known = [each for section in sections for each in _keys(section)]
    last = key.rpartition(".")[2].casefold()
    misplaced = [each for each in known if each.partition(".")[2] == last]
    guess = (
        (closest(key, misplaced) or misplaced[0]) if misplaced else closest(key, known + sections)
    )
    hint = f"Did you mean {guess}?" if guess else "Run 'ecogmon settings' to see them all."
    return f"There is no setting named {key}. {hint}"
