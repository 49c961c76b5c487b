"""Annualised performance of monthly percent returns."""

from collections.abc import Mapping
from datetime import date
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from macrotide.forecasting.currencies.trading import CONVENTIONAL, DOLLAR

MIN_MONTHS = 12


class Measure(NamedTuple):
    """One figure, with a two-sided p-value against zero where there is a test."""

    measure: str
    value: float
    p_value: float = np.nan


def performance(returns: np.ndarray) -> list[Measure]:
    """Mean, volatility, Sharpe ratio and the deepest fall of compounded wealth."""
    if len(returns) < 2:
        return []
    wealth = np.cumprod(np.append(1.0, 1 + returns / 100))
    drawdown = 100 * (1 - wealth / np.maximum.accumulate(wealth)).max()
    mean, deviation = returns.mean(), returns.std(ddof=1)
    measures = [
        Measure("mean", 12 * mean),
        Measure("volatility", np.sqrt(12) * deviation),
        Measure("max_drawdown", drawdown),
    ]
    if deviation > 0:
        ratio = mean / deviation
        measures.append(Measure("sharpe", np.sqrt(12) * ratio, _sharpe_p_value(returns, ratio)))
    return measures


def _sharpe_p_value(returns: np.ndarray, ratio: float) -> float:
    """The test allows for skewness and fat tails, but not for serial correlation."""
    if len(returns) < MIN_MONTHS:
        return np.nan
    excess_kurtosis = stats.kurtosis(returns)
    variance = 1 - ratio * stats.skew(returns) + ratio**2 * (excess_kurtosis + 2) / 4
    return float(2 * stats.norm.sf(abs(ratio) / np.sqrt(variance / len(returns))))


def factor_exposures(returns: np.ndarray, factors: dict[str, np.ndarray]) -> list[Measure]:
    """Annual alpha and the betas, tested with Newey-West standard errors."""
    from statsmodels.regression.linear_model import OLS

    design = np.column_stack([np.ones(len(returns)), *factors.values()])
    if len(returns) < MIN_MONTHS or np.linalg.matrix_rank(design) < design.shape[1]:
        return []
    lags = int(4 * (len(returns) / 100) ** (2 / 9))
    fit = OLS(returns, design).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    betas = zip(factors, fit.params[1:], fit.pvalues[1:], strict=True)
    return [
        Measure("alpha", 12 * fit.params[0], fit.pvalues[0]),
        *(Measure(f"beta_{name}", beta, p_value) for name, beta, p_value in betas),
    ]


def summarise(returns: pd.DataFrame, spans: Mapping[str, tuple[date, date]]) -> pd.DataFrame:
    """Every measure of every portfolio, gross and net, over the whole sample and each span."""
    gross = returns.pivot(index="period", columns="portfolio", values="gross")
    factors = gross.reindex(columns=[DOLLAR, CONVENTIONAL]).set_axis(["dollar", "carry"], axis=1)
    rows = []
    for name, own in returns.groupby("portfolio"):
        table = own.set_index("period").join(factors)
        parts = {label: table.loc[str(start) : str(end)] for label, (start, end) in spans.items()}
        for (label, part), costs in product({"all": table, **parts}.items(), ("gross", "net")):
            rows += [(name, label, costs, *m, len(part)) for m in performance(part[costs].to_numpy())]
            if name not in (DOLLAR, CONVENTIONAL):
                both = part.dropna()
                columns = {factor: both[factor].to_numpy() for factor in factors}
                measures = factor_exposures(both[costs].to_numpy(), columns)
                rows += [(name, label, costs, *measure, len(both)) for measure in measures]
    return pd.DataFrame(rows, columns=["portfolio", "subperiod", "costs", *Measure._fields, "n"])
