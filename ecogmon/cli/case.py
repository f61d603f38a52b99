"""The commands that act on a case folder."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import progress_bar, say


def mark(
    case: options.Case,
    words: Annotated[list[str], typer.Argument(metavar="ACTION...", show_default=False)],
) -> None:
    """Tell a running case what is happening.

    \b
    start NAME   start a stage, stopping any that is running
    stop         stop the running stage
    note TEXT    put a note on the timeline
    end          end the case
    """  # noqa: D301 - the backspace keeps the help from rewrapping these lines
    from ecogmon.case.folder import CaseFolder
    from ecogmon.cli.marks import parse_mark
    from ecogmon.live.link import Link

    wanted = None if words == ["end"] else parse_mark(words)
    CaseFolder(case)
    with closing(Link(case)) as link:
        say(link.mark(wanted) if wanted else link.end())


def view(case: options.Case) -> None:
    """Open the window on a running case."""
    from ecogmon.live.link import Link
    from ecogmon.live.window_process import qt_problem

    with closing(Link(case)) as link:
        if problem := qt_problem():
            raise InputError(f"Cannot open a window: {problem}. The results are in {case}.")
        from display.window.main import run_window

        run_window(link)


def export(
    case: options.Case,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder. By default, CASE/bids.")
    ] = None,
    subject: Annotated[str, typer.Option(help="The BIDS subject label. Never a name.")] = "01",
) -> None:
    """Write a case as BIDS-iEEG, with its results as derivatives."""
    from ecogmon.case.export import export_case
    from ecogmon.case.folder import CaseFolder

    folder, out = CaseFolder(case), out or case / "bids"
    with progress_bar("Exporting", folder.source().duration_s) as advance:
        export_case(folder, out, subject, advance)
    say(f"The BIDS dataset is in {out}")
