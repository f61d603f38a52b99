"""Format results for the pages in `docs/`."""

import numpy as np
from scipy import stats


def share(flags):
    """Return how many of the flags are true, as in `3/30 (10%)`."""
    return f"{int(np.sum(flags))}/{len(flags)} ({np.mean(flags):.0%})"


def share_with_interval(flags):
    """Return how many of the flags are true, with the exact binomial 95% interval."""
    count = int(np.sum(flags))
    low, high = stats.binomtest(count, len(flags)).proportion_ci()
    return f"{count} of {len(flags)} ({np.mean(flags):.1%}; 95% interval {low:.1%} to {high:.1%})"


def median_and_range(values, style=".2f"):
    """Return `0.61 (0.48 to 0.73)`, or one value as it is. Unknown values are left out."""
    known = [value for value in values if value is not None]
    if not known:
        return "unknown"
    if len(known) == 1:
        return f"{known[0]:{style}}"
    return f"{np.median(known):{style}} ({min(known):{style}} to {max(known):{style}})"


def table(headings, rows):
    lines = [headings, ["---" for _ in headings], *rows]
    return "\n".join("| " + " | ".join(map(str, cells)) + " |" for cells in lines)
