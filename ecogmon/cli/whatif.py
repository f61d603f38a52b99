"""`ecogmon whatif`."""

import json
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from ecogmon.cli import options
from ecogmon.cli.console import console, progress_bar, say, stop_on_signals

if TYPE_CHECKING:
    from ecogmon.whatif.question import Question
    from processors.resection.rating import Rating

_POLL_S = 0.2  # an endless wait would not hear Ctrl-C on Windows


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
    from ecogmon.whatif.question import Question
    from ecogmon.whatif.quick import quick_answers

    contacts = [name.strip() for name in resect.split(",") if name.strip()]
    question = Question.ask(case, contacts, stage)
    answers = quick_answers(question)
    if slow:
        answers |= _slow_answers_with_progress(question)
    if as_json:
        say(json.dumps({name: asdict(answer) for name, answer in answers.items()}, allow_nan=False))
        return
    from display import rating_wording
    from display.terminal import ratings_view

    caption = rating_wording.caption(question.stage.name, question.summary.simulated)
    console.print(ratings_view(answers, caption))


def _slow_answers_with_progress(question: "Question") -> dict[str, "Rating"]:
    """Run the slow methods on one core at the lowest priority, until they end or Ctrl-C is pressed."""
    from threadpoolctl import threadpool_limits

    from ecogmon.whatif.slow import slow_answers, yield_to_others

    with (
        stop_on_signals() as cancel,
        progress_bar("Rating (Ctrl-C cancels)", 1.0, on_stderr=True) as advance,
        threadpool_limits(1),
        ThreadPoolExecutor(1, initializer=yield_to_others) as worker,
    ):
        shown_share = 0.0

        def report(share: float) -> None:
            nonlocal shown_share
            advance(share - shown_share)
            shown_share = share

        job = worker.submit(slow_answers, question, report, cancel)
        while not job.done():
            wait([job], _POLL_S)
        return job.result()
