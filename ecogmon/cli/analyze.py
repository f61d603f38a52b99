"""`ecogmon analyze`."""

import threading
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecogmon.cli import options
from ecogmon.cli.console import console, progress_bar, say, stop_on_signals
from ecogmon.engine.collector import rare_collections

if TYPE_CHECKING:
    from ecogmon.engine.case_run import CaseRun
    from streamer.items import Source


@rare_collections()
def analyze(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT...",
            help="A recording, a case folder or a BIDS subject. Several are successive stages.",
        ),
    ],
    stage: options.Stages = None,
    contacts: options.Contacts = None,
    case_code: options.CaseCode = None,
    out: options.Out = None,
    config: options.Config = None,
    set_: options.Set = None,
    details: options.Details = False,
) -> None:
    """Analyse recordings as fast as this computer can."""
    from display.terminal import brief_view, results_view
    from ecogmon.case.folder import choose_folder, identity_of
    from ecogmon.case.identity import ANONYMOUS
    from ecogmon.inputs import open_inputs, refuse_stream

    for name in inputs:
        refuse_stream(name)
    settings = options.settings_from(config, set_, inputs[0])
    spans = options.parse_stages(stage)
    identity = identity_of(Path(inputs[0])) if len(inputs) == 1 else ANONYMOUS
    identity = identity.with_code(case_code)
    folder = choose_folder(out)
    with open_inputs(inputs, settings, contacts, spans) as source, stop_on_signals() as stop:
        # The engine is slow to import, so a mistake in the input is reported first.
        from ecogmon.engine.case_run import CaseRun

        with closing(CaseRun.create(folder, source.header, settings, identity=identity)) as run:
            run.analysis.use_every_core()
            _take_with_progress(source, run, stop)
            summary = run.finish()
    where = (
        f"Results are in {folder}. To see them: ecogmon view {folder}, or ecogmon report {folder}"
    )
    width = console.width
    console.print(results_view(summary, width) if details else brief_view(summary, width, where))
    say(where)


def _take_with_progress(source: "Source", run: "CaseRun", stop: threading.Event) -> None:
    """Give the run every item of the source, or those before the user interrupts."""
    from streamer.items import Block, Header, Notice

    with progress_bar("Analysing", source.duration_s) as advance:
        position = 0
        for item in source.items:
            run.take(item)
            if isinstance(item, Header):
                position = 0
            elif isinstance(item, Block):
                advance((item.stop - position) / run.writer.header.sampling_rate_hz)
                position = item.stop
                if stop.is_set():
                    run.take(Notice("Interrupted: only the input up to then is analysed."))
                    return
