"""Printing, progress and interruption, the same for every command."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console

from ecogmon.cli.console_closing import stop_when_console_closes

console = Console(markup=False, highlight=False, emoji=False)


def say(text: str) -> None:
    """Print a line unwrapped, so that a path or a command in it can be copied."""
    console.print(text, soft_wrap=True)


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Yield an event that Ctrl-C, kill or a closed terminal sets, so that results get written."""
    stop = threading.Event()
    earlier_handlers = {
        number: signal.signal(number, lambda *_: stop.set()) for number in _stop_signals()
    }
    try:
        with stop_when_console_closes(stop):
            yield stop
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)


@contextmanager
def never_suspended() -> Iterator[None]:
    """Ignore Ctrl-Z, which is undo in the window, and in a terminal would stop the recording."""
    numbers = [getattr(signal, name) for name in ("SIGTSTP", "SIGTTOU") if hasattr(signal, name)]
    earlier_handlers = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier_handlers.items():
            signal.signal(number, handler)


def _stop_signals() -> list[signal.Signals]:
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # under nohup, it stays ignored
        numbers.append(signal.SIGHUP)
    return numbers


@contextmanager
def progress_bar(
    label: str, total: float | None, on_stderr: bool = False, takes_over_printing: bool = True
) -> Iterator[Callable[[float], None]]:
    """Show a progress bar, and yield the function that advances it by an amount.

    Args:
        label: The text in front of the bar.
        total: The sum of all the amounts, in any unit, or None if that is not known.
        on_stderr: Whether to draw on standard error, which keeps the bar out of piped output.
        takes_over_printing: Whether all that is printed goes above the bar, and so waits for it.
    """
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = (label, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    output = Console(stderr=True) if on_stderr else console
    with Progress(
        *columns,
        console=output,
        transient=output.is_terminal,
        redirect_stdout=takes_over_printing,
        redirect_stderr=takes_over_printing,
    ) as progress:
        task = progress.add_task(label, total=total)
        yield lambda amount: progress.advance(task, amount)
