"""Step 2: factors of a standardised, complete panel (rows are consecutive periods)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

Array = NDArray[np.float64]
FactorMethod = Literal["none", "pca", "two_step", "qml", "generalised_pc"]
Criterion = Literal["ic1", "ic2", "ic3"]

EM_ROUNDS = 50
EM_TOLERANCE = 1e-4
# A series that the factors fit exactly would otherwise take an infinite weight.
NOISE_FLOOR = 1e-2


class Factors(Protocol):
    def transform(self, x: Array) -> Array:
        """The factors of a whole sample."""

    def extend(self, history: Array, rows: Array) -> Array:
        """The factors of rows that follow `history`, none of them using a later row."""


class _Unchanged:
    def transform(self, x: Array) -> Array:
        return x

    def extend(self, history: Array, rows: Array) -> Array:
        return rows


@dataclass(frozen=True)
class StaticFactors:
    """Fixed linear combinations of each period's values."""

    weights: Array

    def transform(self, x: Array) -> Array:
        return x @ self.weights

    def extend(self, history: Array, rows: Array) -> Array:
        return self.transform(rows)


@dataclass(frozen=True)
class SmoothedFactors:
    """Kalman-smoothed factors that follow a VAR(1)."""

    loadings: Array
    noise: Array
    transition: Array
    shocks: Array

    def transform(self, x: Array) -> Array:
        return np.array(self.smooth(x).smoothed_state.T)

    def extend(self, history: Array, rows: Array) -> Array:
        return np.array(self.smooth(np.vstack([history, rows])).filtered_state.T[len(history) :])

    def smooth(self, x: Array) -> Any:
        from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

        # The panel's GLS projection on the loadings holds all that it says about the factors,
        # so the smoother runs on as many series as there are factors.
        count = self.loadings.shape[1]
        weighted = self.loadings / self.noise[:, None]
        covariance = np.linalg.inv(self.loadings.T @ weighted)
        smoother = KalmanSmoother(count, count)
        smoother.bind(np.ascontiguousarray(x @ weighted @ covariance))
        smoother["design"] = smoother["selection"] = np.eye(count)
        smoother["obs_cov"] = covariance
        smoother["transition"], smoother["state_cov"] = self.transition, self.shocks
        smoother.initialize_known(np.zeros(count), np.eye(count))
        return smoother.smooth()


def bai_ng(x: Array, limit: int, criterion: Criterion = "ic2") -> int:
    """Bai and Ng's (2002) number of factors, from 1 to `limit`.

    The search also stops at the number of eigenvalues above one (Kaiser's rule) and at half the
    panel's smaller side, since the criterion always falls as the residuals run out.
    """
    rows, columns = x.shape
    smaller = min(rows, columns)
    eigenvalues = np.linalg.svd(x, compute_uv=False) ** 2 / rows
    counts = np.arange(1, max(1, min(limit, (eigenvalues > 1).sum(), smaller // 2)) + 1)
    unexplained = (eigenvalues.sum() - eigenvalues.cumsum()[: len(counts)]) / columns
    rate = (rows + columns) / (rows * columns)
    penalty = {
        "ic1": -rate * np.log(rate),
        "ic2": rate * np.log(smaller),
        "ic3": np.log(smaller) / smaller,
    }[criterion]
    return int(counts[np.argmin(np.log(np.maximum(unexplained, 1e-12)) + counts * penalty)])


def fit_factors(method: FactorMethod, x: Array, count: int) -> Factors:
    """Up to `count` factors, of about unit variance; `none` passes the panel through."""
    if method == "none":
        return _Unchanged()
    components = _principal_components(x, count)
    if method == "pca":
        return components
    if method == "generalised_pc":
        return _generalised_components(x, components.weights.shape[1])
    model = _two_step(x, components.transform(x))
    return model if method == "two_step" else _quasi_maximum_likelihood(x, model)


def _principal_components(x: Array, count: int) -> StaticFactors:
    _, singular, directions = np.linalg.svd(x, full_matrices=False)
    count = min(count, int((singular > 1e-8 * singular[0]).sum()))
    return _normalised(x, directions[:count].T)


def _normalised(x: Array, weights: Array) -> StaticFactors:
    """Unit variance, and a sign that does not depend on the linear algebra library."""
    signs = np.sign(weights[np.abs(weights).argmax(axis=0), np.arange(weights.shape[1])])
    return StaticFactors(weights * signs / (x @ weights).std(axis=0))


def _two_step(x: Array, factors: Array) -> SmoothedFactors:
    """Doz, Giannone and Reichlin (2011): least squares on the principal components."""
    loadings = np.asarray(np.linalg.lstsq(factors, x)[0].T, float)
    transition = np.asarray(np.linalg.lstsq(factors[:-1], factors[1:])[0].T, float)
    shocks = factors[1:] - factors[:-1] @ transition.T
    noise = np.maximum(((x - factors @ loadings.T) ** 2).mean(axis=0), NOISE_FLOOR)
    return SmoothedFactors(loadings, noise, transition, shocks.T @ shocks / len(shocks))


def _quasi_maximum_likelihood(x: Array, model: SmoothedFactors) -> SmoothedFactors:
    """Doz, Giannone and Reichlin (2012): EM from the two-step estimate."""
    rows = len(x)
    for _ in range(EM_ROUNDS):
        smoothed = model.smooth(x)
        mean = smoothed.smoothed_state
        second = smoothed.smoothed_state_cov + mean[:, None] * mean[None]
        lagged = smoothed.smoothed_state_autocov[:, :, :-1].sum(axis=2) + mean[:, 1:] @ mean[:, :-1].T
        total, cross = second.sum(axis=2), mean @ x
        loadings = np.linalg.solve(total, cross).T
        transition = np.linalg.solve(total - second[:, :, -1], lagged.T).T
        shocks = (total - second[:, :, 0] - transition @ lagged.T) / (rows - 1)
        noise = np.maximum(((x**2).sum(axis=0) - (loadings * cross.T).sum(axis=1)) / rows, NOISE_FLOOR)
        settled = np.abs(noise - model.noise).max() < EM_TOLERANCE
        model = SmoothedFactors(loadings, noise, transition, (shocks + shocks.T) / 2)
        if settled:
            break
    return model


def _generalised_components(x: Array, count: int) -> StaticFactors:
    """Forni, Hallin, Lippi and Reichlin (2005), with as many common shocks as factors."""
    rows = len(x)
    window = int(np.sqrt(rows))
    lags = np.arange(window + 1)
    covariances = np.stack([x[lag:].T @ x[: rows - lag] / rows for lag in lags])
    covariances *= (1 - lags / (window + 1))[:, None, None]
    common = np.zeros_like(covariances[0])
    for step in lags:
        one_side = np.tensordot(np.exp(-2j * np.pi * step * lags / (2 * window + 1)), covariances, 1)
        spectrum = one_side + one_side.conj().T - covariances[0]
        values, vectors = eigh(spectrum, subset_by_index=(len(common) - count, len(common) - 1))
        # A negative frequency mirrors its positive one.
        common += (2 if step else 1) * ((vectors * values) @ vectors.conj().T).real
    common /= 2 * window + 1
    noise = np.maximum(np.diag(covariances[0] - common), NOISE_FLOOR)
    return _normalised(x, eigh(common, np.diag(noise))[1][:, ::-1][:, :count])
