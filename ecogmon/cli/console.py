"""Printing, progress and interruption, the same for every command."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """Fall silent. A case must not end because nobody reads its output."""
        self.quiet = True


console = _Console(markup=False, highlight=False, emoji=False)


def say(text: str) -> None:
    """Print a line unwrapped, so that a path or a command in it can be copied."""
    console.print(text, soft_wrap=True)


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """Turn Ctrl-C and its kin into a request to stop, so that results are always completed."""
    stop = threading.Event()
    names = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup, a closed terminal is meant to be ignored.
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    before = [signal.signal(number, lambda *_: stop.set()) for number in numbers]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextmanager
def progress_bar(
    label: str, total: float | None, aside: bool = False
) -> Iterator[Callable[[float], None]]:
    """Show progress, and yield the function that advances it. `aside` keeps it out of piped output."""
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

    columns = (label, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    where = Console(stderr=True) if aside else console
    with Progress(*columns, console=where, transient=where.is_terminal) as progress:
        task = progress.add_task(label, total=total)
        yield lambda amount: progress.advance(task, amount)
