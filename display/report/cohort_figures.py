"""The figures of a cohort, as PNG."""

import numpy as np
from matplotlib.figure import Figure

from display.report.figures import png
from processors.frames import Flags, Floats

_GROUPS = {True: "success", False: "failure", None: "unknown"}


def effects_by_outcome(sizes: dict[str, list[tuple[bool | None, float]]], simulated: bool) -> bytes:
    """Draw each marker's d, one dot for each patient."""
    sizes = {marker: found for marker, found in sizes.items() if found} or {
        "No patient has a pre and a post recording": []
    }
    columns = min(len(sizes), 4)
    rows = -(-len(sizes) // columns)
    figure = Figure((max(2.6 * columns, 5), 2.8 * rows), layout="constrained")
    for at, (marker, found) in enumerate(sizes.items(), 1):
        axes = figure.add_subplot(rows, columns, at)
        groups = [
            each
            for each in _GROUPS
            if each is not None or any(outcome is None for outcome, _ in found)
        ]
        for place, group in enumerate(groups):
            values = [d for outcome, d in found if outcome is group]
            axes.scatter(place + np.linspace(-0.15, 0.15, len(values)), values, s=16)
        axes.axhline(0, color="grey", linewidth=0.6)
        axes.set_xticks(range(len(groups)), [_GROUPS[each] for each in groups])
        axes.set(title=marker, xlim=(-0.5, len(groups) - 0.5))
    figure.supylabel("d: positive is a fall")
    figure.suptitle("Effect size by outcome" + ", SIMULATED patients" * simulated)
    return png(figure)


def calibration(held_out: dict[str, tuple[Flags, Floats]], simulated: bool) -> bytes:
    """Draw the share of successes against the predicted probability, in fifths of its range."""
    figure = Figure((5.5, 5), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 1], [0, 1], color="grey", linewidth=0.6)
    for name, (success, predicted) in held_out.items():
        fifths = np.minimum(5 * predicted, 4).astype(int)
        x, y, count = np.array(
            [
                (predicted[fifths == at].mean(), success[fifths == at].mean(), (fifths == at).sum())
                for at in np.unique(fifths)
            ]
        ).T
        (line,) = axes.plot(x, y, label=name)
        axes.scatter(x, y, s=300 * count / len(success), color=line.get_color())
    axes.set(
        xlabel="Predicted probability of success, held out",
        ylabel="Share of successes (dot area: patients)",
    )
    axes.set_title("Calibration" + ", SIMULATED patients" * simulated)
    axes.legend()
    return png(figure)
