"""The statistics of the published resection study (Li and colleagues, 2022), as it describes them."""

from collections.abc import Iterable

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from processors.compare.effect import cohens_d
from processors.frames import Floats
from processors.summary import StudyStatistics

PAIRS = 100
BLOCK_WINDOWS = 10


def draw_blocks(runs: Iterable[Floats], seed: int) -> list[Floats]:
    """Draw blocks of consecutive windows uniformly, with replacement, in one pass over the runs.

    Each run is (windows, contacts), all clean. A contact with a hole in a block is left out of it.
    """
    rng, seen = np.random.default_rng(seed), 0
    blocks: list[Floats] = [np.empty((0, 0))] * PAIRS
    for run in runs:
        starts = len(run) - BLOCK_WINDOWS + 1
        if starts > 0:
            seen += starts
            for index, start in enumerate(rng.integers(seen, size=PAIRS).tolist()):
                if start < starts:
                    block = run[start : start + BLOCK_WINDOWS]
                    blocks[index] = block[:, np.isfinite(block).all(axis=0)]
    return blocks


def study_statistics(earlier: list[Floats], later: list[Floats]) -> StudyStatistics | None:
    """Return None if the stages have no blocks with enough contacts."""
    rows = [
        (
            float(cohens_d(_moments(first), _moments(second))),
            mann_whitney_p(first.ravel(), second.ravel()),
            k_sample_test(first.T, second.T)[1],
        )
        for first, second in zip(earlier, later, strict=True)
        if min(first.shape[1], second.shape[1]) >= 4
    ]
    if len(rows) < 2 or not np.isfinite(rows).all():
        return None
    d, rank_p, distance_p = np.array(rows).T
    low, high = np.percentile(d, [2.5, 97.5]).tolist()
    medians = float(np.median(rank_p)), float(np.median(distance_p))
    return StudyStatistics(float(d.mean()), float(d.std(ddof=1)), (low, high), *medians)


def mann_whitney_p(first: Floats, second: Floats) -> float:
    """Return the two-sided p-value by the normal approximation, corrected for ties and continuity.

    SciPy's own gives the same, but takes longer over its arguments than over the test.
    """
    _, group, ties = np.unique(np.r_[first, second], return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[group]
    n1, n2, total = len(first), len(second), len(group)
    u = ranks[:n1].sum() - n1 * (n1 + 1) / 2
    variance = n1 * n2 / 12 * (total + 1 - (ties**3 - ties).sum() / (total * (total - 1)))
    if variance <= 0:
        return 1.0
    return min(1.0, 2 * float(special.ndtr(-(abs(u - n1 * n2 / 2) - 0.5) / np.sqrt(variance))))


def k_sample_test(first: Floats, second: Floats) -> tuple[float, float]:
    """Return the unbiased distance correlation between rows and their group, and its chi-square p."""
    rows = np.vstack([first, second])
    groups = (np.arange(len(rows)) < len(first)).astype(np.float64)
    values, labels = _u_centred(cdist(rows, rows)), _u_centred(np.abs(groups[:, None] - groups))
    scale = np.sqrt((values * values).sum() * (labels * labels).sum())
    statistic = float((values * labels).sum() / scale) if scale > 0 else 0.0
    return statistic, float(special.chdtrc(1, max(statistic * len(rows) + 1, 0.0)))


def _u_centred(distances: Floats) -> Floats:
    count, sums = len(distances), distances.sum(axis=0)
    centred = (
        distances - (sums + sums[:, None]) / (count - 2) + sums.sum() / ((count - 1) * (count - 2))
    )
    np.fill_diagonal(centred, 0.0)
    return np.asarray(centred)


def _moments(values: Floats) -> Floats:
    return np.array([values.size, values.sum(), (values**2).sum()])
