"""The commands for getting a computer ready: `streams`, `doctor`, `settings` and `keys`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ecogmon.cli import options
from ecogmon.cli.console import console, say

_PIPED_WIDTH = 400  # in characters; wide enough that a script gets each row on one line


def streams(config: options.Config = None, set_: options.Set = None) -> None:
    """List the LSL streams that can be seen from here."""
    from streamer.lsl.discovery import list_streams
    from streamer.lsl.library import describe_search_scope

    lsl = options.settings_from(config, set_).lsl
    rows = []
    for stream in list_streams(lsl):
        rate = f"{stream.rate_hz:g} Hz" if stream.rate_hz else "irregular"
        rows.append(
            (stream.name, stream.type, str(stream.channels), rate, stream.source_id, stream.host)
        )
    if rows:
        _print_table(("Name", "Type", "Channels", "Rate", "Source id", "Computer"), rows)
        say("Choose one with lsl://NAME, lsl://type=TYPE or lsl://source_id=ID.")
    else:
        say("No stream found.")
    say(describe_search_scope(lsl))


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    from rich import box
    from rich.table import Column, Table

    table = Table(*(Column(heading, overflow="fold") for heading in headings), box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    console.print(table, width=None if console.is_terminal else _PIPED_WIDTH, crop=False)


def doctor(
    channels: Annotated[int, typer.Option(help="How many channels to try.")] = 64,
    rate: Annotated[float, typer.Option(metavar="HZ", help="The sampling rate to try.")] = 2048.0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where cases will be written.")] = Path(),
    config: options.Config = None,
    set_: options.Set = None,
) -> None:
    """Check that this computer is ready for a case."""
    from ecogmon.doctor import examine

    failed = False
    for finding in examine(options.settings_from(config, set_), channels, rate, out):
        say(f"{finding.grade:<8}{finding.subject}: {finding.text}")
        if finding.grade == "FAILED":
            failed = True
    raise typer.Exit(1 if failed else 0)


def settings(
    preset: Annotated[str, typer.Argument(help="default, bipolar, study or mne-hfo.")] = "default",
) -> None:
    """Print a preset, to read or to save as your own settings file."""
    from configs.loading import preset_text

    say(preset_text(preset).rstrip())


def keys(
    folder: Annotated[Path, typer.Argument(help="The folder of keys; made if it is new.")],
    viewer: Annotated[str, typer.Argument(help="A name for the computer that may watch.")],
) -> None:
    """Allow another computer to watch results, read-only."""
    from ecogmon.live.share import make_keys

    secret_key, public_key = make_keys(folder, viewer)
    say(f"Move {secret_key} and copy {public_key} to that computer.")
    say(f"Then monitor with: --set share.keys={folder} --set share.address=HOST:PORT")
