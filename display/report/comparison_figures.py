"""The figures of fragility beside other features, and of what its forest relies on, as PNG."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from display.report.cohort_figures import as_png, titled
from processors.frames import Floats

_FRAGILITY_COLOUR = "tab:red"
_OTHER_COLOUR = "tab:blue"
_REASON_CHARACTERS = 50  # as many as fit across a panel
_LEAST_COLOUR_RANGE = 0.05  # so that next to nothing is not drawn in full colour
_DARK_SHARE = 0.6  # of the colour range, beyond which text has to be white


class Estimate(NamedTuple):
    """A number and its interval."""

    value: float
    low: float
    high: float


class FeatureMarks(NamedTuple):
    """What is drawn of one feature. Only fragility has no `difference`."""

    auc: Estimate
    difference: Estimate | None
    ratio_d: float | None
    ratio_is_clear: bool


class ImportanceGrid(NamedTuple):
    """One measure, as (sides, groups of quantiles, groups of windows). Each last group is the whole."""

    mean: Floats
    sd: Floats


class ImportanceAxes(NamedTuple):
    """The names along an `ImportanceGrid`. `spans_s` lacks the whole, and counts from `time_from`."""

    sides: Sequence[str]
    quantiles: Sequence[str]
    spans_s: Sequence[tuple[float, float]]
    time_from: str


def features_beside_fragility(
    features: Mapping[str, FeatureMarks | str], subject: str, good: str, simulated: bool
) -> bytes:
    """Draw a row for each feature: its AUC, the difference from fragility, and its contrast.

    Args:
        features: By title, the numbers or the reason why there are none.
        subject: What was predicted, and in whom.
        good: What the patients with the good outcome are called.
        simulated: Whether the title must say that patients are simulated.
    """
    figure = Figure((12.5, 7), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True, width_ratios=(1, 1, 1))
    auc_axes, difference_axes, ratio_axes = panels
    for row, marks in enumerate(features.values()):
        if isinstance(marks, str):
            reason = textwrap.shorten(marks, _REASON_CHARACTERS, placeholder=" …")
            auc_axes.text(0, row, reason, va="center", size="x-small", backgroundcolor="white")
            continue
        colour = _OTHER_COLOUR if marks.difference else _FRAGILITY_COLOUR
        _draw_estimate(auc_axes, row, marks.auc, colour)
        if marks.difference:
            _draw_estimate(difference_axes, row, marks.difference, colour)
        if marks.ratio_d is not None:
            fill = colour if marks.ratio_is_clear else "white"
            ratio_axes.plot(marks.ratio_d, row, "o", color=colour, markerfacecolor=fill)
    for axes, no_effect in zip(panels, (0.5, 0, 0), strict=True):
        axes.axvline(no_effect, color="grey", linewidth=0.6)
        axes.grid(axis="y", color="0.93")
        axes.set_axisbelow(True)
    auc_axes.set_yticks(range(len(features)), list(features))
    auc_axes.set(xlim=(-0.03, 1.03), ylim=(len(features) - 0.5, -0.5))
    auc_axes.set_xlabel("AUC on held-out patients\n95% interval; 0.5 is chance")
    difference_axes.set_xlim(-1.03, 1.03)
    difference_axes.set_xlabel("AUC minus fragility's\nthe intervals hold together at 95%")
    ratio_axes.set_xlabel(
        f"Interpretability ratio: d, higher in {good}\nfilled if p < 0.05 after Holm"
    )
    figure.suptitle(titled(f"The same forest on each feature: {subject}", simulated))
    return as_png(figure)


def importance(
    measures: Mapping[str, ImportanceGrid],
    names: ImportanceAxes,
    subject: str,
    warning: str | None,
    simulated: bool,
) -> bytes:
    """Draw a panel for each measure and side, with the mean and SD of each group of inputs.

    With a `warning` that the numbers mean nothing, the panels have no colour to draw the eye.
    """
    figure = Figure((12, 7), layout="constrained")
    panels = figure.subplots(len(measures), len(names.sides), sharex=True, sharey=True)
    times = [*(f"{start:.1f} to\n{stop:.1f}" for start, stop in names.spans_s), "all"]
    for row, (measure, grid) in zip(panels, measures.items(), strict=True):
        extent = max(float(np.abs(grid.mean).max()), _LEAST_COLOUR_RANGE)
        for axes, side, mean, sd in zip(row, names.sides, grid.mean, grid.sd, strict=True):
            _draw_grid(axes, mean, sd, np.zeros_like(mean) if warning else mean / extent)
            axes.set_title(f"{measure}: {side}")
            axes.set_xticks(range(len(times)), times, size="small")
            axes.set_yticks(range(len(names.quantiles)), names.quantiles)
    figure.supxlabel(
        f"Seconds from the {names.time_from}, if every window is clean. "
        "Each cell is the mean ± SD over shuffles among held-out patients.",
        size="medium",
    )
    figure.supylabel("Percentiles of fragility", size="medium")
    title = titled(f"Permutation importance: {subject}", simulated)
    figure.suptitle(
        f"{title}\n{warning}" if warning else title, color="red" if warning else "black"
    )
    return as_png(figure)


def _draw_estimate(axes: Axes, row: int, estimate: Estimate, colour: str) -> None:
    axes.hlines(row, estimate.low, estimate.high, color=colour)
    axes.plot(estimate.value, row, "o", color=colour)


def _draw_grid(axes: Axes, mean: Floats, sd: Floats, shade: Floats) -> None:
    """Write the numbers on cells that are coloured by `shade`, from -1 to 1."""
    axes.imshow(shade, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
    for row, column in np.ndindex(mean.shape):
        text = f"{mean[row, column]:z.3f}\n±{sd[row, column]:.3f}"
        colour = "white" if abs(shade[row, column]) > _DARK_SHARE else "black"
        axes.text(column, row, text, ha="center", va="center", size="small", color=colour)
    axes.axhline(mean.shape[0] - 1.5, color="black", linewidth=0.8)
    axes.axvline(mean.shape[1] - 1.5, color="black", linewidth=0.8)
