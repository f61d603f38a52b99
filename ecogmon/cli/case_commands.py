"""The commands that act on a case folder."""

import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import console, progress_bar, say

if TYPE_CHECKING:
    from streamer.items import Mark


def mark(
    case: options.Case,
    words: Annotated[list[str], typer.Argument(metavar="ACTION...", show_default=False)],
    stage: Annotated[
        str,
        typer.Option(metavar="NAME", help="For a label or anaesthesia: hold from this stage on."),
    ] = "",
    everywhere: Annotated[
        bool, typer.Option("--everywhere", help="For a label or a layout: hold in every placement.")
    ] = False,
    moved: Annotated[
        bool, typer.Option("--moved", help="For start: the electrodes lie somewhere new.")
    ] = False,
    like: Annotated[
        str,
        typer.Option(
            metavar="STAGE", help="For start or moved: they lie as in this earlier stage."
        ),
    ] = "",
    phase: Annotated[
        str, typer.Option(metavar="N", help="For start: 1 before any resection, 2 after the first.")
    ] = "",
    at: Annotated[
        str,
        typer.Option(metavar="TIME", help="For anaesthesia or a note: its time, as 4:05 or 245."),
    ] = "",
) -> None:
    """Mark a running or a finished case.

    \b
    start NAME              start a stage, stopping any that is running
    stop                    stop the running stage
    rename STAGE NEW_NAME
    trim STAGE START:STOP   in seconds from the start of its recording
    discard STAGE
    moved STAGE             the grid was moved before this stage
    phase STAGE N           1 is before any resection, 2 after the first
    layout G 4x5            an electrode's rows and columns, in this placement
    connected G,S           only these electrodes are plugged in
    anaesthesia AGENT DOSE  the dose is any text; "off" stops the agent
    resected G1,G2          label contacts; also edge, cavity, onset, bad, good
    clear G1,G2             take their labels off
    seizure START:STOP      for whatif; in the first recording, or that of --stage
    reject spike G3 1:02.4  review an event; also accept, add; ripple, fast_ripple
    artifact 1:02-1:05 G3   leave a time out, on these contacts or on all
    note TEXT               put a note on the timeline
    undo                    take back the last mark
    end                     end a running case
    """  # noqa: D301 - the backspace keeps the help from rewrapping these lines
    given_at = time.monotonic()  # before the imports, which take a while
    from ecogmon.case.folder import CaseFolder
    from ecogmon.case.locks import CaseInUseError
    from ecogmon.case.writer import is_being_written
    from ecogmon.mark_words import CaseOutline, MarkOptions, parse_mark

    folder = CaseFolder(case)
    if words == ["end"]:
        _end_case(case)
        return
    given = MarkOptions(stage, moved, like, phase, at, everywhere)
    new_mark = parse_mark(words, given, CaseOutline.of(folder))
    if not is_being_written(case):
        try:
            _mark_finished_case(case, new_mark)
        except CaseInUseError:
            if not is_being_written(case):  # or else it has been resumed meanwhile
                raise
        else:
            return
    _mark_running_case(case, new_mark, given_at)


def _end_case(case: Path) -> None:
    from ecogmon.case.writer import is_being_written
    from ecogmon.live.engine_client import EngineClient

    if not is_being_written(case):
        raise _not_running(case)
    with closing(EngineClient(case)) as engine:
        say(engine.end())


def _mark_running_case(case: Path, new_mark: "Mark", given_at: float) -> None:
    from ecogmon.live.engine_client import EngineClient

    with closing(EngineClient(case)) as engine:
        say(engine.mark(new_mark, given_at))


def _mark_finished_case(case: Path, new_mark: "Mark") -> None:
    if new_mark.action in ("start", "stop"):
        raise _not_running(case)
    from ecogmon.engine.case_run import CaseRun
    from ecogmon.viewing.report import refresh_report

    with console.status("Updating the results"), closing(CaseRun.review(case)) as run:
        confirmation = run.mark(new_mark)
        run.finish()
    refresh_report(case)
    say(confirmation)
    _say_what_is_held(case)


def _say_what_is_held(case: Path) -> None:
    from ecogmon.case.held_results import held_notices

    for notice in held_notices(case):
        say(notice)


def _not_running(case: Path) -> InputError:
    return InputError(
        f"{case} is not running. To carry on with it: ecogmon monitor --resume {case}"
    )


def results(case: options.Case) -> None:
    """Print all the results of a case, as they stand."""
    from display.terminal import results_view
    from ecogmon.case.folder import CaseFolder
    from ecogmon.case.result_files import read_summary

    CaseFolder(case)  # refuses a folder that is not a case
    summary = read_summary(case)
    if summary is None:
        raise InputError(f"{case} has no results yet. To make them: ecogmon report {case}")
    console.print(results_view(summary, console.width))
    if not summary.complete:
        say("The case has not ended, so these results are not final.")


def view(case: options.Case) -> None:
    """Open the window on a running or a finished case."""
    from ecogmon.case.folder import CaseFolder
    from ecogmon.live.window_process import qt_problem

    CaseFolder(case)  # a wrong path is refused before the slower test of Qt
    if problem := qt_problem():
        raise InputError(
            f"Cannot open a window: {problem}. For a page instead: ecogmon report {case}"
        )
    from display.window.application import show_case
    from ecogmon.viewing.window_access import WindowAccess

    with console.status("Opening the case"):
        access = WindowAccess(case)
    show_case(access)


def report(case: options.Case) -> None:
    """Write report.html in the case folder: one file, to read, send or print."""
    from ecogmon.viewing.report import write_report

    with console.status("Writing the report"):
        path = write_report(case)
    say(f"The report is {path}")
    _say_what_is_held(case)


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
    from streamer.rates import WRONG_RATE

    folder = CaseFolder(case)
    out = out or case / "bids"
    with progress_bar("Exporting", folder.source().duration_s) as advance:
        export_case(folder, out, subject, advance)
    say(f"The BIDS dataset is in {out}")
    for number, recording in enumerate(folder.recordings, 1):
        for notice in recording.header.notices:
            if notice.startswith(WRONG_RATE):
                rate_hz = recording.header.sampling_rate_hz
                say(f"Session {number} was exported at {rate_hz:g} Hz. {notice}")
