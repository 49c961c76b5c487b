"""A one-factor state space in which the number of observations changes every period.

    observation = mean[unit] + loading[unit] * F[t] + noise
    Var(noise)  = variance[unit] * length_factor[length class]
    F[t]        = persistence * F[t-1] + shock,   Var(F) = 1

A unit is a macro series or an outlet. Observations of one unit and length class share all their
parameters, so a period enters the likelihood only through their count, sum and sum of squares.
Articles are therefore read once, and the cost of the filter does not depend on their number.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from macrotide.errors import MacrotideError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# The data are standardised. The floor stops one series from becoming the factor itself.
_LOG_VARIANCE_BOUNDS = (np.log(1e-3), np.log(1e3))
_MOST_PERSISTENCE = 0.995
_ITERATIONS = 2000


@dataclass(frozen=True)
class Collapsed:
    """Sufficient statistics, periods by cells. A cell is a unit and a length class."""

    count: Floats
    total: Floats
    squares: Floats
    unit: Integers
    #: Class 0 is the reference, whose length factor is one.
    length_class: Integers


def collapse(period: Integers, unit: Integers, length_class: Integers, value: Floats, periods: int) -> Collapsed:
    """Reduce single observations, in any order, to their cells."""
    classes = int(length_class.max(initial=0)) + 1
    code = unit * classes + length_class
    used = np.bincount(code) > 0
    cells = np.flatnonzero(used)
    place = period * len(cells) + (used.cumsum() - 1)[code]

    def summed(weights: Floats) -> Floats:
        sums = np.bincount(place, weights, periods * len(cells))
        return sums.reshape(periods, len(cells)).astype(np.float64)

    return Collapsed(summed(np.ones_like(value)), summed(value), summed(value**2), *np.divmod(cells, classes))


@dataclass(frozen=True)
class Parameters:
    persistence: float
    mean: Floats
    loading: Floats
    variance: Floats
    length_factor: Floats

    def by_cell(self, data: Collapsed) -> tuple[Floats, Floats, Floats]:
        """Each cell's mean, loading and noise variance."""
        noise = self.variance[data.unit] * self.length_factor[data.length_class]
        return self.mean[data.unit], self.loading[data.unit], noise


@dataclass(frozen=True)
class Filtered:
    """The factor given the data up to and including each period."""

    mean: Floats
    variance: Floats
    log_likelihood: float


def kalman_filter(data: Collapsed, parameters: Parameters) -> Filtered:
    """The filter in information form. A period with no observation only predicts."""
    mean, loading, noise = parameters.by_cell(data)
    precision = data.count @ (loading**2 / noise)
    signal = data.total @ (loading / noise) - data.count @ (loading * mean / noise)
    rho = parameters.persistence
    means, variances = [], []
    level, variance = 0.0, 1.0
    for gained, heard in zip(precision.tolist(), signal.tolist(), strict=True):
        level *= rho
        variance = 1 / (1 / (rho * rho * (variance - 1) + 1) + gained)
        level += variance * (heard - gained * level)
        means.append(level)
        variances.append(variance)

    after, after_variance = np.array(means), np.array(variances)
    before = rho * np.append(0.0, after[:-1])
    before_variance = rho**2 * (np.append(1.0, after_variance[:-1]) - 1) + 1
    count = data.count.sum(axis=0)
    deviance = (
        count @ np.log(2 * np.pi * noise)
        + (_centred_squares(data, mean) / noise).sum()
        + np.log(before_variance / after_variance).sum()
        + (before**2 / before_variance - after**2 / after_variance).sum()
    )
    return Filtered(after, after_variance, -float(deviance) / 2)


def _centred_squares(data: Collapsed, mean: Floats) -> Floats:
    sums = data.squares.sum(axis=0), data.total.sum(axis=0), data.count.sum(axis=0)
    return np.asarray(sums[0] - 2 * mean * sums[1] + mean**2 * sums[2])


def smooth(filtered: Filtered, persistence: float) -> tuple[Floats, Floats, Floats]:
    """The factor's mean, variance and covariance with the next period, given all the data."""
    ahead = persistence**2 * (filtered.variance - 1) + 1
    gains = persistence * filtered.variance / ahead
    means, variances = filtered.mean.tolist(), filtered.variance.tolist()
    gain, predicted = gains.tolist(), ahead.tolist()
    for t in range(len(means) - 2, -1, -1):
        means[t] += gain[t] * (means[t + 1] - persistence * means[t])
        variances[t] += gain[t] ** 2 * (variances[t + 1] - predicted[t])
    variance = np.array(variances)
    return np.array(means), variance, gains[:-1] * variance[1:]


def estimate(data: Collapsed, classes: int) -> Parameters:
    """Maximum likelihood by L-BFGS-B, for standardised data whose units all have observations."""
    units = int(data.unit.max()) + 1
    by_unit = np.bincount(data.unit, data.count.sum(axis=0))
    by_class = np.bincount(data.length_class, data.count.sum(axis=0), classes)[1:]
    # Dividing by each parameter's sample size evens out the curvature, which saves most iterations.
    scale = np.sqrt(np.concatenate([[len(data.count)], np.tile(by_unit, 3), by_class + 1]))
    start = np.concatenate([[0.5], np.zeros(units), _first_loadings(data), np.full(units, -0.5), np.zeros(classes - 1)])
    limit = np.arctanh(_MOST_PERSISTENCE)
    bounds = np.array(
        [(-limit, limit)] + [(-np.inf, np.inf)] * (2 * units) + [_LOG_VARIANCE_BOUNDS] * (units + classes - 1)
    )

    def objective(scaled: Floats) -> tuple[float, Floats]:
        parameters = _unpack(scaled / scale, units)
        filtered = kalman_filter(data, parameters)
        return -filtered.log_likelihood, -_gradient(data, parameters, filtered) / scale

    result = minimize(
        objective,
        start * scale,
        jac=True,
        method="L-BFGS-B",
        bounds=bounds * scale[:, None],
        options={"maxiter": _ITERATIONS, "ftol": 1e-10, "gtol": 1e-3},
    )
    if result.nit >= _ITERATIONS or not np.isfinite(result.fun):
        raise MacrotideError(f"The factor model's likelihood did not converge: {result.message}")
    return _unpack(result.x / scale, units)


def _unpack(vector: Floats, units: int) -> Parameters:
    mean, loading, log_variance, log_length = np.split(vector[1:], units * np.arange(1, 4))
    return Parameters(
        float(np.tanh(vector[0])),
        mean,
        loading,
        np.exp(log_variance),
        np.exp(np.append(0.0, log_length)),
    )


def _first_loadings(data: Collapsed) -> Floats:
    """From the first principal component of the units' period means."""
    membership = np.eye(int(data.unit.max()) + 1)[data.unit]
    means = (data.total @ membership) / np.maximum(data.count @ membership, 1)
    sizes, directions = np.linalg.eigh(means.T @ means / len(means))
    loadings: Floats = directions[:, -1] * np.sqrt(sizes[-1])
    return 0.8 * loadings * (1 if loadings.sum() >= 0 else -1)


def _gradient(data: Collapsed, parameters: Parameters, filtered: Filtered) -> Floats:
    """The score, as the expected score of the complete data (Fisher's identity)."""
    rho = parameters.persistence
    factor, variance, lagged = smooth(filtered, rho)
    second = variance + factor**2
    mean, loading, noise = parameters.by_cell(data)
    count = data.count.sum(axis=0)
    count_factor, count_second = factor @ data.count, second @ data.count
    cross = factor @ data.total - mean * count_factor
    residual = _centred_squares(data, mean) - 2 * loading * cross + loading**2 * count_second
    of_mean = (data.total.sum(axis=0) - count * mean - loading * count_factor) / noise
    of_loading = (cross - loading * count_second) / noise
    of_log_noise = (residual / noise - count) / 2

    product, earlier = (lagged + factor[1:] * factor[:-1]).sum(), second[:-1].sum()
    shocks = second[1:].sum() - 2 * rho * product + rho**2 * earlier
    of_persistence = rho * (len(factor) - 1) + product - rho * earlier - rho * shocks / (1 - rho**2)
    classes = len(parameters.length_factor)
    return np.concatenate(
        [
            [of_persistence],
            *(np.bincount(data.unit, part) for part in (of_mean, of_loading, of_log_noise)),
            np.bincount(data.length_class, of_log_noise, classes)[1:],
        ]
    )
