"""Step 1: rank predictors by what they say about the target."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular

from macrotide.forecasting.models.three_step.averaging import rank_by_iterated_bma

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Selection = Literal["none", "sis", "tstat", "lars", "bma"]

_NEGLIGIBLE = 1e-10


def select(method: Selection, x: Array, y: Array, keep: int, controls: Array | None = None) -> Indices:
    """The best `keep` columns of `x`, best first. Only `tstat` uses the `controls`."""
    if method == "none":
        return np.arange(x.shape[1])
    if method == "tstat":
        return _descending(np.abs(t_statistics(x, y, controls)))[:keep]
    columns, target = _unit_length(x - x.mean(axis=0)), _unit_length(y - y.mean())
    if method == "lars":
        return lars_order(columns, target, keep)
    by_correlation = _descending(np.abs(target @ columns))
    if method == "sis":
        return by_correlation[:keep]
    return by_correlation[rank_by_iterated_bma(columns[:, by_correlation], target)][:keep]


def t_statistics(x: Array, y: Array, controls: Array | None = None) -> Array:
    """Each column's t-statistic in its own regression of `y` on it, a constant and the controls."""
    design = np.column_stack([np.ones(len(y)), *([] if controls is None else [controls])])
    both = np.column_stack([x, y])
    fitted, _, rank, _ = np.linalg.lstsq(design, both)
    residuals = both - design @ fitted
    # What the controls explain in full leaves rounding noise, which must not be ranked.
    residuals[:, np.linalg.norm(residuals, axis=0) < _NEGLIGIBLE * np.linalg.norm(both, axis=0)] = 0
    residuals = _unit_length(residuals)
    partial = residuals[:, -1] @ residuals[:, :-1]
    freedom = max(len(y) - rank - 1, 1)
    return np.asarray(partial * np.sqrt(freedom / np.maximum(1 - partial**2, _NEGLIGIBLE)))


def lars_order(x: Array, y: Array, keep: int) -> Indices:
    """The order in which least-angle regression enters centred columns of unit length.

    scikit-learn's version leaves the least-angle path once a coefficient changes sign, which
    happens well before 60 entries on macroeconomic panels.
    """
    limit = min(keep, x.shape[1], len(y) - 1)
    correlation = y @ x
    waiting = np.ones(x.shape[1], bool)
    active: list[int] = []
    factor, gram = np.zeros((limit, limit)), np.zeros((limit, x.shape[1]))
    entering = int(np.abs(correlation).argmax())
    while len(active) < limit and waiting.any() and abs(correlation[entering]) > _NEGLIGIBLE:
        size = len(active)
        waiting[entering] = False
        gram[size] = x[:, entering] @ x
        known = _solve_lower(factor[:size, :size], gram[size, active])
        remainder = 1 - known @ known
        if remainder > _NEGLIGIBLE:  # otherwise a copy of columns already in
            factor[size, :size], factor[size, size] = known, np.sqrt(remainder)
            active.append(entering)
            size += 1
        half = _solve_lower(factor[:size, :size], np.sign(correlation[active]))
        decline = _solve_lower(factor[:size, :size], half, transposed=True) @ gram[:size]
        level = abs(correlation[active[0]])
        steps = np.minimum(_catch_up(level - correlation, 1 - decline), _catch_up(level + correlation, 1 + decline))
        steps[~waiting] = np.inf
        entering = int(steps.argmin())
        correlation = correlation - min(steps[entering], level) * decline
    return np.array(active, np.intp)


def _catch_up(gap: Array, speed: Array) -> Array:
    closing = speed > _NEGLIGIBLE
    return np.divide(np.maximum(gap, 0), speed, out=np.full_like(gap, np.inf), where=closing)


def _solve_lower(factor: Array, right: Array, *, transposed: bool = False) -> Array:
    if not len(right):
        return right
    return np.asarray(solve_triangular(factor, right, lower=True, trans=int(transposed), check_finite=False))


def _unit_length(values: Array) -> Array:
    length = np.linalg.norm(values, axis=0)
    return np.asarray(values / np.where(length > 0, length, 1.0))


def _descending(scores: Array) -> Indices:
    return np.argsort(-scores, kind="stable")
