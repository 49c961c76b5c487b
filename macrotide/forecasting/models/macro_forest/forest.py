"""Goulet Coulombe's forest for y = x'b(s): ridge fits in the leaves, smoothed over time."""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from macrotide.errors import SampleTooShortError
from macrotide.forecasting.models.macro_forest.splits import LEAF, Array, Indices, grow, route

INTERCEPT_PENALTY = 0.01
MIN_RIDGE = 1e-4
MIN_BLOCKS = 4
BAND = (0.16, 0.84)


@dataclass(frozen=True)
class ForestOptions:
    """`podium` is the least-squares weight of a leaf's neighbours in time, squared two away."""

    trees: int = 50
    ridge: float = 0.1
    podium: float = 0.75
    subsample: float = 0.75
    block_size: int = 12
    min_split: int = 10
    state_share: float = 1 / 3

    def __post_init__(self) -> None:
        if min(self.trees, self.block_size, self.min_split) < 1:
            raise ValueError("trees, block_size and min_split must be at least 1.")
        if not (0 < self.subsample <= 1 and 0 < self.state_share <= 1 and 0 <= self.podium <= 1):
            raise ValueError("subsample, state_share and podium are shares between 0 and 1.")


@dataclass(frozen=True)
class CoefficientPaths:
    """Rows by (intercept, slopes), in the data's units. NaN where no tree left the row out."""

    mean: Array
    lower: Array
    upper: Array


@dataclass(frozen=True)
class _Tree:
    variable: Indices
    threshold: Array
    left: Indices
    coefficients: Array
    in_sample: NDArray[np.bool_]

    def coefficients_at(self, states: Array) -> Array:
        leaf = np.empty(len(states), np.intp)
        route(states, self.variable, self.threshold, self.left, leaf)
        return self.coefficients[leaf]


@dataclass(frozen=True)
class MacroForest:
    """A fitted forest. `to_units` maps coefficients on standardised data to the data's units."""

    trees: list[_Tree]
    states: Array
    to_units: Array
    y_mean: float

    def _draws(self, states: ArrayLike) -> Array:
        rows = np.array(states, float, order="C", ndmin=2)
        if rows.shape[1] != self.states.shape[1] or not np.isfinite(rows).all():
            raise ValueError(f"The forest needs {self.states.shape[1]} finite state variables.")
        draws = np.stack([tree.coefficients_at(rows) for tree in self.trees]) @ self.to_units
        draws[:, :, 0] += self.y_mean
        return draws

    def coefficients(self, states: ArrayLike) -> Array:
        """The intercept and slopes that apply in each state, averaged over all trees."""
        return np.asarray(self._draws(states).mean(axis=0))

    def predict(self, x: ArrayLike, states: ArrayLike) -> Array:
        coefficients = self.coefficients(states)
        return np.asarray(coefficients[:, 0] + (coefficients[:, 1:] * np.asarray(x)).sum(axis=1))

    def paths(self) -> CoefficientPaths:
        """Each training row's coefficients and 68% band, from the trees that never saw it."""
        draws = self._draws(self.states)
        draws[np.stack([tree.in_sample for tree in self.trees])] = np.nan
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return CoefficientPaths(np.nanmean(draws, axis=0), *np.nanquantile(draws, BAND, axis=0))


def fit_macro_forest(
    x: ArrayLike,
    states: ArrayLike,
    y: ArrayLike,
    options: ForestOptions | None = None,
    *,
    priorities: ArrayLike | None = None,
    seed: int = 0,
) -> MacroForest:
    """Fit on consecutive periods. `priorities` weigh each state's chance of being tried."""
    options = options or ForestOptions()
    linear, target = np.asarray(x, float), np.asarray(y, float)
    state_rows = np.array(states, float, order="C")
    if not len(linear) == len(state_rows) == len(target) or not state_rows.shape[1]:
        raise ValueError("x, states and y need the same rows, and states at least one column.")
    if not all(np.isfinite(part).all() for part in (linear, state_rows, target)):
        raise ValueError("The forest cannot be fitted on missing or infinite values.")
    needed = max(2 * (linear.shape[1] + 2), 2 * MIN_BLOCKS)
    if len(target) < needed:
        raise SampleTooShortError(f"This forest needs {needed} rows; there are {len(target)}.")

    x_mean, x_scale, y_scale = linear.mean(axis=0), linear.std(axis=0), target.std() or 1.0
    x_scale[np.ptp(linear, axis=0) == 0] = np.inf
    scaled = np.column_stack([np.ones(len(target)), (linear - x_mean) / x_scale, (target - target.mean()) / y_scale])
    to_units = np.diag(np.append(1.0, 1 / x_scale))
    to_units[1:, 0] = -x_mean / x_scale

    grower = _Grower(scaled, state_rows, options, priorities)
    rng = np.random.default_rng(seed)
    trees = [grower.tree(rng) for _ in range(options.trees)]
    return MacroForest(trees, state_rows, to_units * y_scale, float(target.mean()))


class _Grower:
    """What the trees of one forest share: cross products, sort orders and the penalty."""

    def __init__(self, scaled: Array, states: Array, options: ForestOptions, priorities: ArrayLike | None) -> None:
        self.options = options
        self.rows, size = len(scaled), scaled.shape[1] - 1
        self.outer = scaled[:, :, None] * scaled[:, None, :]
        self.products = np.ascontiguousarray(self.outer[:, *np.tril_indices(size + 1)])
        self.states = np.ascontiguousarray(states.T)
        self.order = np.argsort(self.states, axis=1, kind="stable")
        self.penalty = max(options.ridge, MIN_RIDGE) * np.append(INTERCEPT_PENALTY, np.ones(size - 1))
        self.min_leaf = max(size, 2)
        self.min_split = max(options.min_split, 2 * (size + 1))
        count = len(self.states)
        self.tried = count if count < 5 else max(1, round(options.state_share * count))
        self.priorities = np.ones(count) if priorities is None else np.asarray(priorities, float)

    def tree(self, rng: np.random.Generator) -> _Tree:
        in_sample = self._subsample(rng)
        capacity = 2 * (self.rows // self.min_leaf) + 1
        # The smallest exponential clocks are a weighted draw without replacement.
        clocks = rng.standard_exponential((capacity, len(self.states))) / self.priorities
        candidates = np.ascontiguousarray(np.argsort(clocks, axis=1)[:, : self.tried])
        node_of = np.where(in_sample, 0, -1).astype(np.intp)
        variable, left = np.full(capacity, LEAF, np.intp), np.zeros(capacity, np.intp)
        threshold = np.zeros(capacity)
        nodes = grow(
            self.products,
            self.states,
            self.order,
            node_of,
            candidates,
            self.penalty,
            self.min_leaf,
            self.min_split,
            variable,
            threshold,
            left,
        )
        leaves = np.flatnonzero(variable[:nodes] == LEAF)
        coefficients = np.zeros((nodes, len(self.penalty)))
        coefficients[leaves] = self._fit_leaves(node_of == leaves[:, None], in_sample)
        return _Tree(variable, threshold, left, coefficients, in_sample)

    def _subsample(self, rng: np.random.Generator) -> NDArray[np.bool_]:
        """Whole blocks of random length, up to the subsample's share of the rows."""
        blocks = max(self.rows // self.options.block_size, MIN_BLOCKS)
        lengths = rng.multinomial(self.rows, np.full(blocks, 1 / blocks))
        drawn = rng.permutation(np.flatnonzero(lengths))
        fitting = np.cumsum(lengths[drawn]) <= self.options.subsample * self.rows
        kept = np.zeros(blocks, bool)
        kept[drawn[: max(1, fitting.sum())]] = True
        return np.repeat(kept, lengths)

    def _fit_leaves(self, members: NDArray[np.bool_], in_sample: NDArray[np.bool_]) -> Array:
        weights = members.astype(float)
        for distance in (1, 2):
            near = np.zeros_like(members)
            near[:, distance:] = members[:, :-distance]
            near[:, :-distance] |= members[:, distance:]
            np.maximum(weights, (near & in_sample) * self.options.podium**distance, out=weights)
        sums = np.tensordot(weights, self.outer, axes=1)
        gram = sums[:, :-1, :-1] + np.diag(self.penalty)
        return np.asarray(np.linalg.solve(gram, sums[:, :-1, -1:])[:, :, 0])
