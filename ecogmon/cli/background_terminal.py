"""Print from a thread of its own, so that a paused terminal or a full pipe holds up nothing."""

import os
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import (
    AbstractContextManager,
    ExitStack,
    contextmanager,
    redirect_stderr,
    redirect_stdout,
    suppress,
)
from functools import partial
from typing import NamedTuple, TypeVar

from rich.live import Live
from rich.spinner import Spinner

from ecogmon.cli.console import console, say
from ecogmon.cli.forgiving_stream import discard_output

_Value = TypeVar("_Value")

_STDERR = 2
_PATIENCE_S = 15.0  # for a terminal that is still paused when all the work is done
_STRAY_PATIENCE_S = 1.0  # a child process may have inherited the pipe, and keep it open
_STRAY_CHUNK_BYTES = 4096
_MAX_WAITING = 256  # beyond so many jobs, libraries' output is dropped


class TerminalStuckError(Exception):
    """The work is done, but a thread is stuck in a write, and would hang an ordinary exit."""


class _Job(NamedTuple):
    work: Callable[[], object]
    is_replaceable: bool


class BackgroundTerminal:
    """Does what it is given in order. No method but `close` waits for the terminal."""

    def __init__(self) -> None:
        self._jobs: deque[_Job] = deque()
        self._changed = threading.Condition()
        self._is_closing = False
        self._thread = threading.Thread(target=self._work, name="terminal", daemon=True)
        self._thread.start()

    @property
    def is_overloaded(self) -> bool:
        return len(self._jobs) > _MAX_WAITING

    def do(self, work: Callable[[], object], is_replaceable: bool = False) -> None:
        """Queue some printing. Of the jobs that are replaceable, only the newest waits."""
        with self._changed:
            if is_replaceable:
                self._jobs = deque(job for job in self._jobs if not job.is_replaceable)
            self._jobs.append(_Job(work, is_replaceable))
            self._changed.notify()

    def say(self, text: str) -> None:
        self.do(partial(say, text))

    @contextmanager
    def showing(
        self, view: AbstractContextManager[Callable[[_Value], object]]
    ) -> Iterator[Callable[[_Value], None]]:
        """Keep a view open, and yield its update. A slow terminal gets only the newest value."""
        stack = ExitStack()
        opened: list[Callable[[_Value], object]] = []

        def draw(value: _Value) -> None:
            for update in opened:
                update(value)

        self.do(lambda: opened.append(stack.enter_context(view)))
        try:
            yield lambda value: self.do(partial(draw, value), is_replaceable=True)
        finally:
            self.do(stack.close)

    @contextmanager
    def status(self, text: str) -> Iterator[None]:
        """Show a spinner. That of `console.status` would take over other threads' printing."""
        spinner = Live(
            Spinner("dots", text, style="status.spinner"),
            console=console,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self.do(spinner.start)
        try:
            yield
        finally:
            self.do(spinner.stop)

    def close(self, patience_s: float | None) -> bool:
        """Wait for what is queued, and return whether all of it was printed."""
        with self._changed:
            self._is_closing = True
            self._changed.notify()
        self._thread.join(patience_s)
        return not self._thread.is_alive()

    def _work(self) -> None:
        while job := self._next_job():
            try:
                job.work()
            except OSError:  # such as a log on the disk that has filled, which may get room again
                continue
            except Exception:  # noqa: BLE001 - a fault in one view must not silence the rest
                traceback.print_exc()
        try:
            console.file.flush()
        except OSError:
            discard_output(console.file)

    def _next_job(self) -> _Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._jobs or self._is_closing)
            return self._jobs.popleft() if self._jobs else None


@contextmanager
def background_terminal() -> Iterator[BackgroundTerminal]:
    """Provide the only way to the terminal. Warnings and libraries' output go through it too.

    Raises:
        TerminalStuckError: All went well, but the terminal is still paused.
    """
    console.file = sys.stdout
    terminal = BackgroundTerminal()
    patience_s = None  # an error's message is worth waiting for
    try:
        with _stray_output_through(terminal):
            yield terminal
        patience_s = _PATIENCE_S
    finally:
        is_printed = terminal.close(patience_s)
        console.file = None  # type: ignore[assignment]  # it follows `sys.stdout` again
    if not is_printed:
        raise TerminalStuckError


@contextmanager
def _stray_output_through(terminal: BackgroundTerminal) -> Iterator[None]:
    """Put a pipe that is always read in place of standard error, to which liblsl writes directly."""
    shares_screen = console.is_terminal and sys.stderr.isatty()
    reading, writing = os.pipe()
    try:
        real_stderr = os.dup(_STDERR)
    except OSError:  # the program was started without one
        real_stderr = os.open(os.devnull, os.O_WRONLY)

    def pass_on(data: bytes) -> None:
        if shares_screen:  # above the live view, which would draw over it
            say(data.decode(errors="replace").rstrip())
        else:
            os.write(real_stderr, data)

    has_ended = threading.Event()

    def read() -> None:
        with open(reading, "rb") as pipe:  # noqa: PTH123
            while line := pipe.readline(_STRAY_CHUNK_BYTES):
                if not (terminal.is_overloaded or has_ended.is_set()):
                    terminal.do(partial(pass_on, line))

    reader = threading.Thread(target=read, name="stray output", daemon=True)
    reader.start()
    os.dup2(writing, _STDERR)
    try:
        with (
            open(writing, "w", buffering=1, encoding="utf-8", errors="replace") as stray,  # noqa: PTH123
            redirect_stdout(stray),
            redirect_stderr(stray),
        ):
            yield
    finally:
        with suppress(OSError):
            os.dup2(real_stderr, _STDERR)
        reader.join(_STRAY_PATIENCE_S)
        has_ended.set()
        terminal.do(partial(os.close, real_stderr))
