"""Tests of one forecast against one benchmark. Inputs are in time order, with no gaps."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from macrotide.forecasting.evaluation.results import (
    Floats,
    TestResult,
    UndefinedTestError,
    require_periods,
)
from macrotide.forecasting.evaluation.variance import (
    mean_t_statistic,
    newey_west,
    overlap_lags,
    require_different,
    require_variation,
)

MIN_PERIODS = 8


def diebold_mariano(
    actual: ArrayLike, forecast: ArrayLike, benchmark: ArrayLike, steps: int = 1, power: float = 2
) -> TestResult:
    """Two-sided test of equal loss |error|**power, with the Harvey-Leybourne-Newbold correction."""
    errors, benchmark_errors = _errors(actual, forecast, benchmark)
    return equal_loss(np.abs(benchmark_errors) ** power - np.abs(errors) ** power, steps)


def equal_loss(gains: Floats, steps: int = 1) -> TestResult:
    """The Diebold-Mariano test on any loss: `gains` is the benchmark's loss minus the model's."""
    n = len(gains)
    require_periods(n, _needed(steps), "the Diebold-Mariano test")
    require_variation(gains, "loss difference")
    centred = gains - gains.mean()
    variance = centred @ centred + 2 * sum(centred[k:] @ centred[:-k] for k in range(1, steps))
    if variance <= 0:
        # R's dm.test falls back in the same way.
        one_step = equal_loss(gains)
        note = f"The variance at {steps} steps was not positive, so the one-step test is shown."
        return TestResult(one_step.statistic, one_step.p_value, n, note)
    correction = (n + 1 - 2 * steps + steps * (steps - 1) / n) / n
    statistic = float(gains.sum() * np.sqrt(correction / variance))
    return TestResult(statistic, float(2 * special.stdtr(n - 1, -abs(statistic))), n)


def clark_west(actual: ArrayLike, forecast: ArrayLike, benchmark: ArrayLike, steps: int = 1) -> TestResult:
    """One-sided test that a model improves on a benchmark nested in it."""
    errors, benchmark_errors = _errors(actual, forecast, benchmark)
    require_periods(len(errors), _needed(steps), "the Clark-West test")
    adjusted = 2 * benchmark_errors * (benchmark_errors - errors)
    require_variation(adjusted, "adjusted loss difference")
    return _upper_tail(adjusted, overlap_lags(steps))


def giacomini_white(actual: ArrayLike, forecast: ArrayLike, benchmark: ArrayLike, steps: int = 1) -> TestResult:
    """Chi-squared test that a constant and the last known loss difference do not predict the next.

    The statistic has no sign: a rejection does not say which forecast is better.
    """
    errors, benchmark_errors = _errors(actual, forecast, benchmark)
    require_periods(len(errors), _needed(steps) + steps, "the Giacomini-White test")
    gains = benchmark_errors**2 - errors**2
    require_variation(gains, "loss difference")
    gains = gains / gains.std()
    scores = np.column_stack([gains[steps:], gains[steps:] * gains[:-steps]])
    covariance = newey_west(scores, steps - 1, centre=False)
    if np.linalg.matrix_rank(covariance) < 2:
        raise UndefinedTestError("The forecasts differ too rarely for the Giacomini-White test.")
    mean = scores.mean(axis=0)
    statistic = float(len(scores) * mean @ np.linalg.solve(covariance, mean))
    return TestResult(statistic, float(special.chdtrc(2, statistic)), len(scores))


def weighted_directional(actual_change: ArrayLike, forecast_change: ArrayLike, steps: int = 1) -> TestResult:
    """One-sided test that betting on the forecast's direction pays (Kim, Liao and Tornell)."""
    payoffs = directional_payoffs(actual_change, forecast_change)
    n = len(payoffs)
    require_periods(n, _needed(steps), "the weighted directional test")
    require_variation(payoffs, "payoff")
    # Changes can be serially correlated even at one step, hence Newey and West's rule of thumb.
    return _upper_tail(payoffs, max(overlap_lags(steps), int(4 * (n / 100) ** (2 / 9))))


def directional_payoffs(actual_change: ArrayLike, forecast_change: ArrayLike) -> Floats:
    """Each change, signed by whether the forecast called its direction."""
    direction = np.sign(np.asarray(forecast_change, dtype=float))
    if len(direction) and not direction.any():
        raise UndefinedTestError("The model always forecasts no change, so it calls no direction.")
    return direction * np.asarray(actual_change, dtype=float)


def _needed(steps: int) -> int:
    return max(MIN_PERIODS, 2 * steps + 1)


def _errors(actual: ArrayLike, forecast: ArrayLike, benchmark: ArrayLike) -> tuple[Floats, Floats]:
    outturn, model, base = (np.asarray(each, dtype=float) for each in (actual, forecast, benchmark))
    require_different(model, base)
    return outturn - model, outturn - base


def _upper_tail(values: Floats, lags: int) -> TestResult:
    statistic = mean_t_statistic(values, lags)
    return TestResult(statistic, float(special.ndtr(-statistic)), len(values))
