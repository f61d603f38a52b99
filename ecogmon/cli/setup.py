"""The commands for getting a computer ready: `streams`, `doctor`, `settings` and `keys`."""

from pathlib import Path
from typing import Annotated

import typer

from ecogmon.cli import options
from ecogmon.cli.console import console, say


def streams(config: options.Config = None, set_: options.Set = None) -> None:
    """List the LSL streams that can be seen from here."""
    from rich import box
    from rich.table import Column, Table

    from streamer.lsl.discovery import list_streams
    from streamer.lsl.library import where_we_looked

    lsl = options.settings_from(config, set_).lsl
    found = list_streams(lsl)
    headings = ("Name", "Type", "Channels", "Rate", "Source id", "Computer")
    table = Table(*(Column(each, overflow="fold") for each in headings), box=box.SIMPLE_HEAD)
    for each in found:
        rate = f"{each.rate_hz:g} Hz" if each.rate_hz else "irregular"
        table.add_row(each.name, each.type, str(each.channels), rate, each.source_id, each.host)
    if found:
        console.print(table, width=None if console.is_terminal else 400, crop=False)
        say("Choose one with lsl://NAME, lsl://type=TYPE or lsl://source_id=ID.")
    else:
        say("No stream found.")
    say(where_we_looked(lsl))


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
        failed |= finding.grade == "FAILED"
    raise typer.Exit(int(failed))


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

    secret, public = make_keys(folder, viewer)
    say(f"Move {secret} and copy {public} to that computer.")
    say(f"Then monitor with: --set share.keys={folder} --set share.address=HOST:PORT")
