"""Elastic-net paths from a Gram matrix.

An active-set method: it solves exactly on the terms now in the model, drops one whose sign flips,
adds the one that most violates optimality, and carries the Cholesky factor along. Unlike
coordinate descent, it does not slow down on correlated predictors.
"""

import numpy as np
from numba import njit
from numpy.typing import ArrayLike, NDArray

from macrotide.errors import MacrotideError

Floats = NDArray[np.float64]
Positions = NDArray[np.int64]

OPTIMALITY_TOLERANCE = 1e-10
# A term that the others span gets this pivot, so the next step is long and swaps one of them out.
SMALLEST_PIVOT = 1e-13
MAX_STEPS_PER_TERM = 50

_kernel = njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")


def elastic_net_path(
    gram: ArrayLike, xty: ArrayLike, l1: ArrayLike, l2: ArrayLike, weights: ArrayLike | None = None
) -> Floats:
    """Minimise b'Gb/2 - xty'b + l1 sum(w|b|) + l2 b'b/2 for each pair of penalties.

    Returns one row of coefficients a pair. It is fastest when `l1` falls along the path. A weight
    of zero frees a term from the l1 penalty, and an infinite one keeps it out.
    """
    matrix, target, lasso = (np.array(each, dtype=float, order="C", ndmin=1) for each in (gram, xty, l1))
    ridge = np.broadcast_to(np.asarray(l2, dtype=float), lasso.shape).copy()
    factors = np.ones(len(target)) if weights is None else np.array(weights, dtype=float)
    if matrix.shape != (len(target), len(target)) or factors.shape != target.shape:
        raise ValueError("gram, xty and weights must describe the same terms")
    if not (np.isfinite(matrix).all() and np.isfinite(target).all()):
        raise MacrotideError("The elastic net was given missing or infinite values.")
    path = np.zeros((len(lasso), len(target)))
    if len(target) and not _follow_path(matrix, target, lasso, ridge, factors, path):
        raise MacrotideError("The elastic net did not converge. Add some l2 penalty.")
    return path


@_kernel
def _follow_path(gram: Floats, xty: Floats, l1: Floats, l2: Floats, weights: Floats, path: Floats) -> bool:
    terms = len(xty)
    beta, signs, step = np.zeros(terms), np.zeros(terms), np.zeros(terms)
    correlation = xty.copy()
    active = np.zeros(terms, dtype=np.int64)
    factor = np.zeros((terms, terms))
    size = np.int64(0)
    tolerance = OPTIMALITY_TOLERANCE * np.abs(xty).max()

    for point in range(len(l1)):
        if point > 0 and l2[point] != l2[point - 1]:
            for row in range(size):
                _extend_factor(factor, gram, active, row, l2[point])
        thresholds = l1[point] * weights
        for _ in range(MAX_STEPS_PER_TERM * terms):
            for row in range(size):
                term = active[row]
                step[row] = correlation[term] - l2[point] * beta[term] - thresholds[term] * signs[term]
            _solve(factor, step, size)
            length, leaving = _longest_step(beta, signs, thresholds, step, active, size)
            for row in range(size):
                beta[active[row]] += length * step[row]
            if leaving >= 0:
                beta[active[leaving]] = signs[active[leaving]] = 0.0
                _shrink_factor(factor, active, leaving, size)
                size -= 1
            _update_correlation(correlation, gram, xty, beta, active, size)
            if leaving >= 0:
                continue
            entering = _worst_violator(correlation, thresholds, signs, tolerance)
            if entering < 0:
                break
            active[size] = entering
            signs[entering] = np.sign(correlation[entering])
            _extend_factor(factor, gram, active, size, l2[point])
            size += 1
        else:
            return False
        for term in range(terms):
            path[point, term] = beta[term]
    return True


@_kernel
def _longest_step(
    beta: Floats, signs: Floats, thresholds: Floats, step: Floats, active: Positions, size: int
) -> tuple[float, int]:
    """The share of the step that keeps every sign, and the row that stops it (-1 for none)."""
    length, leaving = 1.0, -1
    for row in range(size):
        term = active[row]
        if thresholds[term] > 0 and (beta[term] + length * step[row]) * signs[term] < 0:
            length, leaving = -beta[term] / step[row], row
    return length, leaving


@_kernel
def _worst_violator(correlation: Floats, thresholds: Floats, signs: Floats, tolerance: float) -> int:
    worst, entering = tolerance, -1
    for term in range(len(correlation)):
        excess = abs(correlation[term]) - thresholds[term]
        if signs[term] == 0 and excess > worst:
            worst, entering = excess, term
    return entering


@_kernel
def _update_correlation(
    correlation: Floats, gram: Floats, xty: Floats, beta: Floats, active: Positions, size: int
) -> None:
    for term in range(len(xty)):
        correlation[term] = xty[term]
    for row in range(size):
        column, coefficient = gram[active[row]], beta[active[row]]
        for term in range(len(xty)):
            correlation[term] -= coefficient * column[term]


@_kernel
def _dot(first: Floats, second: Floats, count: int) -> float:
    total = 0.0
    for position in range(count):
        total += first[position] * second[position]
    return total


@_kernel
def _extend_factor(factor: Floats, gram: Floats, active: Positions, row: int, l2: float) -> None:
    """Fill one row of the lower Cholesky factor from the rows above it."""
    term, new = active[row], factor[row]
    for column in range(row):
        known = _dot(new, factor[column], column)
        new[column] = (gram[term, active[column]] - known) / factor[column, column]
    diagonal = gram[term, term] + l2
    new[row] = np.sqrt(max(diagonal - _dot(new, new, row), SMALLEST_PIVOT * diagonal))


@_kernel
def _shrink_factor(factor: Floats, active: Positions, leaving: int, size: int) -> None:
    """Remove a row, then restore the triangle with Givens rotations."""
    for row in range(leaving, size - 1):
        active[row] = active[row + 1]
        for column in range(row + 2):
            factor[row, column] = factor[row + 1, column]
    for column in range(leaving, size - 1):
        radius = np.hypot(factor[column, column], factor[column, column + 1])
        cosine, sine = factor[column, column] / radius, factor[column, column + 1] / radius
        for row in range(column, size - 1):
            left, right = factor[row, column], factor[row, column + 1]
            factor[row, column] = cosine * left + sine * right
            factor[row, column + 1] = cosine * right - sine * left


@_kernel
def _solve(factor: Floats, vector: Floats, size: int) -> None:
    """Overwrite `vector` with the solution of LL'x = vector."""
    for row in range(size):
        vector[row] = (vector[row] - _dot(factor[row], vector, row)) / factor[row, row]
    for row in range(size - 1, -1, -1):
        solved = vector[row] / factor[row, row]
        vector[row] = solved
        for column in range(row):
            vector[column] -= solved * factor[row, column]
