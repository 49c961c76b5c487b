"""Long-run variances of serially correlated scores."""

import numpy as np

from macrotide.forecasting.evaluation.results import Floats, UndefinedTestError

# Differences this small, relative to the data, are rounding error.
ROUNDING = 1e-10


def newey_west(scores: Floats, lags: int, *, centre: bool = True) -> Floats:
    """Long-run covariance of the columns, with Bartlett weights and divisor n."""
    n = len(scores)
    scores = scores.reshape(n, -1)
    if centre:
        scores = scores - scores.mean(axis=0)
    total = scores.T @ scores
    for lag in range(1, min(lags, n - 1) + 1):
        product = scores[lag:].T @ scores[:-lag]
        total += (1 - lag / (lags + 1)) * (product + product.T)
    return total / n


def overlap_lags(steps: int) -> int:
    """Bartlett lags for overlapping errors. With only `steps - 1` of them, tests over-reject."""
    return 0 if steps == 1 else int(1.5 * steps)


def mean_t_statistic(values: Floats, lags: int) -> float:
    return float(values.mean() / np.sqrt(newey_west(values, lags).item() / len(values)))


def require_variation(values: Floats, what: str) -> None:
    if np.ptp(values) <= ROUNDING * np.abs(values).max():
        raise UndefinedTestError(f"The {what} is the same in every period, so it cannot be tested.")


def are_identical(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).max() <= ROUNDING * np.abs(second).max())


def require_different(forecast: Floats, benchmark: Floats) -> None:
    if len(forecast) and are_identical(forecast, benchmark):
        raise UndefinedTestError("The forecasts are identical to the benchmark's, so there is no difference to test.")
