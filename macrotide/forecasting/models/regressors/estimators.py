"""Our own estimators, with scikit-learn's `fit` and `predict`.

Rows are in time order. `predict` takes the periods that follow the training rows, one a row, so
an estimator with a state or a trend knows how far ahead each one lies.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from macrotide.errors import MacrotideError, SampleTooShortError

Array = NDArray[np.float64]


def with_constant(x: Array) -> Array:
    return np.column_stack([np.ones(len(x)), x])


def _require_rows(x: Array, needed: int, method: str) -> None:
    if len(x) < needed:
        raise SampleTooShortError(f"{method} on {x.shape[1]} columns needs {needed} periods; there are {len(x)}.")


@dataclass
class LeastSquares:
    def fit(self, x: Array, y: Array, sample_weight: Array | None = None) -> Self:
        _require_rows(x, x.shape[1] + 2, "Least squares")
        root = np.ones(len(y)) if sample_weight is None else np.sqrt(sample_weight)
        self.coefficients = np.linalg.lstsq(with_constant(x) * root[:, None], y * root)[0]
        return self

    def predict(self, x: Array) -> Array:
        return with_constant(x) @ self.coefficients


@dataclass
class QuantileRegression:
    quantile: float = 0.5

    def fit(self, x: Array, y: Array) -> Self:
        from macrotide.forecasting.quantiles.regression import fit_quantile

        self.coefficients = fit_quantile(with_constant(x), y, self.quantile)
        return self

    def predict(self, x: Array) -> Array:
        return with_constant(x) @ self.coefficients


@dataclass
class MarkovSwitching:
    """Two regimes with their own coefficients, estimated by EM.

    The variance is common by default: with one each, the likelihood has no maximum once a regime
    can fit a few crisis months exactly.
    """

    switching_variance: bool = False
    rounds: int = 50

    def fit(self, x: Array, y: Array) -> Self:
        from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

        _require_rows(x, 4 * (x.shape[1] + 1), "Markov switching")
        if np.ptp(y) == 0:
            raise MacrotideError("The target does not vary, so it has no regimes.")
        model = MarkovRegression(y, 2, trend="n", exog=with_constant(x), switching_variance=self.switching_variance)
        with warnings.catch_warnings(action="ignore"):
            estimate = model.fit(em_iter=self.rounds, maxiter=0, return_params=True)
            result = model.filter(estimate, cov_type="none")
        if not np.isfinite(result.llf):
            raise MacrotideError("Markov switching broke down: one regime has no periods left.")
        self.coefficients = np.stack([estimate[model.parameters[regime, "exog"]] for regime in (0, 1)])
        self.transition = result.regime_transition[:, :, 0]
        self.last_probabilities = result.filtered_marginal_probabilities[-1]
        return self

    def predict(self, x: Array) -> Array:
        probabilities, forecasts = self.last_probabilities, []
        for by_regime in with_constant(x) @ self.coefficients.T:
            probabilities = self.transition @ probabilities
            forecasts.append(by_regime @ probabilities)
        return np.array(forecasts)


class MacroForestRegression:
    """The first `fixed + linear` columns form the equation; all, and a trend, are its states."""

    def __init__(self, seed: int, fixed: int = 0, linear: int = 3, trend_priority: float = 1.0, **forest: Any) -> None:
        from macrotide.forecasting.models.macro_forest.forest import ForestOptions

        if linear < 0 or trend_priority <= 0:
            raise ValueError("linear cannot be negative, and trend_priority must be positive.")
        self.seed, self.linear, self.trend_priority = seed, fixed + linear, trend_priority
        self.options = ForestOptions(**forest)

    def fit(self, x: Array, y: Array) -> Self:
        from macrotide.forecasting.models.macro_forest.forest import fit_macro_forest

        self.rows = len(y)
        self.forest = fit_macro_forest(
            x[:, : self.linear],
            np.column_stack([x, np.arange(self.rows)]),
            y,
            self.options,
            priorities=np.append(np.ones(x.shape[1]), self.trend_priority),
            seed=self.seed,
        )
        return self

    def predict(self, x: Array) -> Array:
        states = np.column_stack([x, self.rows + np.arange(len(x))])
        return self.forest.predict(x[:, : self.linear], states)


class NetworkRegression:
    """An ensemble of small L1-penalised networks, trained on the whole sample at each step."""

    def __init__(self, seed: int, **network: Any) -> None:
        from macrotide.forecasting.models.network import NetworkOptions

        defaults: dict[str, Any] = {"hidden": (8,), "epochs": 200, "batch_size": None, "members": 5}
        self.seed, self.options = seed, NetworkOptions(quantiles=None, **(defaults | network))

    def fit(self, x: Array, y: Array, sample_weight: Array | None = None) -> Self:
        from macrotide.forecasting.models.network import fit_network

        options = self.options
        if sample_weight is not None:
            # Uneven weights leave fewer effective rows, and noise grows with the root of that.
            effective = sample_weight.sum() ** 2 / (sample_weight**2).sum()
            options = replace(options, l1=options.l1 * np.sqrt(len(y) / effective))
        self.network = fit_network(x, y, options, weights=sample_weight, seed=self.seed)
        return self

    def predict(self, x: Array) -> Array:
        return self.network.predict(x)
