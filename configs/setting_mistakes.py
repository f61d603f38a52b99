"""Word what is wrong with some settings, as one message that names the key and the remedy."""

from pydantic import ValidationError

from configs.settings import SECTION_NAMES, Settings
from configs.text import closest, quoted, shortened

_KEY_PARTS = 2  # a section and a key; pydantic's location goes on into the value


def explain_invalid(error: ValidationError) -> str:
    """Describe the first problem that validation found."""
    problems = error.errors()
    first = problems[0]
    location = first["loc"][:_KEY_PARTS]
    key = ".".join(map(str, location))
    value = first["input"]
    if first["type"] == "extra_forbidden":
        is_unknown_section = "." not in key and isinstance(value, dict) and value
        return explain_unknown(f"{key}.{next(iter(value))}" if is_unknown_section else key)
    if key == "format":
        return (
            f"These settings have format {quoted(value)}, but this version reads format 1. "
            "Update ecogmon."
        )
    if first["type"] == "model_type":
        return f"{key} is a section, not a setting. Name one of its keys, as in {_keys_of(key)[0]}."
    # A setting that takes a word or a number reports one problem for each.
    causes = dict.fromkeys(
        problem["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        for problem in problems
        if problem["loc"][:_KEY_PARTS] == location
    )
    setting = key if isinstance(value, dict) else f"{key} = {quoted(value)}"
    return f"The setting {setting} is not valid: {', or '.join(causes)}."


def explain_unknown(key: str) -> str:
    """Say that there is no such setting, and which one may have been meant."""
    key = shortened(key)
    guess = _likely_key(key)
    hint = f"Did you mean {guess}?" if guess else "Run 'ecogmon settings' to see them all."
    return f"There is no setting named {key}. {hint}"


def _likely_key(wrong_key: str) -> str | None:
    """Prefer a key of the same name in another section to one that is only spelt alike."""
    keys = [key for section in SECTION_NAMES for key in _keys_of(section)]
    name = wrong_key.rpartition(".")[-1].casefold()
    namesakes = [key for key in keys if key.endswith(f".{name}")]
    if namesakes:
        return closest(wrong_key, namesakes) or namesakes[0]
    return closest(wrong_key, [*keys, *SECTION_NAMES])


def _keys_of(section: str) -> list[str]:
    return [f"{section}.{name}" for name in Settings().model_dump()[section]]
