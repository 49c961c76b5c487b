"""Exact linear quantile regression.

A solution passes through as many rows as there are columns: the basis. The solver swaps one
basis row at a time and moves as far along each edge as the loss keeps falling, as in
Barrodale and Roberts (1973). It works on orthonormal columns, which makes the steepest edge
cheap to find and the result independent of the units of the predictors.
"""

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from macrotide.errors import MacrotideError, SampleTooShortError

Floats = NDArray[np.float64]

_ALIASED = 1e-9  # a column with less than this share of its length left adds nothing new
_OPTIMAL = 1e-10  # slopes above minus this count as flat
_TIE_BREAK = 1e-10  # relative size of the nudge that keeps tied rows from cycling
_FREE = -1  # a basis slot that holds no row yet


def fit_quantile(x: ArrayLike, y: ArrayLike, quantile: float) -> Floats:
    """Coefficients that minimise the check loss at one quantile. No intercept is added."""
    return fit_quantiles(x, y, [quantile])[0]


def fit_quantiles(x: ArrayLike, y: ArrayLike, quantiles: ArrayLike) -> Floats:
    """One row of coefficients a quantile. A column spanned by earlier ones gets zero.

    `y` is one response for all quantiles, or a matrix with one column a quantile.
    """
    design = np.asarray(x, dtype=float)
    levels = np.array(quantiles, dtype=float, ndmin=1)
    responses = np.array(np.asarray(y, dtype=float).T, order="C", ndmin=2)
    if design.ndim != 2 or responses.shape not in {(1, len(design)), (len(levels), len(design))}:
        raise ValueError("x must be a matrix with one row for each row of y")
    if not ((levels > 0) & (levels < 1)).all():
        raise ValueError("quantiles must lie strictly between 0 and 1")
    if not (np.isfinite(design).all() and np.isfinite(responses).all()):
        raise ValueError("quantile regression needs finite values")
    rows, columns = design.shape
    if rows < columns:
        raise SampleTooShortError(f"Quantile regression on {columns} columns needs at least as many rows; got {rows}.")
    coefficients, converged = _fit(np.array(design.T, order="C"), responses, levels)
    if not converged:
        raise MacrotideError("Quantile regression did not converge; check for extreme values.")
    return coefficients


@numba.njit(cache=True)
def _fit(columns: Floats, responses: Floats, levels: Floats) -> tuple[Floats, bool]:
    basis_columns, triangle, kept = _orthonormalise(columns)
    rank, rows = basis_columns.shape
    coefficients = np.zeros((len(levels), len(columns)))
    if rank == 0:
        return coefficients, True
    design = np.ascontiguousarray(basis_columns.T)
    nudge = np.sin(np.arange(1.0, rows + 1.0) ** 2)
    basis = np.empty(rank, np.int64)
    inverse = np.empty((rank, rank))
    for k in range(len(levels)):
        # With one response, each quantile starts from the solution of the one before.
        if k < len(responses):
            least_squares = basis_columns @ responses[k]
            centred = responses[k] - design @ least_squares
            scale = np.abs(centred).mean()
            residuals = centred + _TIE_BREAK * scale * nudge
            basis[:] = _FREE
            inverse = np.eye(rank)
        solution = least_squares.copy()
        if scale > 0:
            if not _descend(design, residuals, levels[k], basis, inverse):
                return coefficients, False
            for slot in range(rank):
                for j in range(rank):
                    solution[j] += centred[basis[slot]] * inverse[slot, j]
        for j in range(rank - 1, -1, -1):
            for later in range(j + 1, rank):
                solution[j] -= triangle[j, later] * solution[later]
            solution[j] /= triangle[j, j]
            coefficients[k, kept[j]] = solution[j]
    return coefficients, True


@numba.njit(cache=True, fastmath=True)
def _orthonormalise(columns: Floats) -> tuple[Floats, Floats, NDArray[np.int64]]:
    """Gram-Schmidt in place, run twice for accuracy: Q transposed, R, and the columns kept."""
    count, rows = columns.shape
    triangle = np.zeros((count, count))
    kept = np.empty(count, np.int64)
    rank = 0
    for j in range(count):
        column = columns[j]
        length = np.sqrt(_dot(column, column))
        for earlier in range(rank):
            triangle[earlier, rank] = 0.0
        for _ in range(2):
            for earlier in range(rank):
                overlap = _dot(columns[earlier], column)
                triangle[earlier, rank] += overlap
                _add(column, -overlap, columns[earlier])
        left = np.sqrt(_dot(column, column))
        if left > _ALIASED * length:
            for i in range(rows):
                columns[rank, i] = column[i] / left
            triangle[rank, rank] = left
            kept[rank] = j
            rank += 1
    return columns[:rank], triangle, kept


@numba.njit(cache=True, fastmath=True)
def _descend(design: Floats, residuals: Floats, level: float, basis: NDArray[np.int64], inverse: Floats) -> bool:
    """Pivot to the optimum, updating the arguments. Row j of `inverse` is the edge of slot j."""
    rows, rank = design.shape
    weights = np.empty(rows)  # slope of the check loss in each residual; zero in the basis
    for i in range(rows):
        weights[i] = level if residuals[i] > 0 else level - 1.0
    for row in basis:
        if row != _FREE:
            weights[row] = 0.0
    gradient = np.zeros(rank)
    for i in range(rows):
        _add(gradient, weights[i], design[i])
    steps, sizes, crossing = np.empty(rows), np.empty(rows), np.empty(rows, np.int64)

    for _ in range(200 * (rows + rank)):
        slot, sign, slope = _steepest_edge(gradient, level, basis, inverse)
        if slot < 0:
            return True
        moves = design @ inverse[slot]
        count = 0
        for i in range(rows):
            if weights[i] * sign * moves[i] > 0 and abs(moves[i]) > 1e-11:
                steps[i] = abs(residuals[i] / moves[i])
                sizes[i] = abs(moves[i])
                crossing[count] = i
                count += 1
        if count == 0:
            return False
        passed = _weighted_select(crossing[:count], steps, sizes, -slope)
        entering, leaving = crossing[passed], basis[slot]

        _add(residuals, -sign * steps[entering], moves)
        for i in crossing[:passed]:
            flip = -1.0 if weights[i] > 0 else 1.0
            weights[i] += flip
            _add(gradient, flip, design[i])
        _add(gradient, -weights[entering], design[entering])
        weights[entering] = residuals[entering] = 0.0
        if leaving != _FREE:
            weights[leaving] = level - 1.0 if sign > 0 else level
            _add(gradient, weights[leaving], design[leaving])

        basis[slot] = entering
        for j in range(rank):
            inverse[slot, j] /= moves[entering]
        for other in range(rank):
            if other != slot:
                _add(inverse[other], -_dot(design[entering], inverse[other]), inverse[slot])
    return False


@numba.njit(cache=True, fastmath=True)
def _steepest_edge(
    gradient: Floats, level: float, basis: NDArray[np.int64], inverse: Floats
) -> tuple[int, float, float]:
    """The slot to free, the direction, and the loss's slope there; slot -1 at the optimum."""
    filling = basis.min() == _FREE
    chosen, chosen_sign, chosen_slope, best = -1, 0.0, 0.0, -1.0
    for slot in range(len(basis)):
        if filling and basis[slot] != _FREE:
            continue
        pull = _dot(inverse[slot], gradient)
        sign = 1.0 if pull > 0 else -1.0
        slope = -abs(pull)
        if not filling:
            slope += 1.0 - level if pull > 0 else level
            if slope > -_OPTIMAL:
                continue
        steepness = slope * slope / _dot(inverse[slot], inverse[slot])
        if steepness > best:
            chosen, chosen_sign, chosen_slope, best = slot, sign, slope, steepness
    return chosen, chosen_sign, chosen_slope


@numba.njit(cache=True)
def _weighted_select(items: NDArray[np.int64], keys: Floats, sizes: Floats, needed: float) -> int:
    """Partition `items` by key; return the first place at which their sizes reach `needed`."""
    low, high = 0, len(items) - 1
    while low < high:
        middle = (low + high) // 2
        items[middle], items[high] = items[high], items[middle]
        pivot, place, below = keys[items[high]], low, 0.0
        for i in range(low, high):
            if keys[items[i]] < pivot:
                below += sizes[items[i]]
                items[i], items[place] = items[place], items[i]
                place += 1
        items[place], items[high] = items[high], items[place]
        if place > low and below >= needed:
            high = place - 1
        elif place == high or below + sizes[items[place]] >= needed:
            return place
        else:
            needed -= below + sizes[items[place]]
            low = place + 1
    return low


@numba.njit(cache=True, fastmath=True)
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@numba.njit(cache=True, fastmath=True)
def _add(total: Floats, factor: float, values: Floats) -> None:
    for i in range(len(total)):
        total[i] += factor * values[i]
