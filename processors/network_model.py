"""The linear model x(t+1) = A x(t) that fragility and source-sink both fit to a window.

Let X and Y be the window's samples without the last and without the first, one column for each.
With H = X X' + penalty I and C = Y X', the model is A = C H^-1. The code calls H `gram`, and
C' `cross`, so that A' is `linear.solve(gram, cross, work)`.
"""

from processors.blas import multiply
from processors.fragility import MIN_CONTACTS
from processors.frames import Floats, Indices, Layout, UnavailableError
from processors.jit import kernel

# Panels of this many contacts and rows stay in the cache, and BLAS multiplies them without repacking.
_PANEL_CONTACTS = 32
_PANEL_ROWS = 64
_MIRROR_TILE_ROWS = 8

# Where the two matrices lie in an array of sums.
_GRAM = 0
_CROSS = 1


def require_network(layout: Layout) -> None:
    """Raise `UnavailableError` if there are too few contacts to be called a network."""
    contacts = len(layout.contacts)
    if contacts < MIN_CONTACTS:
        raise UnavailableError(
            f"it needs at least {MIN_CONTACTS} contacts, and there are {contacts}"
        )


@kernel
def sum_pairs(samples: Floats, sums: Floats, keep: float) -> None:
    """Sum over each pair of neighbouring samples: X X' (its lower triangle only) and X Y'.

    Args:
        samples: (rows, contacts).
        sums: (2, contacts, contacts), which receives the two matrices.
        keep: 1 to add to what `sums` holds, or 0 to replace it.
    """
    pairs = len(samples) - 1
    contacts = samples.shape[1]
    for first in range(0, max(pairs, 1), _PANEL_ROWS):
        end = min(first + _PANEL_ROWS, pairs)
        kept = keep if first == 0 else 1.0
        for left in range(0, contacts, _PANEL_CONTACTS):
            right = min(left + _PANEL_CONTACTS, contacts)
            panel = samples[first:end, left:right]
            gram_rows = sums[_GRAM, left:right, :right]
            cross_rows = sums[_CROSS, left:right]
            multiply(panel, samples[first:end, :right], gram_rows, 1.0, kept, True)
            multiply(panel, samples[first + 1 : end + 1], cross_rows, 1.0, kept, True)


@kernel
def assemble(
    sums: Floats, good: Indices, ridge: float, ridge_uv2: float, gram: Floats, cross: Floats
) -> bool:
    """Fill `gram` and `cross` for the good contacts, and return False if they have no signal.

    Args:
        sums: (parts, 2, contacts, contacts): what `sum_pairs` gave for each part of the window.
        good: The indices of the contacts to fit.
        ridge: The penalty, as a share of their mean energy.
        ridge_uv2: If above 0, a fixed penalty in squared microvolts that is used instead.
        gram: Receives H, as (good, good).
        cross: Receives C', as (good, good).
    """
    n = len(good)
    mean_energy = 0.0
    for i in range(n):
        for matrix in range(2):
            row = gram[i] if matrix == _GRAM else cross[i]
            for j in range(n):
                row[j] = 0.0
            for part in range(len(sums)):
                source = sums[part, matrix, good[i]]
                if n == len(source):  # with every contact good, the loop can be vectorised
                    for j in range(n):
                        row[j] += source[j]
                else:
                    for j in range(n):
                        row[j] += source[good[j]]
        mean_energy += gram[i, i] / n
    penalty = ridge_uv2 if ridge_uv2 > 0 else ridge * mean_energy
    for i in range(n):
        gram[i, i] += penalty
    _mirror(gram)
    return mean_energy > 0


@kernel
def _mirror(matrix: Floats) -> None:
    """Copy the lower triangle onto the upper, in tiles that stay in the cache."""
    n = len(matrix)
    for top in range(0, n, _MIRROR_TILE_ROWS):
        for j in range(top, n):
            for i in range(top, min(top + _MIRROR_TILE_ROWS, j)):
                matrix[i, j] = matrix[j, i]
