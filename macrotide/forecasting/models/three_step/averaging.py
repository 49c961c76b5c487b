"""Iterated Bayesian model averaging (Yeung, Bumgarner and Raftery, 2005) as a ranking."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

WINDOW = 12
THRESHOLD = 0.05
OCCAM_WINDOW = 2 * np.log(20)
_COLLINEAR = 1e-10


def inclusion_probabilities(x: Array, y: Array) -> Array:
    """One exact pass over every subset of centred, unit-length columns, weighted by BIC."""
    rows, columns = x.shape
    both = np.column_stack([x, y])
    # Each variable doubles the batch of residual cross products: left out, then swept in.
    # So bit j of a subset's position says whether it holds variable j.
    products = (both.T @ both)[:, :, None]
    sizes = np.zeros(1)
    for _ in range(columns):
        pivot, cross, rest = products[0, 0], products[1:, 0], products[1:, 1:]
        swept = rest - cross[:, None] * (cross / np.where(pivot > _COLLINEAR, pivot, np.inf))
        products, sizes = np.concatenate([rest, swept], axis=2), np.append(sizes, sizes + 1)
    bic = rows * np.log(np.maximum(products[0, 0], _COLLINEAR)) + sizes * np.log(rows)
    kept = np.flatnonzero(bic <= bic.min() + OCCAM_WINDOW)
    weights = np.exp((bic.min() - bic[kept]) / 2)
    holds = (kept[:, None] >> np.arange(columns)) & 1
    return np.asarray(weights @ holds / weights.sum())


def rank_by_iterated_bma(x: Array, y: Array) -> NDArray[np.intp]:
    """Rank columns that arrive in order of univariate fit.

    Survivors come first, by their final inclusion probability. The others follow by the highest
    probability that they reached, so that more than a window's worth can be kept.
    """
    columns = x.shape[1]
    width = max(1, min(WINDOW, len(y) // 3))
    score = np.zeros(columns)
    window, tried = np.zeros(0, np.intp), 0
    while tried < columns:
        fresh = np.arange(tried, min(columns, tried + width - len(window)))
        window, tried = np.append(window, fresh), tried + len(fresh)
        probability = inclusion_probabilities(x[:, window], y)
        score[window] = np.maximum(score[window], probability)
        dropped = probability < THRESHOLD
        if not dropped.any() and tried < columns:
            dropped = probability < probability.min() + 0.01
            if dropped.all():
                dropped[:-1] = False
        window = window[~dropped]
    score[window] = 2 + inclusion_probabilities(x[:, window], y)
    return np.argsort(-score, kind="stable")
