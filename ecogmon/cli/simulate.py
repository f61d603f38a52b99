"""`ecogmon simulate`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import progress_bar, say
from ecogmon.cli.sending import send

if TYPE_CHECKING:
    from streamer.simulator.patient import Patient

_DEFAULT_GRID = "4x8"
_THEATRE_GRID = "4x5"
_DEFAULT_RATE_HZ = 2000.0
_MIN_ROWS = 2
_MIN_COLUMNS = 5
_STAGES = 2  # before and after the resection


class Model(StrEnum):
    """The simulators."""

    PLANTED = "planted"
    EPILEPTOR = "epileptor"
    THEATRE = "theatre"


class Disturbance(StrEnum):
    """What can go wrong with the theatre patient's recording."""

    MUSCLE = "muscle"
    MOVEMENT = "movement"
    CAUTERY = "cautery"
    OPENING_CAUTERY = "opening-cautery"
    HUM = "hum"
    EARLY_TRANSIENT = "early-transient"
    LOUD_SECONDS = "loud-seconds"
    LOST_SIGNAL = "lost-signal"
    NAN_ROWS = "nan-rows"
    TONE = "tone"
    PULSATION = "pulsation"
    BURST_SUPPRESSION = "burst-suppression"


class DisturbedStage(StrEnum):
    """Where the disturbances go."""

    PRE = "pre"
    POST = "post"
    BOTH = "both"


def simulate(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write BIDS to this new folder.")
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="URL", help="Stream to lsl://NAME or zmq://HOST:PORT.")
    ] = None,
    model: Annotated[Model, typer.Option(help="The simulator.")] = Model.PLANTED,
    scenario: options.ScenarioOption = options.Scenario.COMPLETE,
    duration: Annotated[
        int, typer.Option(metavar="S", min=1, max=86_400, help="Seconds in each stage.")
    ] = 60,
    seed: Annotated[int, typer.Option(min=0, help="Another number is another patient.")] = 0,
    grid: Annotated[
        str | None,
        typer.Option(
            metavar="ROWSxCOLUMNS",
            help=f"By default {_DEFAULT_GRID} if planted, and {_THEATRE_GRID} in theatre.",
        ),
    ] = None,
    rate: Annotated[
        float | None,
        typer.Option(metavar="HZ", help=f"Planted, theatre: {_DEFAULT_RATE_HZ:g} by default."),
    ] = None,
    connectome: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Epileptor: a table of weights, or a TVB zip."),
    ] = None,
    focus: Annotated[
        str | None, typer.Option(metavar="R1,R2", help="Epileptor: the epileptogenic regions.")
    ] = None,
    disturbance: Annotated[
        list[Disturbance] | None,
        typer.Option(metavar="NAME", help=f"Theatre, repeatable: {', '.join(Disturbance)}."),
    ] = None,
    disturbed_stage: Annotated[
        DisturbedStage, typer.Option(help="Theatre: the stage that has the disturbances.")
    ] = DisturbedStage.POST,
    patients: Annotated[
        int,
        typer.Option(
            min=1, max=999, help="Over 1: a cohort, in which every other resection misses."
        ),
    ] = 1,
    speed: options.Speed = 1.0,
    set_: options.Set = None,
) -> None:
    """Simulate an operation, as a BIDS dataset or as a stream."""
    options.check_pace(speed)
    if (out is None) == (to is None):
        raise InputError("Say where the simulation goes: either --out DIR or --to URL.")
    options_of_other_model = (grid, rate) if model is Model.EPILEPTOR else (connectome, focus)
    if any(options_of_other_model):
        raise InputError(
            "--grid and --rate are for the planted model; --connectome and --focus for "
            "--model epileptor. The theatre model takes --grid and --rate too."
        )
    if disturbance and model is not Model.THEATRE:
        raise InputError("Only the theatre model makes disturbances. Add --model theatre.")
    settings = options.settings_from(None, set_)
    if patients > 1 and to:
        raise InputError("A cohort cannot be streamed. Write it with --out DIR.")

    seeds = range(seed, seed + patients)
    if model is Model.EPILEPTOR:
        cohort = [_epileptor_patient(patient_seed, connectome, focus) for patient_seed in seeds]
    elif model is Model.THEATRE:
        by_stage = _disturbances_by_stage(disturbance or [], disturbed_stage)
        cohort = [_theatre_patient(patient_seed, grid, rate, by_stage) for patient_seed in seeds]
    else:
        cohort = [_planted_patient(patient_seed, grid, rate) for patient_seed in seeds]
    if out:
        _write_dataset(out, cohort, scenario, duration)
    elif to:
        from streamer.simulator.operation import Timing, operation

        say("This is simulated data, not a patient.")
        source = operation(cohort[0], scenario, Timing(duration, post_s=duration))
        send(source, to, settings, speed)


def _write_dataset(
    out: Path, patients: "list[Patient]", scenario: options.Scenario, stage_s: int
) -> None:
    from ecogmon.simulation import write_cohort, write_simulation

    with progress_bar("Simulating", _STAGES * stage_s * len(patients)) as advance:
        if len(patients) > 1:
            write_cohort(out, patients, stage_s, advance)
            next_command = f"cohort run {out}"
        else:
            write_simulation(out, patients[0], scenario, stage_s, advance)
            next_command = f"analyze {out / 'sub-01'}"
    say(f"The simulated dataset is in {out}. Try: ecogmon {next_command}")


def _planted_patient(seed: int, grid: str | None, rate_hz: float | None) -> "Patient":
    from streamer.items import check_limits
    from streamer.simulator.patient import PlantedPatient
    from streamer.simulator.planted import Grid

    rows, columns = _parse_grid(grid or _DEFAULT_GRID)
    if rate_hz is None:
        rate_hz = _DEFAULT_RATE_HZ
    check_limits("That simulation", rows * columns, rate_hz)
    return PlantedPatient(seed, rate_hz, Grid(rows, columns))


def _disturbances_by_stage(
    disturbances: list[Disturbance], stage: DisturbedStage
) -> dict[str, list[str]]:
    names = [disturbance.value for disturbance in dict.fromkeys(disturbances)]
    stages = ["pre", "post"] if stage is DisturbedStage.BOTH else [stage.value]
    return dict.fromkeys(stages, names)


def _theatre_patient(
    seed: int, grid: str | None, rate_hz: float | None, disturbances: dict[str, list[str]]
) -> "Patient":
    from streamer.items import check_limits
    from streamer.simulator.planted import Grid
    from streamer.simulator.theatre.implant import Implant
    from streamer.simulator.theatre.theatre_patient import MIN_RATE_HZ, TheatrePatient

    rows, columns = _parse_grid(grid or _THEATRE_GRID)
    if rate_hz is None:
        rate_hz = _DEFAULT_RATE_HZ
    other_channels = len(Implant(grid=None).channels)
    check_limits("That simulation", rows * columns + other_channels, rate_hz)
    if rate_hz < MIN_RATE_HZ:
        raise InputError(
            f"--rate {rate_hz:g} is too low for the theatre model. Give {MIN_RATE_HZ:g} or more."
        )
    return TheatrePatient(seed, rate_hz, Implant(Grid(rows, columns)), disturbances=disturbances)


def _parse_grid(text: str) -> tuple[int, int]:
    """Return the rows and the columns of a grid that is written like `4x8`."""
    rows, _, columns = text.lower().partition("x")
    are_numbers = rows.isdecimal() and columns.isdecimal()
    if not are_numbers or int(rows) < _MIN_ROWS or int(columns) < _MIN_COLUMNS:
        raise InputError(
            f"--grid {text} is not a grid of at least {_MIN_ROWS}x{_MIN_COLUMNS}. Write it as in "
            "--grid 4x5."
        )
    return int(rows), int(columns)


def _epileptor_patient(seed: int, connectome_file: Path | None, focus: str | None) -> "Patient":
    import numpy as np

    from configs.names import NameIndex
    from streamer.simulator.connectome import generate_connectome, read_connectome
    from streamer.simulator.epileptor import EpileptorPatient

    if connectome_file:
        connectome = read_connectome(connectome_file)
    else:
        connectome = generate_connectome(np.random.default_rng(seed))
    focus_regions = None
    if focus:
        regions = NameIndex([f"R{index + 1}" for index in range(len(connectome.weights))])
        focus_regions = sorted({regions.require(name, "--focus") for name in focus.split(",")})
    return EpileptorPatient(seed, connectome, focus_regions)
