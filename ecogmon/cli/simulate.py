"""`ecogmon simulate`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from configs.errors import InputError
from ecogmon.cli import options
from ecogmon.cli.console import progress_bar, say
from ecogmon.cli.live import Scenario, ScenarioOption, send

if TYPE_CHECKING:
    from streamer.simulator.patient import Patient


class Model(StrEnum):
    """The simulators."""

    PLANTED = "planted"
    EPILEPTOR = "epileptor"


def simulate(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write BIDS to this new folder.")
    ] = None,
    to: Annotated[
        str | None, typer.Option(metavar="URL", help="Stream to lsl://NAME or zmq://HOST:PORT.")
    ] = None,
    model: Annotated[Model, typer.Option(help="The simulator.")] = Model.PLANTED,
    scenario: ScenarioOption = Scenario.COMPLETE,
    duration: Annotated[
        int, typer.Option(metavar="S", min=1, max=86_400, help="Seconds in each stage.")
    ] = 60,
    seed: Annotated[int, typer.Option(min=0, help="Another number is another patient.")] = 0,
    grid: Annotated[
        str | None, typer.Option(metavar="ROWSxCOLUMNS", help="Planted: 4x8 by default.")
    ] = None,
    rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="Planted: 2000 by default.")
    ] = None,
    connectome: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Epileptor: a table of weights, or a TVB zip."),
    ] = None,
    focus: Annotated[
        str | None, typer.Option(metavar="R1,R2", help="Epileptor: the epileptogenic regions.")
    ] = None,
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
    if any((grid, rate) if model is Model.EPILEPTOR else (connectome, focus)):
        raise InputError(
            "--grid and --rate are for the planted model; --connectome and --focus for --model epileptor."
        )
    settings = options.settings_from(None, set_)
    if patients > 1 and to:
        raise InputError("A cohort cannot be streamed. Write it with --out DIR.")
    made = [
        _epileptor(each, connectome, focus)
        if model is Model.EPILEPTOR
        else _planted(each, grid or "4x8", 2000.0 if rate is None else rate)
        for each in range(seed, seed + patients)
    ]
    if out:
        from ecogmon.simulation import write_cohort, write_simulation

        with progress_bar("Simulating", 2 * duration * patients) as advance:
            if patients > 1:
                write_cohort(out, made, duration, advance)
            else:
                write_simulation(out, made[0], scenario, duration, advance)
        command = f"cohort run {out}" if patients > 1 else f"analyze {out / 'sub-01'}"
        say(f"The simulated dataset is in {out}. Try: ecogmon {command}")
    elif to:
        from streamer.simulator.operation import Timing, operation

        say("This is simulated data, not a patient.")
        send(operation(made[0], scenario, Timing(duration, post_s=duration)), to, settings, speed)


def _planted(seed: int, grid: str, rate_hz: float) -> "Patient":
    from streamer.items import check_limits
    from streamer.simulator.patient import PlantedPatient
    from streamer.simulator.planted import Grid

    rows, _, columns = grid.lower().partition("x")
    if not (rows.isdecimal() and columns.isdecimal() and int(rows) >= 2 and int(columns) >= 5):
        raise InputError(f"--grid {grid} is not a grid of at least 2x5. Write it as in --grid 4x5.")
    check_limits("That simulation", int(rows) * int(columns), rate_hz)
    return PlantedPatient(seed, rate_hz, Grid(int(rows), int(columns)))


def _epileptor(seed: int, path: Path | None, focus: str | None) -> "Patient":
    import numpy as np

    from configs.names import NameIndex
    from streamer.simulator.connectome import generate_connectome, read_connectome
    from streamer.simulator.epileptor import EpileptorPatient

    connectome = read_connectome(path) if path else generate_connectome(np.random.default_rng(seed))
    regions = NameIndex([f"R{n + 1}" for n in range(len(connectome.weights))])
    chosen = (
        sorted({regions.require(name, "--focus") for name in focus.split(",")}) if focus else None
    )
    return EpileptorPatient(seed, connectome, chosen)
