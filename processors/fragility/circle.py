"""Fragility by a search over complex eigenvalues on a circle."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from processors.frames import Floats
from processors.jit import fast_kernel

_MAX_CONDITION = 1e7  # a basis of eigenvectors that is worse than this loses too many digits


def smallest_norms(model: Floats, radius: float, points: int) -> Floats:
    """Return the smallest real change to each column, and to each row, that reaches any target.

    Args:
        model: The square matrix A.
        radius: The size of the eigenvalues that are the targets.
        points: How many targets there are. They lie evenly on the upper half of the circle, both
            ends included. A real change brings their conjugates with them.

    Returns:
        (2, contacts): the norms for the columns, then the rows. Infinite unless the model is finite.
    """
    norms = np.full((2, len(model)), np.inf)
    if not np.isfinite(model).all():
        return norms
    targets = radius * np.exp(1j * np.linspace(0, np.pi, points))
    for index, resolvent in enumerate(_resolvents(model, targets)):
        is_real_target = index in (0, points - 1)
        _keep_smaller_norms(resolvent, is_real_target, norms)
    return norms


def _resolvents(model: Floats, targets: NDArray[np.complex128]) -> Iterator[Floats]:
    """Yield the real and imaginary part of (A - z I)^-1 for each target z, as (2, n, n).

    In a real basis of eigenvectors A is block diagonal, so one eigendecomposition serves every
    target, and each then costs one real product.
    """
    n = len(model)
    eigenvalues, eigenvectors = np.linalg.eig(model)
    basis = np.where(eigenvalues.imag < 0, -eigenvectors.imag, eigenvectors.real)
    inverse = _accurate_inverse(basis)
    if inverse is None:  # repeated eigenvalues, as with more contacts than samples
        for target in targets:
            resolvent = np.linalg.inv(model - target * np.eye(n))
            yield np.array([resolvent.real, resolvent.imag])
        return

    upper = np.flatnonzero(eigenvalues.imag > 0)
    lower = np.flatnonzero(eigenvalues.imag < 0)
    conjugate = np.arange(n)
    conjugate[upper] = lower
    conjugate[lower] = upper
    conjugate_basis = basis[:, conjugate]
    for target in targets:
        # The inverse of each block of two by two has these on and off its diagonal.
        shifted = eigenvalues.real - target
        scale = 1 / (shifted**2 + eigenvalues.imag**2)
        diagonal = shifted * scale
        off_diagonal = eigenvalues.imag * scale
        real = basis * diagonal.real + conjugate_basis * off_diagonal.real
        imaginary = basis * diagonal.imag + conjugate_basis * off_diagonal.imag
        yield (np.vstack([real, imaginary]) @ inverse).reshape(2, n, n)


def _accurate_inverse(matrix: Floats) -> Floats | None:
    """Return the inverse, or None if the matrix is singular or nearly so."""
    try:
        inverse = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return None
    condition = np.linalg.norm(inverse, 1) * np.linalg.norm(matrix, 1)
    return np.asarray(inverse) if condition < _MAX_CONDITION else None


@fast_kernel
def _keep_smaller_norms(resolvent: Floats, is_real_target: bool, norms: Floats) -> None:
    """Lower `norms` wherever this target takes a smaller change.

    A change to a column of the model goes by a row of the resolvent, and the reverse. With p and q
    the squared lengths of its real and imaginary parts, and s their product, the norm is
    sqrt(q / (p q - s^2)), or sqrt(1 / p) for a real target.
    """
    n = norms.shape[1]
    sums = np.zeros((2, 3, n))  # p, q and s: of the resolvent's rows, then of its columns
    column_p = sums[1, 0]
    column_q = sums[1, 1]
    column_s = sums[1, 2]
    for i in range(n):
        real = resolvent[0, i]
        imaginary = resolvent[1, i]
        p = 0.0
        q = 0.0
        s = 0.0
        for j in range(n):
            p += real[j] ** 2
            q += imaginary[j] ** 2
            s += real[j] * imaginary[j]
        for j in range(n):
            column_p[j] += real[j] ** 2
            column_q[j] += imaginary[j] ** 2
            column_s[j] += real[j] * imaginary[j]
        sums[0, 0, i] = p
        sums[0, 1, i] = q
        sums[0, 2, i] = s
    for side in range(2):
        for i in range(n):
            p = sums[side, 0, i]
            q = sums[side, 1, i]
            s = sums[side, 2, i]
            norm = np.sqrt(1 / p if is_real_target else q / (p * q - s * s))
            if norm < norms[side, i]:
                norms[side, i] = norm
