"""Future paths of a quantile VAR, each step drawn from the fitted conditional distribution."""

import numpy as np
from scipy.special import ndtri

from macrotide.forecasting.quantiles.regression import fit_quantiles
from macrotide.forecasting.quantiles.var import lagged

GRID = np.linspace(0.05, 0.95, 19)


def simulate(data: np.ndarray, lags: int, rows: int, paths: int, seed: int) -> np.ndarray:
    """The rows from the first incomplete one up to `rows`, indexed by path, row and variable.

    `data` is complete up to a ragged edge. Values known beyond the last complete row are kept.
    Each equation also takes the current values of the variables before it, which carries the
    dependence between their shocks. The freshest variables go first, so that the others are
    drawn given what is already known.
    """
    lengths = np.isfinite(data).sum(axis=0)
    order = np.argsort(-lengths, kind="stable")
    complete, width = int(lengths.min()), data.shape[1]
    ordered = data[:, order]
    design, observed = lagged(ordered[:complete], lags)
    equations = [fit_quantiles(np.column_stack([design, observed[:, :j]]), observed[:, j], GRID) for j in range(width)]

    random = np.random.default_rng(seed)
    future = np.empty((paths, max(rows - complete, 0), width))
    regressors = np.ones((paths, 1 + width * (lags + 1)))
    now = 1 + width * lags  # where the current values start
    regressors[:, 1:now] = ordered[complete - lags : complete][::-1].ravel()
    for step in range(future.shape[1]):
        for j, coefficients in enumerate(equations):
            if complete + step < lengths[order[j]]:
                regressors[:, now + j] = ordered[complete + step, j]
            else:
                # Sorting removes any crossing among the fitted quantiles.
                curves = np.sort(regressors[:, : now + j] @ coefficients.T, axis=1)
                regressors[:, now + j] = _draw(curves, random)
        future[:, step, order] = regressors[:, now:]
        regressors[:, 1 + width : now] = regressors[:, 1 : now - width]
        regressors[:, 1 : 1 + width] = regressors[:, now:]
    return future


def _draw(curves: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """One value a row from its quantile curve, with normal tails beyond the grid."""
    count = len(curves)
    # One draw from each of `count` equal slices of probability: less noise for the same paths.
    scores = ndtri((random.permutation(count) + 0.5) / count)
    knots = ndtri(GRID)
    inside = np.clip(scores, knots[0], knots[-1])
    left = np.clip(np.searchsorted(knots, inside) - 1, 0, len(knots) - 2)
    share = (inside - knots[left]) / (knots[left + 1] - knots[left])
    each = np.arange(count)
    values = (1 - share) * curves[each, left] + share * curves[each, left + 1]
    tail_slope = (curves[:, -1] - curves[:, 0]) / (knots[-1] - knots[0])
    return values + (scores - inside) * tail_slope
