"""Partial dependence, and the importance measure of Greenwell, Boehmke and McCarthy."""

from collections.abc import Callable

import numpy as np

GRID = (np.arange(20) + 0.5) / 20  # equal slices of each predictor's distribution
MAX_ROWS = 500


def partial_dependence(
    predict: Callable[[np.ndarray], np.ndarray], x: np.ndarray, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each predictor's quantiles, and the mean prediction with it held at each of them.

    Both are indexed by predictor and quantile. The standard deviation along a curve is the
    predictor's importance.
    """
    points = np.quantile(x, GRID, axis=0).T
    sample = x[np.random.default_rng(seed).permutation(len(x))[:MAX_ROWS]]
    curves = np.empty(points.shape)
    for column, values in enumerate(points):
        held = np.tile(sample, (len(values), 1))
        held[:, column] = np.repeat(values, len(sample))
        curves[column] = predict(held).reshape(len(values), -1).mean(axis=1)
    return points, curves
