"""Options that several commands share, and how their values are read."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from configs.errors import InputError
from configs.times import parse_span

if TYPE_CHECKING:
    from configs.settings import Settings


class Scenario(StrEnum):
    """What a simulated resection removes."""

    COMPLETE = "complete"
    PARTIAL = "partial"
    MISSED = "missed"
    UNCHANGED = "unchanged"


ScenarioOption = Annotated[Scenario, typer.Option(help="How much of the focus is resected.")]
Case = Annotated[Path, typer.Argument(metavar="CASE", help="A case folder.")]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The new case folder. By default, the next in ./cases."),
]
Config = Annotated[
    str | None,
    typer.Option(metavar="FILE_OR_PRESET", help="A settings file, or a preset's name."),
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Change one setting. Repeatable."),
]
Stages = Annotated[
    list[str] | None,
    typer.Option(
        "--stage",
        metavar="NAME=START:STOP",
        help="A stage, in seconds. Repeatable; the earliest is the baseline.",
    ),
]
Contacts = Annotated[
    Path | None,
    typer.Option(metavar="TABLE", help="A CSV or TSV table of resected, onset and bad contacts."),
]
CaseCode = Annotated[
    str | None,
    typer.Option(metavar="CODE", help="Store this code, for the report. Never a patient's name."),
]
Details = Annotated[
    bool, typer.Option("--details", help="Print all the results, not just the main ones.")
]
Headless = Annotated[bool, typer.Option("--headless", help="Use the terminal, with no window.")]
Speed = Annotated[
    float, typer.Option(metavar="X", help="Times real time, for recordings. 0 is flat out.")
]
Duration = Annotated[
    float | None, typer.Option(metavar="S", help="End after this many seconds of signal.")
]


def settings_from(
    config: str | None, assignments: list[str] | None, first_input: str | None = None
) -> "Settings":
    """Return the settings that the options ask for.

    Args:
        config: The value of `--config`.
        assignments: The values of `--set`.
        first_input: If this names a case folder, its settings stand in for a missing `--config`.
    """
    from configs.loading import load_settings, parse_overrides
    from ecogmon.case.folder import CaseFolder, is_case

    overrides = parse_overrides(assignments or [])
    if config is None and first_input and is_case(Path(first_input)):
        return load_settings(CaseFolder(Path(first_input)).info.settings, overrides)
    return load_settings(config, overrides)


def parse_stages(texts: list[str] | None) -> dict[str, tuple[float, float | None]]:
    """Parse the values of `--stage` into each stage's start and stop in seconds, by name."""
    spans = {}
    for text in texts or []:
        name, _, times = text.rpartition("=")
        name = name.strip()
        span = parse_span(times)
        if span is None or not name:
            raise InputError(
                f"--stage {text} is not NAME=START:STOP. Give seconds, as in --stage pre=0:60."
            )
        if name in spans:
            raise InputError(f"Two stages are named {name}. Give each its own name.")
        spans[name] = span
    return spans


def check_pace(speed: float, duration_s: float | None = None) -> None:
    """Refuse a `--speed` or a `--duration` that makes no sense."""
    if math.isnan(speed) or speed < 0:
        raise InputError(
            f"--speed is {speed:g}. Give 1 for real time, more for faster, 0 for flat out."
        )
    if duration_s is not None and not 0 < duration_s < math.inf:
        raise InputError(f"--duration is {duration_s:g}. Give a number of seconds above 0.")
