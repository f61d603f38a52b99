"""`ecogmon cohort run`, `train` and `predict`."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import progress_bar, say

app = typer.Typer(
    help="Analyse a BIDS dataset, and fit outcome models to it.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Cohort = Annotated[Path, typer.Argument(metavar="COHORT", help="A folder that 'cohort run' wrote.")]


def _require_extra() -> None:
    if not all(map(find_spec, ("distributed", "sklearn", "skops"))):
        raise InputError(
            "Cohorts need optional packages. Install them with: "
            'pip install scikit-learn skops "dask[distributed]"'
        )


@app.command()
def run(
    root: Annotated[Path, typer.Argument(metavar="BIDS_ROOT")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Run again to carry on in it.")] = Path(
        "cohort"
    ),
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster's scheduler.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Local processes; by default, one for each core.")
    ] = None,
    config: options.Config = None,
    set_: options.Set = None,
) -> None:
    """Analyse every patient, skipping those who are done."""
    _require_extra()
    from ecogmon.cohort.dataset_analysis import TABLE_FILE, run_cohort, subjects_in
    from ecogmon.cohort.patient_analysis import PatientResult

    settings, skipped = options.settings_from(config, set_), []
    with progress_bar("Analysing", len(subjects_in(root))) as advance:

        def tell(result: PatientResult, was_done: bool) -> None:
            skipped.append(was_done)
            for problem in result.problems:
                say(f"{result.subject}: {problem}")
            advance(1)

        results = run_cohort(root, out, settings, scheduler, workers, tell)
    failed = sum(not each.recordings for each in results)
    say(
        f"{len(results) - sum(skipped) - failed} analysed, {sum(skipped)} already done, {failed} failed."
    )
    say(f"The table is {out / TABLE_FILE}, and the figure {out / 'effects.png'}")


@app.command()
def train(
    cohort: Cohort,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, COHORT/models.")
    ] = None,
    outcomes: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="By default, those that 'cohort run' read.")
    ] = None,
) -> None:
    """Fit and cross-validate the papers' outcome models on your own labelled patients."""
    _require_extra()
    from ecogmon.cohort import learning, models

    out = out or cohort / "models"
    with progress_bar("Training", len(models.RECIPES)) as advance:
        cards = learning.train(cohort, outcomes, out, advance)
    for card in cards.models.values():
        say(f"{card.description}, {len(card.patients)} {'simulated ' * cards.simulated}patients")
        if found := card.performance:
            say(
                f"  AUC {found.auc:.2f} ({found.auc_ci[0]:.2f} to {found.auc_ci[1]:.2f}), "
                f"average precision {found.average_precision:.2f}, Brier score {found.brier:.2f}"
            )
        else:
            say(f"  Not trained: {card.reason}.")
    say(f"The models and their calibration plot are in {out}. {cards.disclaimer}")


@app.command()
def predict(
    cohort: Cohort,
    models: Annotated[
        Path, typer.Option(metavar="DIR", help="A folder that 'cohort train' wrote.")
    ],
) -> None:
    """Apply your trained models to an analysed cohort."""
    _require_extra()
    from ecogmon.cohort import learning
    from processors.summary import DISCLAIMER

    path, warnings = learning.predict(cohort, models)
    for line in (*warnings, f"The probabilities of success are in {path}. {DISCLAIMER}"):
        say(line)
