"""Run ecogmon's commands for a window, as processes that outlive it."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from configs.errors import InputError
from configs.text import decode, printable
from display.window.start_interfaces import GivenUpError
from display.wording import without_commands
from ecogmon.live.engine_address import read_address
from ecogmon.live.window_process import start_detached

Process = subprocess.Popen[bytes]

_POLL_S = 0.05
_SHOWN_LINES = 2


@dataclass
class Startup:
    """Lets another thread follow an engine's start, and give it up."""

    last_words: str = ""
    is_given_up: bool = False


def start_engine(case: Path, arguments: list[str], startup: Startup) -> Process:
    """Start an engine, and wait until it can be reached. Raise `InputError` if it gives up."""
    stale_address = read_address(case)  # a crashed engine leaves its address behind
    command, *rest = arguments
    return _start(
        [command, "--headless", *rest],
        lambda: read_address(case) not in (None, stale_address),
        startup,
    )


def resume_engine(case: Path, source: str | None = None, startup: Startup | None = None) -> Process:
    """Start an engine that carries on with a case, by default from the source that it had."""
    named_source = ["--", source] if source else []
    return start_engine(case, ["monitor", f"--resume={case}", *named_source], startup or Startup())


def settle(case: Path) -> None:
    """Make an interrupted case's results and report from what it recorded."""
    _start(["report", "--", str(case)], lambda: False, Startup())


def _start(arguments: list[str], is_ready: Callable[[], bool], startup: Startup) -> Process:
    """Start a command, and wait until it is ready or has ended."""
    # The process shares the position in these files with us. Appending makes that harmless.
    with tempfile.TemporaryFile() as log, tempfile.TemporaryFile("a+b") as output:
        process = start_detached([sys.executable, "-P", "-m", "ecogmon", *arguments], log, output)
        while not is_ready() and process.poll() is None:
            if startup.is_given_up:
                process.terminate()
                process.wait()
                startup.last_words = ""
                raise GivenUpError("The start was cancelled.")
            output.seek(0)
            lines = decode(output.read()).splitlines()
            startup.last_words = without_commands(printable(" ".join(lines[-_SHOWN_LINES:])))
            time.sleep(_POLL_S)
        startup.last_words = ""
        if process.poll():
            log.seek(0)
            raise InputError(_last_words(log.read()))
    return process


def _last_words(log: bytes) -> str:
    lines = decode(log).strip().splitlines()
    if not lines:
        return "The engine stopped without a word."
    return without_commands(printable(lines[-1]).removeprefix("ecogmon: "))
