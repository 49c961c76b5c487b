"""Screening, penalised paths and forward-chaining validation, on plain arrays.

Every step that looks at the target (scaling, screening, adaptive weights) is repeated inside each
fold, so a fold's error is a true out-of-sample error.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from macrotide.errors import SampleTooShortError
from macrotide.forecasting.models.least_squares import LinearFit, least_squares
from macrotide.forecasting.models.penalised.path import Floats, elastic_net_path

GRID_POINTS = 50
FEWEST_TRAINING_ROWS = 8
_NO_VARIATION = 1e-10


@dataclass(frozen=True)
class Recipe:
    """How to fit. Penalties apply to a target and predictors of unit variance."""

    #: Zero is ridge and one is lasso.
    l1_ratio: float = 0.5
    #: The exponent of the adaptive weights; None for no second stage.
    gamma: float | None = None
    #: How many predictors screening keeps; None for one fewer than the rows.
    screen: int | None = None
    penalty: float | None = None
    folds: int = 5
    one_standard_error: bool = False
    refit: bool = False
    #: Hold a new predictor value within one range of the values seen in training.
    clip: bool = False


@dataclass(frozen=True)
class PenalisedFit(LinearFit):
    """A linear fit, the penalty that produced it, and the values of each column that it trusts."""

    penalty: float
    lowest: Floats
    highest: Floats

    def predict(self, X: Floats) -> Floats:
        return super().predict(X.clip(self.lowest, self.highest))


class Sample:
    """The first `rows` rows, standardised and screened, with the `free` leading columns removed.

    Partialling out the intercept and the free columns equals leaving them unpenalised.
    """

    def __init__(self, X: Floats, y: Floats, rows: int, free: int, screen: int | None) -> None:
        self.rows, self.free = rows, free
        self._centre, self._level = X[:rows].mean(axis=0), y[:rows].mean()
        centred, target = X[:rows] - self._centre, y[:rows] - self._level
        spread = np.sqrt(np.einsum("ij,ij->j", centred, centred) / rows)
        self._unit = target.std() or 1.0

        projection = np.linalg.pinv(centred[:, :free])
        self._target_slopes, slopes = projection @ target, projection @ centred[:, free:]
        residuals = centred[:, free:] - centred[:, :free] @ slopes if free else centred
        target = (target - centred[:, :free] @ self._target_slopes) / self._unit

        # Sure independence screening, on partial correlations.
        norms = np.sqrt(np.einsum("ij,ij->j", residuals, residuals))
        size = np.sqrt(rows) * (spread + np.abs(self._centre))[free:]
        varying = np.flatnonzero(norms > _NO_VARIATION * size)
        strength = np.abs(target @ residuals)[varying] / norms[varying]
        best = np.argsort(-strength, kind="stable")[: screen or rows - 1]
        self.kept = np.sort(varying[best])

        self._spread, self._slopes = spread[free:][self.kept], slopes[:, self.kept]
        self.X, self.y = residuals[:, self.kept] / self._spread, target
        self.xty = self.y @ self.X / rows

    def ridge_path(self, penalties: Floats) -> Floats:
        """Solve on the smaller of the two cross-product matrices."""
        wide = self.X.shape[1] > self.rows
        cross = self.X @ self.X.T if wide else self.X.T @ self.X
        eigenvalues, vectors = np.linalg.eigh(cross / self.rows)
        rotated = (self.y / self.rows if wide else self.xty) @ vectors
        solution = (rotated / (eigenvalues + penalties[:, None])) @ vectors.T
        return solution @ self.X if wide else solution

    def net_path(self, l1: Floats, l2: Floats | float, weights: Floats | None = None) -> Floats:
        weights = np.ones(len(self.kept)) if weights is None else weights
        allowed = np.isfinite(weights)
        X = self.X[:, allowed]
        path = np.zeros((len(l1), len(weights)))
        path[:, allowed] = elastic_net_path(X.T @ X / self.rows, self.xty[allowed], l1, l2, weights[allowed])
        return path

    def in_own_units(self, path: Floats) -> tuple[Floats, Floats]:
        """Intercepts, and coefficients on the free columns followed by the kept ones."""
        penalised = path * (self._unit / self._spread)
        coefficients = np.hstack([self._target_slopes - penalised @ self._slopes.T, penalised])
        return self._level - coefficients @ self._centre[self.columns], coefficients

    @property
    def columns(self) -> np.ndarray:
        return np.concatenate([np.arange(self.free), self.free + self.kept])


def forward_folds(rows: int, folds: int, steps: int = 1) -> list[tuple[int, slice]]:
    """Cut the later half into blocks: (training rows, block), less the rows not yet known."""
    first = max(rows // 2, FEWEST_TRAINING_ROWS + steps - 1)
    count = min(folds, rows - first)
    if count < 2:
        raise SampleTooShortError(
            f"Choosing a penalty needs at least {first + 2} periods, and there are {rows}. "
            "Start later, or give the option `penalty`."
        )
    edges = first + (rows - first) * np.arange(count + 1) // count
    return [(int(edges[k]) - steps + 1, slice(edges[k], edges[k + 1])) for k in range(count)]


def choose(fold_errors: Floats, one_standard_error: bool) -> int:
    """The best column of a fold-by-penalty table whose penalties fall from left to right."""
    mean = fold_errors.mean(axis=0)
    best = int(mean.argmin())
    if not one_standard_error:
        return best
    margin = fold_errors[:, best].std(ddof=1) / np.sqrt(len(fold_errors))
    return int(np.flatnonzero(mean <= mean[best] + margin)[0])


def fit_penalised(X: Floats, y: Floats, recipe: Recipe, *, free: int = 0, steps: int = 1) -> PenalisedFit:
    """Fit `y` on `X`, whose first `free` columns are never screened out or penalised."""
    folds = forward_folds(len(y), recipe.folds, steps) if recipe.penalty is None else []
    screen = recipe.screen or (X.shape[1] if recipe.l1_ratio == 0 else None)
    samples = [Sample(X, y, rows, free, screen) for rows in [*(n for n, _ in folds), len(y)]]

    def validate(paths: Sequence[Floats], one_standard_error: bool) -> int:
        errors = []
        for sample, path, (_, block) in zip(samples, paths, folds, strict=False):
            intercepts, coefficients = sample.in_own_units(path)
            used = X[: block.stop, sample.columns]
            limits = _trusted_range(used[: sample.rows], free, recipe.clip)
            forecasts = intercepts + used[block].clip(*limits) @ coefficients.T
            errors.append(((y[block, None] - forecasts) ** 2).mean(axis=0))
        return choose(np.array(errors), one_standard_error) if errors else 0

    grid, paths = _first_stage(samples, recipe)
    point = validate(paths, recipe.one_standard_error and recipe.gamma is None)
    if recipe.gamma is not None:
        with np.errstate(divide="ignore", over="ignore"):
            weights = [np.abs(path[point]) ** -recipe.gamma for path in paths]
        l2 = grid[point] * (1 - recipe.l1_ratio)
        grid, paths = _second_stage(samples, weights, l2, recipe)
        point = validate(paths, recipe.one_standard_error)

    intercepts, found = samples[-1].in_own_units(paths[-1][[point]])
    intercept, coefficients = float(intercepts[0]), np.zeros(X.shape[1])
    coefficients[samples[-1].columns] = found[0]
    if recipe.refit:
        intercept, coefficients = _refit(X, y, np.flatnonzero(coefficients))
    return PenalisedFit(intercept, coefficients, float(grid[point]), *_trusted_range(X, free, recipe.clip))


def _trusted_range(X: Floats, free: int, clip: bool) -> tuple[Floats, Floats]:
    """A search term that was flat for years has a huge slope per unit; its first spike must not be believed."""
    lowest, highest = X.min(axis=0), X.max(axis=0)
    margin = np.where(clip & (np.arange(X.shape[1]) >= free), highest - lowest, np.inf)
    return lowest - margin, highest + margin


def _first_stage(samples: list[Sample], recipe: Recipe) -> tuple[Floats, list[Floats]]:
    ratio = recipe.l1_ratio
    if recipe.penalty is not None:
        grid = np.array([recipe.penalty])
    elif ratio == 0:
        grid = _grid(100.0 * len(samples[-1].kept), 1e-6)
    else:
        grid = _grid(max(np.abs(each.xty).max(initial=0) for each in samples) / ratio, 1e-2)
    if ratio == 0:
        return grid, [sample.ridge_path(grid) for sample in samples]
    return grid, [sample.net_path(ratio * grid, (1 - ratio) * grid) for sample in samples]


def _second_stage(
    samples: list[Sample], weights: list[Floats], l2: float, recipe: Recipe
) -> tuple[Floats, list[Floats]]:
    pairs = list(zip(samples, weights, strict=True))
    if recipe.penalty is not None:
        grid = np.array([recipe.penalty * recipe.l1_ratio])
    else:
        grid = _grid(max((np.abs(sample.xty) / w).max(initial=0) for sample, w in pairs), 1e-3)
    return grid, [sample.net_path(grid, l2, w) for sample, w in pairs]


def _grid(largest: float, reach: float) -> Floats:
    return (largest or 1.0) * np.geomspace(1, reach, GRID_POINTS)


def _refit(X: Floats, y: Floats, chosen: np.ndarray) -> tuple[float, Floats]:
    if len(chosen) + 1 >= len(y):
        raise SampleTooShortError(
            f"Least squares cannot refit {len(chosen)} terms on {len(y)} periods. Lower `screen`, or turn `refit` off."
        )
    fit = least_squares(X[:, chosen], y)
    coefficients = np.zeros(X.shape[1])
    coefficients[chosen] = fit.coefficients
    return fit.intercept, coefficients
