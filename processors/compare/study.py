"""The statistics of the published resection study (Li and colleagues, 2022), as it describes them."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import special

from processors.compare.effect import cohens_d
from processors.frames import Floats
from processors.summary import StudyStatistics

_PAIRS = 100
_BLOCK_WINDOWS = 10
_MIN_BLOCK_CONTACTS = 4  # the unbiased distance correlation is undefined for fewer samples


class KSampleResult(NamedTuple):
    """The unbiased distance correlation between rows and their group, and its chi-square p."""

    statistic: float
    p: float


def draw_blocks(runs: Iterable[Floats], seed: int) -> list[Floats]:
    """Draw blocks of consecutive windows uniformly, with replacement, in one pass over the runs.

    Each run is (windows, contacts), all clean. A contact with a hole in a block is left out of it.
    """
    rng = np.random.default_rng(seed)
    blocks: list[Floats] = [np.empty((0, 0))] * _PAIRS
    starts_so_far = 0
    for run in runs:
        starts_in_run = len(run) - _BLOCK_WINDOWS + 1
        if starts_in_run <= 0:
            continue
        starts_so_far += starts_in_run
        # Reservoir sampling: each block moves to this run with the run's share of all starts.
        for index, start in enumerate(rng.integers(starts_so_far, size=_PAIRS).tolist()):
            if start < starts_in_run:
                block = run[start : start + _BLOCK_WINDOWS]
                blocks[index] = block[:, np.isfinite(block).all(axis=0)]
    return blocks


def study_statistics(earlier: list[Floats], later: list[Floats]) -> StudyStatistics | None:
    """Compare two stages' blocks pair by pair. Return None if too few have enough contacts."""
    pairs = [
        (first, second)
        for first, second in zip(earlier, later, strict=True)
        if min(first.shape[1], second.shape[1]) >= _MIN_BLOCK_CONTACTS
    ]
    d = np.array([cohens_d(_moments(first), _moments(second)) for first, second in pairs])
    rank_p = [mann_whitney_p(first.ravel(), second.ravel()) for first, second in pairs]
    distance_p = [k_sample_test(first.T, second.T).p for first, second in pairs]
    if len(pairs) < 2 or not np.isfinite(np.r_[d, rank_p, distance_p]).all():
        return None
    low, high = np.percentile(d, [2.5, 97.5]).tolist()
    return StudyStatistics(
        d_mean=float(d.mean()),
        d_sd=float(d.std(ddof=1)),
        d_range=(low, high),
        mann_whitney_p_median=float(np.median(rank_p)),
        distance_correlation_p_median=float(np.median(distance_p)),
    )


def mann_whitney_p(first: Floats, second: Floats) -> float:
    """Return the two-sided p-value by the normal approximation, corrected for ties and continuity.

    SciPy's own gives the same, but takes longer over its arguments than over the test.
    """
    n1 = len(first)
    n2 = len(second)
    total = n1 + n2
    _, tie_group, ties = np.unique(np.r_[first, second], return_inverse=True, return_counts=True)
    ranks = (np.cumsum(ties) - (ties - 1) / 2)[tie_group]
    u = ranks[:n1].sum() - n1 * (n1 + 1) / 2
    variance = n1 * n2 / 12 * (total + 1 - (ties**3 - ties).sum() / (total * (total - 1)))
    if variance <= 0:
        return 1.0
    z = (abs(u - n1 * n2 / 2) - 0.5) / np.sqrt(variance)
    return min(1.0, 2 * float(special.ndtr(-z)))


def k_sample_test(first: Floats, second: Floats) -> KSampleResult:
    """Test whether the rows of two arrays come from one distribution."""
    rows = np.vstack([first, second])
    groups = (np.arange(len(rows)) < len(first)).astype(np.float64)
    row_distances = _u_centred(_distances(rows))
    group_distances = _u_centred(np.abs(groups[:, None] - groups))
    scale = np.sqrt((row_distances**2).sum() * (group_distances**2).sum())
    statistic = float((row_distances * group_distances).sum() / scale) if scale > 0 else 0.0
    chi_square = max(statistic * len(rows) + 1, 0.0)
    return KSampleResult(statistic, float(special.chdtrc(1, chi_square)))


def _distances(rows: Floats) -> Floats:
    """Return the distance between each two rows. Importing `scipy.spatial` would take longer."""
    squares = np.zeros((len(rows), len(rows)))
    for column in np.ascontiguousarray(rows.T):
        squares += (column[:, None] - column) ** 2
    return np.sqrt(squares)


def _u_centred(distances: Floats) -> Floats:
    n = len(distances)
    sums = distances.sum(axis=0)
    centred = distances - (sums + sums[:, None]) / (n - 2) + sums.sum() / ((n - 1) * (n - 2))
    np.fill_diagonal(centred, 0.0)
    return np.asarray(centred)


def _moments(values: Floats) -> Floats:
    return np.array([values.size, values.sum(), (values**2).sum()])
