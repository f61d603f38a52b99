"""Fragility by a search over complex eigenvalues on a circle."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.frames import Floats
from processors.jit import fast_kernel

_MAX_CONDITION = 1e7


def smallest_norms(model: Floats, radius: float, points: int) -> Floats:
    """Return the smallest real change to each column, and to each row, that reaches any target.

    The targets lie evenly on the upper half of the circle, both ends included. A real change brings
    their conjugates with them.
    """
    norms = np.full((2, len(model)), np.inf)
    if np.isfinite(model).all():
        targets = radius * np.exp(1j * np.linspace(0, np.pi, points))
        for index, resolvent in enumerate(_resolvents(model, targets)):
            _lower_norms(resolvent, index in (0, points - 1), norms)
    return norms


def _resolvents(model: Floats, targets: NDArray[Any]) -> Iterator[Floats]:
    """Yield the real and imaginary part of each (A - z I)^-1, from one eigendecomposition."""
    n = len(model)
    values, vectors = np.linalg.eig(model)
    # In a real basis A is block diagonal, and each part of a resolvent is one real product.
    upper, lower = np.flatnonzero(values.imag > 0), np.flatnonzero(values.imag < 0)
    basis = np.where(values.imag < 0, -vectors.imag, vectors.real)
    partner = np.arange(n)
    partner[upper], partner[lower] = lower, upper
    try:
        inverse = np.linalg.inv(basis)
        is_sound = bool(np.linalg.norm(inverse, 1) * np.linalg.norm(basis, 1) < _MAX_CONDITION)
    except np.linalg.LinAlgError:
        is_sound = False
    swapped = basis[:, partner]
    for target in targets:
        if is_sound:
            shifted = values.real - target
            scale = 1 / (shifted**2 + values.imag**2)
            own, other = shifted * scale, values.imag * scale
            parts = [basis * part(own) + swapped * part(other) for part in (np.real, np.imag)]
            yield (np.vstack(parts) @ inverse).reshape(2, n, n)
        else:  # repeated eigenvalues, as with more contacts than samples
            resolvent = np.linalg.inv(model - target * np.eye(n))
            yield np.array([resolvent.real, resolvent.imag])


@fast_kernel
def _lower_norms(resolvent: Floats, is_real: bool, norms: Floats) -> None:
    """With p, q and s the squares and the product of a row's two parts, the norm is sqrt(q/(pq-s^2))."""
    n = norms.shape[1]
    sums = np.zeros((2, 3, n))
    ps, qs, ss = sums[1, 0], sums[1, 1], sums[1, 2]
    for i in range(n):
        real, imaginary = resolvent[0, i], resolvent[1, i]
        p = q = s = 0.0
        for j in range(n):
            p, q, s = p + real[j] ** 2, q + imaginary[j] ** 2, s + real[j] * imaginary[j]
        for j in range(n):
            ps[j] += real[j] ** 2
            qs[j] += imaginary[j] ** 2
            ss[j] += real[j] * imaginary[j]
        sums[0, 0, i], sums[0, 1, i], sums[0, 2, i] = p, q, s
    for kind in range(2):
        for i in range(n):
            p, q, s = sums[kind, 0, i], sums[kind, 1, i], sums[kind, 2, i]
            norm = np.sqrt(1 / p if is_real else q / (p * q - s * s))
            if norm < norms[kind, i]:
                norms[kind, i] = norm
