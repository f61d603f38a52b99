"""The commands that run in real time: `demo`, `monitor` and `replay`."""

import threading
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import console, progress_bar, say, stop_on_signals

if TYPE_CHECKING:
    from configs.settings import Settings
    from ecogmon.live.launch import Request
    from streamer.items import Source

# These say how a source is reached, so changing them on resuming leaves the numbers alone.
_RESUMABLE = ("source.wait_s", "source.buffer_s", "lsl.", "share.", "recording.", "markers.")


class Scenario(StrEnum):
    """What a simulated resection removes."""

    COMPLETE = "complete"
    PARTIAL = "partial"
    MISSED = "missed"
    UNCHANGED = "unchanged"


ScenarioOption = Annotated[Scenario, typer.Option(help="How much of the focus is resected.")]


def demo(
    scenario: ScenarioOption = Scenario.COMPLETE,
    headless: options.Headless = False,
    speed: options.Speed = 1.0,
    duration: options.Duration = None,
    out: options.Out = None,
    config: options.Config = None,
    set_: options.Set = None,
) -> None:
    """Watch a simulated operation of 90 seconds."""
    from ecogmon.case.folder import choose_folder

    options.check_pace(speed, duration)
    settings, folder = options.settings_from(config, set_), choose_folder(out)
    say("Starting a simulated operation. The first run takes longer, while the kernels compile.")
    from ecogmon.live.demo import demo_request

    with demo_request(scenario, settings, folder, speed, duration) as request:
        _run(request, headless)


def monitor(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="SOURCE", help="A file, lsl://NAME, zmq://HOST:PORT or fieldtrip://HOST:PORT."
        ),
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="CASE", help="Carry on with this case.")
    ] = None,
    headless: options.Headless = False,
    speed: options.Speed = 1.0,
    duration: options.Duration = None,
    stage: options.Stages = None,
    contacts: options.Contacts = None,
    out: options.Out = None,
    config: options.Config = None,
    set_: options.Set = None,
) -> None:
    """Record and analyse a live stream, or a file played as one."""
    from ecogmon.case.folder import choose_folder

    options.check_pace(speed, duration)
    if resume:
        if out or config:
            raise InputError(
                "A resumed case keeps its folder and settings. Drop --out and --config."
            )
        source, settings = _resumed(resume, source, set_ or [])
    elif source is None:
        raise InputError(
            "Name a source: a file, lsl://NAME, zmq://HOST:PORT or fieldtrip://HOST:PORT."
        )
    else:
        settings = options.settings_from(config, set_, source)
    spans, folder = options.parse_stages(stage), resume or choose_folder(out)
    from ecogmon.live.launch import Request

    _run(
        Request(source, settings, folder, bool(resume), speed, duration, spans, contacts), headless
    )


def replay(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A recording or a case folder.")],
    to: Annotated[str, typer.Option(metavar="URL", help="lsl://NAME or zmq://HOST:PORT.")],
    speed: options.Speed = 1.0,
    wait: Annotated[bool, typer.Option(help="Start only when a receiver has connected.")] = True,
    stage: options.Stages = None,
    config: options.Config = None,
    set_: options.Set = None,
) -> None:
    """Send a recording as a live stream."""
    from ecogmon.inputs import open_inputs

    options.check_pace(speed)
    settings = options.settings_from(config, set_)
    with open_inputs([file], settings, spans=options.parse_stages(stage)) as source:
        send(source, to, settings, speed, wait)


def send(source: "Source", url: str, settings: "Settings", speed: float, wait: bool = True) -> None:
    """Stream a source with a progress bar, until it ends or the user stops it."""
    from streamer.replay import open_sender, replay

    sender = open_sender(url, settings.lsl)
    header = source.header
    say(
        f"Sending {len(header.channels)} channels at {header.sampling_rate_hz:g} Hz on {sender.url}"
        + f", as soon as a receiver connects. Try: ecogmon monitor {sender.url}" * wait
    )
    with stop_on_signals() as stop, progress_bar("Sending", source.duration_s) as advance:
        replay(source, sender, speed, stop, wait=wait, advance=advance)


def _resumed(case: Path, source: str | None, assignments: list[str]) -> tuple[str, "Settings"]:
    from ecogmon.case.folder import CaseFolder
    from ecogmon.live.engine_address import read_address

    info, access = CaseFolder(case).info, read_address(case)
    if fixed := [text for text in assignments if not text.strip().startswith(_RESUMABLE)]:
        raise InputError(
            f"--set {fixed[0]} would change a resumed case's results. Resume without it, and use "
            "'ecogmon analyze' on the case afterwards."
        )
    source = source or (access.source if access else info.stream)
    if source is None:
        raise InputError(f"Name the source too: ecogmon monitor SOURCE --resume {case}")
    return source, options.settings_from(None, assignments, str(case))


def _run(request: "Request", headless: bool) -> None:
    from dataclasses import replace

    from display.terminal import results_view, terminal_view
    from ecogmon.live.launch import LiveCase
    from ecogmon.live.window_process import screen_problem

    problem = None if headless else screen_problem()
    with ExitStack() as stack:
        with console.status("Getting ready"):
            case = LiveCase(replace(request, window=not (headless or problem)), stack)
        stop: threading.Event = stack.enter_context(stop_on_signals())
        if problem:
            say(f"Using the terminal view, because {problem}.")
        say(f"Recording to {request.folder}")
        say(f"To mark stages from another terminal: ecogmon mark {request.folder} start pre")
        with terminal_view(console) as view:
            summary = case.run(stop, view.show)
    console.print(results_view(summary))
    say(f"Results are in {request.folder}")
    from ecogmon.viewing.report import write_report

    with stop_on_signals(), console.status("Writing the report"):
        say(f"The report is {write_report(request.folder)}")
