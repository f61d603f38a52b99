"""Plot the effect sizes of many trials."""

import numpy as np

# An effect size up to this is read as no change. The plots shade that range.
SMALL_D = 0.2


def plot_effect_sizes(axes, sizes_by_group, highlighted_by_group=None):
    """Draw each group's effect sizes as a row of dots.

    Args:
        axes: The matplotlib axes.
        sizes_by_group: The effect sizes of each row, by its label.
        highlighted_by_group: For each label, a flag for each dot that says whether it is red.
    """
    for row, (group, sizes) in enumerate(sizes_by_group.items()):
        jitter = np.random.default_rng(row).uniform(-0.25, 0.25, len(sizes))
        colours = "C0"
        if highlighted_by_group:
            colours = np.where(highlighted_by_group[group], "C3", "C0")
        axes.scatter(sizes, row + jitter, s=14, c=colours)
    axes.set_yticks(range(len(sizes_by_group)), list(sizes_by_group))
    axes.set_ylim(len(sizes_by_group) - 0.5, -0.5)
    axes.axvspan(-SMALL_D, SMALL_D, color="0.9", zorder=0)
