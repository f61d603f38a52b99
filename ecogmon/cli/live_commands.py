"""The commands that run in real time: `demo`, `monitor` and `replay`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.background_terminal import BackgroundTerminal, background_terminal
from ecogmon.cli.console import console, never_suspended, stop_on_signals
from ecogmon.cli.sending import send

if TYPE_CHECKING:
    from configs.settings import Settings
    from display.state import Status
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
    chosen = scenario if _is_given(context, "scenario") else None
    with _unattended() as terminal:
        terminal.say(
            "Starting a simulated operation. The first run takes longer, while the kernels compile."
        )
        from ecogmon.live.demo import demo_request

        with demo_request(chosen, settings, folder, speed, duration) as request:
            _run_case(request, headless, terminal)


def monitor(
    context: typer.Context,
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
    from ecogmon.live.started_with import read_started_with

    options.check_pace(speed, duration)
    if follow and source:
        raise InputError(f"--follow takes the place of a source. Drop {source}, or --follow.")
    if follow:
        source = followed_address(follow)
    changes: tuple[str, ...] = ()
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
        started_with = read_started_with(resume)
        changes = (*started_with.changes, *(set_ or []))
        settings = _resumed_settings(resume, changes, started_with.share_keys)
        speed = speed if _is_given(context, "speed") else started_with.speed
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
    with _unattended() as terminal:
        if found and not resume and not spans:
            way_out = " Ctrl-C gives up." if console.is_terminal else ""
            terminal.say(
                f"Waiting for a new export in {followed}. The case begins with it.{way_out}"
            )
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
            tell=terminal.say,
            changes=changes,
        )
        _run_case(request, headless, terminal)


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


def _is_given(context: typer.Context, option: str) -> bool:
    origin = context.get_parameter_source(option)
    return origin is not None and origin.name != "DEFAULT"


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


def _resumed_settings(case: Path, assignments: tuple[str, ...], share_keys: str) -> "Settings":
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
    settings = load_settings(settings, parse_overrides(list(assignments)))
    if share_keys and not Path(settings.share.keys).is_dir():  # it was started in another folder
        share = settings.share.model_copy(update={"keys": str(case / share_keys)})
        return settings.model_copy(update={"share": share})
    return settings


@contextmanager
def _unattended() -> Iterator[BackgroundTerminal]:
    """Keep the terminal and the computer's sleep from stopping a case, or the wait for its source."""
    from ecogmon.live.keep_awake import KeepAwake

    with background_terminal() as terminal, never_suspended(), closing(KeepAwake()):
        yield terminal


def _run_case(request: "Request", headless: bool, terminal: BackgroundTerminal) -> None:
    """Monitor a case until it ends, then print its results and write its report."""
    from display.terminal import brief_view
    from ecogmon.case.held_results import held_notices
    from ecogmon.live.launch import LiveCase
    from ecogmon.live.window_process import screen_problem

    say = terminal.say
    problem = None if headless else screen_problem()
    request = replace(request, window=not headless and not problem)
    with ExitStack() as until_reported:
        with ExitStack() as stack:
            with terminal.status("Waiting" if request.earlier_files else "Getting ready"):
                case = LiveCase(request, stack)
            stop = until_reported.enter_context(stop_on_signals())
            if problem:
                say(f"Using the terminal view, because {problem}.")
            say(f"Recording to {request.folder}")
            if request.earlier_files:
                say("Each export is a stage: pre, post, post-2 and so on.")
            else:
                command = f"ecogmon mark {request.folder} start pre"
                say(f"To mark stages from another terminal: {command}")
            with terminal.showing(_case_view()) as show:
                summary = case.run(stop, show)
        terminal.do(lambda: console.print(brief_view(summary, console.width)))
        say(f"Results are in {request.folder}")
        from ecogmon.viewing.report import write_report

        with terminal.status("Writing the report"):
            say(f"The report is {write_report(request.folder)}")
        for notice in held_notices(request.folder):
            say(notice)


@contextmanager
def _case_view() -> Iterator[Callable[["Status"], None]]:
    from display.terminal import terminal_view

    with terminal_view(console) as view:
        yield view.show
