"""The figures of a cohort, as PNG."""

import io
import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from processors.frames import Flags, Floats

_OUTCOME_TITLES = {True: "success", False: "failure", None: "unknown"}
_MAX_PANELS_PER_ROW = 4
_PROBABILITY_BINS = 5
_DOTS_PER_INCH = 130


class PatientEffect(NamedTuple):
    """A patient's d. `outcome` is whether the operation succeeded, or None if that is not known."""

    outcome: bool | None
    d: float
    grid_moved: bool


def effects_by_outcome(sizes: dict[str, list[PatientEffect]], simulated: bool) -> bytes:
    """Draw a panel for each marker, with a dot for each patient's d.

    Args:
        sizes: For each marker, the outcome and the effect size of each patient who has one.
        simulated: Whether the title must say that patients are simulated.
    """
    panels = {marker: patients for marker, patients in sizes.items() if patients}
    if not panels:
        panels = {"No patient has a pre and a post recording": []}
    columns = min(len(panels), _MAX_PANELS_PER_ROW)
    rows = math.ceil(len(panels) / columns)
    figure = Figure((max(2.6 * columns, 5), 2.8 * rows), layout="constrained")
    for number, (title, patients) in enumerate(panels.items(), start=1):
        _draw_effects(figure.add_subplot(rows, columns, number), title, patients)
    figure.supylabel("d: positive is a fall")
    if any(patient.grid_moved for patients in panels.values() for patient in patients):
        figure.supxlabel("Grey crosses compare different tissue: the grid was moved.", size="small")
    figure.suptitle(titled("Effect size by outcome", simulated))
    return as_png(figure)


def calibration(
    held_out: dict[str, tuple[Flags, Floats]], simulated: bool, event: str, good: str
) -> bytes:
    """Draw the share of successes against the predicted probability, in fifths of its range.

    Args:
        held_out: For each model, whether each patient's operation succeeded, and the probability
            of success that was predicted while that patient was held out.
        simulated: Whether the title must say that patients are simulated.
        event: What the probability is of, such as "success".
        good: What the patients with that outcome are called, such as "successes".
    """
    figure = Figure((5.5, 5), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="grey", linewidth=0.6)
    for model, (success, predicted) in held_out.items():
        bins = np.minimum(_PROBABILITY_BINS * predicted, _PROBABILITY_BINS - 1).astype(int)
        groups = [bins == index for index in np.unique(bins)]
        mean_predicted = [predicted[group].mean() for group in groups]
        success_share = [success[group].mean() for group in groups]
        dot_areas = [300 * group.sum() / len(success) for group in groups]
        (line,) = axes.plot(mean_predicted, success_share, label=model)
        axes.scatter(mean_predicted, success_share, s=dot_areas, color=line.get_color())
    axes.set_xlabel(f"Predicted probability of {event}, held out")
    axes.set_ylabel(f"Share of {good} (dot area: patients)")
    axes.set_title(titled("Calibration", simulated))
    axes.legend()
    return as_png(figure)


def _draw_effects(axes: Axes, title: str, patients: list[PatientEffect]) -> None:
    groups: list[bool | None] = [True, False]
    if any(patient.outcome is None for patient in patients):
        groups.append(None)
    for position, group in enumerate(groups):
        members = [patient for patient in patients if patient.outcome is group]
        places = position + np.linspace(-0.15, 0.15, len(members))
        effects = np.array([patient.d for patient in members])
        moved = np.array([patient.grid_moved for patient in members], dtype=bool)
        axes.scatter(places[~moved], effects[~moved], s=16)
        axes.scatter(places[moved], effects[moved], s=16, marker="x", color="grey")
    axes.axhline(0, color="grey", linewidth=0.6)
    axes.set_xticks(range(len(groups)), [_OUTCOME_TITLES[group] for group in groups])
    axes.set(title=title, xlim=(-0.5, len(groups) - 0.5))


def titled(subject: str, simulated: bool) -> str:
    return f"{subject}, SIMULATED patients" if simulated else subject


def as_png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return picture.getvalue()
