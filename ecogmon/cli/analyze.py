"""`ecogmon analyze`."""

from contextlib import closing
from typing import Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import console, progress_bar, say, stop_on_signals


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
    out: options.Out = None,
    config: options.Config = None,
    set_: options.Set = None,
) -> None:
    """Analyse recordings as fast as this computer can."""
    from display.terminal import results_view
    from ecogmon.case.folder import choose_folder
    from ecogmon.inputs import open_inputs
    from streamer.items import Block, Header, Notice
    from streamer.opening import is_stream

    if stream := next(filter(is_stream, inputs), None):
        raise InputError(f"{stream} is a live stream. Use: ecogmon monitor {stream}")
    settings = options.settings_from(config, set_, inputs[0])
    spans, folder = options.parse_stages(stage), choose_folder(out)
    with open_inputs(inputs, settings, contacts, spans) as source, stop_on_signals() as stop:
        from ecogmon.engine.case_run import CaseRun

        with closing(CaseRun.create(folder, source.header, settings)) as run:
            run.analysis.use_every_core()
            with progress_bar("Analysing", source.duration_s) as advance:
                position = 0
                for item in source.items:
                    run.take(item)
                    position = 0 if isinstance(item, Header) else position
                    if isinstance(item, Block):
                        advance((item.stop - position) / run.writer.header.sampling_rate_hz)
                        position = item.stop
                        if stop.is_set():
                            run.take(Notice("Interrupted: only the input up to then is analysed."))
                            break
            summary = run.finish()
    console.print(results_view(summary))
    say(f"Results are in {folder}. To see them: ecogmon view {folder}, or ecogmon report {folder}")
