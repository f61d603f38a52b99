"""`ecogmon whatif`."""

import json
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import asdict
from typing import Annotated

import typer

from ecogmon.cli import options
from ecogmon.cli.console import console, progress_bar, say, stop_on_signals


def whatif(
    case: options.Case,
    resect: Annotated[str, typer.Option(metavar="G1,G2", help="The contacts that you propose.")],
    stage: Annotated[
        str | None, typer.Option(metavar="NAME", help="By default, the baseline.")
    ] = None,
    slow: Annotated[
        bool, typer.Option("--slow", help="Also run the two methods that take minutes.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print an object for each method.")
    ] = False,
) -> None:
    """Rate a set of contacts against random sets. A research tool: it proposes nothing."""
    from display import wording
    from ecogmon.whatif.question import Question

    question = Question.ask(
        case, [name.strip() for name in resect.split(",") if name.strip()], stage
    )
    answers = question.quick_answers()
    if slow:
        from threadpoolctl import threadpool_limits

        from ecogmon.whatif.slow import slow_answers, yield_to_others

        label = "Rating (Ctrl-C cancels)"
        with (
            stop_on_signals() as cancel,
            progress_bar(label, 1.0, aside=True) as advance,
            threadpool_limits(1),
            ThreadPoolExecutor(1, initializer=yield_to_others) as worker,
        ):
            done = [0.0]

            def report(share: float) -> None:
                advance(share - done[0])
                done[0] = share

            job = worker.submit(slow_answers, question, report, cancel)
            while not wait([job], 0.2).done:  # an endless wait would not hear Ctrl-C on Windows
                pass
            answers |= job.result()
    if as_json:
        say(json.dumps({name: asdict(answer) for name, answer in answers.items()}, allow_nan=False))
        return
    from display.terminal import ratings_view

    console.print(
        ratings_view(answers, wording.rated(question.stage.name, question.summary.simulated))
    )
