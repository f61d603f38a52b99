"""The commands that run in real time: `demo`, `monitor` and `replay`."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import console, say, stop_on_signals
from ecogmon.cli.sending import send

if TYPE_CHECKING:
    from configs.settings import Settings
    from ecogmon.live.launch import Request

# These say how a source is reached, so changing them on resuming leaves the numbers alone.
_CHANGEABLE_ON_RESUMING = (
    "source.wait_s",
    "source.buffer_s",
    "lsl.",
    "share.",
    "recording.low_disk_min",
    "markers.",
)


def demo(
    context: typer.Context,
    scenario: Annotated[
        options.Scenario,
        typer.Option(
            help="Resect once, and this much of the focus. Without it, all goes in two steps.",
            show_default=False,
        ),
    ] = options.Scenario.COMPLETE,
    headless: options.Headless = False,
    speed: options.Speed = 1.0,
    duration: options.Duration = None,
    out: options.Out = None,
    config: options.Config = None,
    set_: options.Set = None,
) -> None:
    """Watch a simulated operation of two minutes, with two resections."""
    from ecogmon.case.folder import choose_folder

    options.check_pace(speed, duration)
    settings = options.settings_from(config, set_)
    folder = choose_folder(out)
    say("Starting a simulated operation. The first run takes longer, while the kernels compile.")
    from ecogmon.live.demo import demo_request

    origin = context.get_parameter_source("scenario")
    chosen = None if origin is None or origin.name == "DEFAULT" else scenario
    with demo_request(chosen, settings, folder, speed, duration) as request:
        _run_case(request, headless)


def monitor(
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="SOURCE",
            help="A file, lsl://NAME, or HOST:PORT after micromed://, zmq:// or fieldtrip://.",
        ),
    ] = None,
    follow: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE_OR_FOLDER",
            readable=False,
            help="Read an EDF, BrainVision or TRC file while it is written, or take each new "
            "export in a folder as the next stage.",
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
    case_code: options.CaseCode = None,
    store_date: Annotated[
        bool, typer.Option("--store-date", help="Store the date and time at which the case starts.")
    ] = False,
    out: options.Out = None,
    config: options.Config = None,
    set_: options.Set = None,
) -> None:
    """Record and analyse a live stream, a file that is being written, or a file played as live."""
    from configs.followed_address import followed_address, followed_path
    from ecogmon.case.folder import choose_folder
    from ecogmon.case.identity import ANONYMOUS
    from ecogmon.live.followed_case import earlier_files

    options.check_pace(speed, duration)
    if follow and source:
        raise InputError(f"--follow takes the place of a source. Drop {source}, or --follow.")
    if follow:
        source = followed_address(follow)
    if resume:
        if out or config:
            raise InputError(
                "A resumed case keeps its folder and settings. Drop --out and --config."
            )
        if case_code is not None or store_date:
            raise InputError(
                "A resumed case keeps the code and date that it was started with. Drop "
                "--case-code and --store-date."
            )
        settings = _resumed_settings(resume, set_ or [])
        source = _resumed_source(resume, source)
    elif source is None:
        raise InputError(
            "Name a source: a file, lsl://NAME, zmq://HOST:PORT or fieldtrip://HOST:PORT. For "
            "Micromed, give micromed://HOST:PORT. For a file that is being written, or a folder of "
            "exports, use --follow."
        )
    else:
        opted_in = ["recording.store_date=true"] if store_date else []
        settings = options.settings_from(config, [*(set_ or []), *opted_in], source)
    spans = options.parse_stages(stage)
    folder = resume or choose_folder(out)
    # Before the slow imports, so that an export that comes meanwhile is new.
    followed = followed_path(source)
    found = earlier_files(followed, folder) if followed else None
    if found and not resume and not spans:
        way_out = " Ctrl-C gives up." if console.is_terminal else ""
        say(f"Waiting for a new export in {followed}. The case begins with it.{way_out}")
    from ecogmon.live.launch import Request

    request = Request(
        source=source,
        settings=settings,
        folder=folder,
        resume=resume is not None,
        speed=speed,
        duration_s=duration,
        spans=spans,
        contacts=contacts,
        identity=ANONYMOUS.with_code(case_code),
        earlier_files=found,
        tell=say,
    )
    _run_case(request, headless)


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


def _resumed_source(case: Path, named_source: str | None) -> str:
    """Return the source that the user names, or else the one that the case had."""
    from ecogmon.case.folder import CaseFolder
    from ecogmon.live.engine_address import read_address

    if named_source:
        return named_source
    address = read_address(case)
    source = address.source if address else CaseFolder(case).info.stream
    if source is None:
        raise InputError(
            f"Name the source too: ecogmon monitor SOURCE --resume {case}. If it was followed, "
            "give --follow FILE_OR_FOLDER as the source."
        )
    return source


def _resumed_settings(case: Path, assignments: list[str]) -> "Settings":
    """Return the case's own settings, with changes that leave its results alone."""
    from configs.loading import load_settings, parse_overrides
    from ecogmon.case.folder import CaseFolder

    settings = CaseFolder(case).info.settings
    for assignment in assignments:
        if not assignment.strip().startswith(_CHANGEABLE_ON_RESUMING):
            raise InputError(
                f"--set {assignment} would change a resumed case's results. Resume without it, "
                "and use 'ecogmon analyze' on the case afterwards."
            )
    return load_settings(settings, parse_overrides(assignments))


def _run_case(request: "Request", headless: bool) -> None:
    """Monitor a case until it ends, then print its results and write its report."""
    from display.terminal import brief_view, terminal_view
    from ecogmon.live.launch import LiveCase
    from ecogmon.live.window_process import screen_problem

    problem = None if headless else screen_problem()
    request = replace(request, window=not headless and not problem)
    with ExitStack() as stack:
        with console.status("Waiting" if request.earlier_files else "Getting ready"):
            case = LiveCase(request, stack)
        stop = stack.enter_context(stop_on_signals())
        if problem:
            say(f"Using the terminal view, because {problem}.")
        say(f"Recording to {request.folder}")
        if request.earlier_files:
            say("Each export is a stage: pre, post, post-2 and so on.")
        else:
            say(f"To mark stages from another terminal: ecogmon mark {request.folder} start pre")
        with terminal_view(console) as view:
            summary = case.run(stop, view.show)
    console.print(brief_view(summary, console.width))
    say(f"Results are in {request.folder}")
    from ecogmon.viewing.report import write_report

    with stop_on_signals(), console.status("Writing the report"):
        say(f"The report is {write_report(request.folder)}")
