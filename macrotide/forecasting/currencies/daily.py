"""Monthly risk measures from daily exchange rates. Each month uses its own days only."""

from dataclasses import dataclass

import numpy as np

from macrotide.forecasting.currencies.filters import mean_of_known
from macrotide.forecasting.currencies.portfolios import carry_weights

MIN_DAYS = 10
MIN_CURRENCIES = 4  # with fewer, two factors built from them leave next to no residual
TRADING_DAYS = 252


@dataclass(frozen=True)
class DailyRisk:
    """Measures by month; the idiosyncratic ones also by currency."""

    idiosyncratic_volatility: np.ndarray
    idiosyncratic_skewness: np.ndarray
    volatility: np.ndarray
    correlation: np.ndarray


def daily_risk(returns: np.ndarray, differentials: np.ndarray) -> DailyRisk:
    """Summarise daily percent gains on each currency, indexed by month, day and currency.

    `differentials` (month by currency, percent a year) are those at the start of each month.
    They add the interest to the gains and sort the currencies for the carry factor.
    """
    traded = np.isfinite(returns)
    traded &= traded.sum(axis=1, keepdims=True) >= MIN_DAYS
    gains = np.where(traded, returns, 0.0)
    active = traded.any(axis=1)
    count = active.sum(axis=1)
    by_day = traded.sum(axis=2)

    with np.errstate(invalid="ignore", divide="ignore"):
        volatility = mean_of_known(np.abs(gains).sum(axis=2) / by_day, axis=1)
        # The sum over pairs of realised covariances, without forming the pairs.
        products = (gains.sum(axis=2) ** 2 - (gains**2).sum(axis=2)).sum(axis=1)
        correlation = np.where(count > 1, products / (count * (count - 1)), np.nan)

        excess = gains + traded * np.nan_to_num(differentials)[:, None, :] / TRADING_DAYS
        dollar = excess.sum(axis=2) / np.maximum(by_day, 1)
        weights = carry_weights(np.where(active, differentials, np.nan))
        carry = np.einsum("mdc,mc->md", excess, weights)
        residuals = _residuals(excess, traded, np.stack([by_day > 0, dollar, carry], axis=2))

        squares = residuals**2
        days, total = traded.sum(axis=1), squares.sum(axis=1)
        usable = active & (count >= MIN_CURRENCIES)[:, None] & (total > 1e-12)
        skewness = np.sqrt(days) * (squares * residuals).sum(axis=1) / total**1.5
    return DailyRisk(
        np.where(usable, np.sqrt(total), np.nan),
        np.where(usable, skewness, np.nan),
        volatility,
        correlation,
    )


def _residuals(values: np.ndarray, traded: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Regress each currency on the factors over the days of each month on which it traded."""
    months, days, width = factors.shape
    products = (factors[:, :, :, None] * factors[:, :, None, :]).reshape(months, days, -1)
    gram = (traded.transpose(0, 2, 1) @ products).reshape(months, -1, width, width)
    moments = values.transpose(0, 2, 1) @ factors
    # The small ridge only matters for an empty month or a missing factor.
    loadings = np.linalg.solve(gram + 1e-12 * np.eye(width), moments[..., None])[..., 0]
    return traded * (values - factors @ loadings.transpose(0, 2, 1))
