"""`ecogmon cohort run`, `train` and `predict`."""

from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import progress_bar, say
from ecogmon.cohort.targets import Target

app = typer.Typer(
    help="Analyse a BIDS dataset, and fit outcome models to it.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

_DEFAULT_FOLDER = Path("cohort")

Cohort = Annotated[Path, typer.Argument(metavar="COHORT", help="A folder that 'cohort run' wrote.")]


def _require_extra() -> None:
    if not all(find_spec(package) for package in ("distributed", "sklearn", "skops")):
        raise InputError(
            "Cohorts need optional packages. Install them with: "
            'pip install scikit-learn skops "dask[distributed]"'
        )


@app.command()
def run(
    root: Annotated[Path, typer.Argument(metavar="BIDS_ROOT")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="Run again to carry on in it.")
    ] = _DEFAULT_FOLDER,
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
    from ecogmon.cohort.dataset_analysis import run_cohort, subjects_in
    from ecogmon.cohort.effects_table import FIGURE_FILE, TABLE_FILE
    from ecogmon.cohort.patient_result import PatientResult

    settings = options.settings_from(config, set_)
    already_done = []
    with progress_bar("Analysing", len(subjects_in(root))) as advance:

        def on_result(result: PatientResult, was_done: bool) -> None:
            if was_done:
                already_done.append(result)
            for problem in result.problems:
                say(f"{result.subject}: {problem}")
            advance(1)

        results = run_cohort(root, out, settings, scheduler, workers, on_result)
    failed = sum(not result.recordings for result in results)
    analysed = len(results) - len(already_done) - failed
    say(f"{analysed} analysed, {len(already_done)} already done, {failed} failed.")
    say(f"The table is {out / TABLE_FILE}, and the figure {out / FIGURE_FILE}")


@app.command()
def train(
    cohort: Cohort,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default, COHORT/models.")
    ] = None,
    outcomes: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="By default, those that 'cohort run' read.")
    ] = None,
    target: Annotated[
        Target,
        typer.Option(
            case_sensitive=False,
            help="What to predict: success is Engel I, and a responder is Engel I to IVa.",
        ),
    ] = Target.SUCCESS,
    compare: Annotated[
        bool,
        typer.Option(
            "--compare",
            help="Also fit fragility's forest to amplitude and twenty other features, and find "
            "which inputs it relies on. This takes minutes.",
        ),
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="Processes for --compare; by default, one for each core."),
    ] = None,
) -> None:
    """Fit and cross-validate the papers' outcome models on your own labelled patients."""
    _require_extra()
    from ecogmon.cohort import training
    from ecogmon.cohort.models import RECIPES

    out = out or cohort / "models"
    plan = training.plan_training(cohort, outcomes, out, target)
    compared = None
    if compare:  # first, so that a refusal or Ctrl-C leaves no folder in the way of the next try
        from ecogmon.cli.cohort_comparison import run_comparison, show_comparison
        from ecogmon.cohort.comparison_files import write_comparison

        compared = run_comparison(cohort, plan.selections["fragility"], workers)
    with progress_bar("Training", len(RECIPES)) as advance:
        cards, warnings = training.train_planned(plan, advance)
    if target is not Target.SUCCESS:
        say(f"These models give the probability of {target.words.event}, not of success.")
    kind_of_patients = "simulated patients" if cards.simulated else "patients"
    for card in cards.models.values():
        say(f"{card.description}, {len(card.patients)} {kind_of_patients}")
        if scores := card.performance:
            auc_low, auc_high = scores.auc_ci
            say(
                f"  AUC {scores.auc:.2f} ({auc_low:.2f} to {auc_high:.2f}), "
                f"average precision {scores.average_precision:.2f}, Brier score {scores.brier:.2f}"
            )
        else:
            say(f"  Not trained: {card.reason}.")
    for warning in warnings:
        say(warning)
    if compared:
        comparison, comparison_warnings = compared
        write_comparison(out, comparison)
        show_comparison(comparison, comparison_warnings, out)
    elif cards.models["fragility"].performance:
        say(
            "To set fragility beside amplitude and twenty other features, run this again with: "
            f"--compare --out {_unused_folder_beside(out)}"
        )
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
    from ecogmon.cohort import prediction
    from processors.summary import DISCLAIMER

    target, warnings = prediction.predict(cohort, models)
    for warning in warnings:
        say(warning)
    table = cohort / prediction.PREDICTIONS_FILE
    say(f"The probabilities of {target.words.event} are in {table}. {DISCLAIMER}")


def _unused_folder_beside(out: Path) -> str:
    """Return a path as it can be typed into a command."""
    candidates = (out.parent / f"{out.name or 'models'}-{number}" for number in count(2))
    path = str(next(path for path in candidates if not path.exists()))
    return f'"{path}"' if " " in path else path
