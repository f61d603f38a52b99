"""The command line. Commands import what they need when they run, so that `--help` is instant."""

import os
import sys

import typer

from configs.errors import InputError
from ecogmon.cli import (
    analyze,
    case_commands,
    cohort,
    live_commands,
    setup_commands,
    simulate,
    whatif,
)
from ecogmon.cli.background_terminal import TerminalStuckError
from ecogmon.cli.console import console
from ecogmon.cli.forgiving_stream import forgiving_streams
from ecogmon.version import __version__

_MISTAKE_STATUS = 2

app = typer.Typer(
    help="Real-time intraoperative ECoG monitor. Research software, not a medical device.\n\n"
    "With no command, it opens the start screen.",
    add_completion=False,
    pretty_exceptions_enable=False,  # its tracebacks would print local variables
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    live_commands.demo,
    live_commands.monitor,
    analyze.analyze,
    live_commands.replay,
    simulate.simulate,
    case_commands.mark,
    case_commands.results,
    case_commands.view,
    case_commands.report,
    case_commands.export,
    whatif.whatif,
    setup_commands.streams,
    setup_commands.doctor,
    setup_commands.settings,
    setup_commands.keys,
):
    app.command()(command)
app.add_typer(cohort.app, name="cohort")


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: bool = typer.Option(False, "--version", help="Print the version."),
) -> None:
    if version:
        console.print(f"ecogmon {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        _open_start_screen(context)


def _open_start_screen(context: typer.Context) -> None:
    from ecogmon.live.window_process import qt_problem

    if problem := qt_problem():
        console.print(f"{context.get_help()}\n\nThe start screen cannot open: {problem}.")
        _say_without_a_console(f"The start screen cannot open: {problem}.")
        return
    from display.window.application import show_start_screen
    from ecogmon.viewing.launcher import ProcessLauncher

    show_start_screen(ProcessLauncher())


def _say_without_a_console(text: str) -> None:
    """Show a message box if a Windows shortcut started us, with nowhere to print."""
    if sys.platform == "win32" and sys.__stdout__ is None:
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, text, "ecogmon", 0)


def main() -> None:
    """Run a command. A user's mistake ends in one plain message and exit status 2."""
    with forgiving_streams():
        try:
            app(prog_name="ecogmon")
        except InputError as error:
            sys.stderr.write(f"ecogmon: {error}\n")
            sys.exit(_MISTAKE_STATUS)
        except TerminalStuckError:
            os._exit(0)
