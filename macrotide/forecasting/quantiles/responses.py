"""Impulse responses and multipliers when one equation moves across its quantiles."""

from dataclasses import dataclass

import numpy as np

from macrotide.forecasting.quantiles.regression import fit_quantiles
from macrotide.forecasting.quantiles.var import QuantileVar, lagged, propagate


@dataclass(frozen=True)
class Responses:
    """One system for each output quantile; the other equations stay at their medians."""

    systems: list[QuantileVar]
    estimate: np.ndarray  # quantile, step, variable
    draws: np.ndarray  # bootstrap draw, quantile, step, variable


def quantile_responses(
    data: np.ndarray,
    lags: int,
    *,
    output: int,
    shock: int,
    quantiles: np.ndarray,
    steps: int,
    draws: int,
    seed: int,
) -> Responses:
    """Responses to a unit Cholesky shock, with a residual bootstrap.

    Each draw adds resampled rows of residuals to the fitted values and refits. The regressors
    stay as observed, so an explosive system cannot blow up its own bootstrap sample. Residuals
    are not centred: it is their quantile that must be zero, not their mean.
    """
    design, observed = lagged(data, lags)
    width = data.shape[1]
    # Each distinct equation is fitted once: the medians, then the output at each quantile.
    levels = np.concatenate([np.full(width, 0.5), quantiles])
    explained = observed[:, [*range(width), *[output] * len(quantiles)]]
    members = np.tile(np.arange(width), (len(quantiles), 1))
    members[:, output] = width + np.arange(len(quantiles))

    def fit(values: np.ndarray) -> tuple[list[QuantileVar], np.ndarray]:
        coefficients = fit_quantiles(design, values, levels)
        errors = values - design @ coefficients.T
        return [QuantileVar(coefficients[m], errors[:, m]) for m in members], errors

    def trace(systems: list[QuantileVar]) -> np.ndarray:
        impacts = np.array([system.impact(shock) for system in systems])
        return propagate(np.array([system.coefficients for system in systems]), impacts, steps)

    systems, residuals = fit(explained)
    random = np.random.default_rng(seed)
    resampled = np.empty((draws, len(quantiles), steps + 1, width))
    for draw in range(draws):
        rows = random.integers(len(design), size=len(design))
        resampled[draw] = trace(fit(explained - residuals + residuals[rows])[0])
    return Responses(systems, trace(systems), resampled)


def multipliers(paths: np.ndarray, output: int, shock: int, steps: int) -> dict[str, np.ndarray]:
    """The maximum and the cumulative ratio of two responses, from impact to `steps`."""
    effect, cause = paths[..., : steps + 1, output], paths[..., : steps + 1, shock]
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "maximum": np.nanmax(effect / cause, axis=-1),
            "cumulative": effect.sum(axis=-1) / cause.sum(axis=-1),
        }


def band(draws: np.ndarray, coverage: float) -> np.ndarray:
    """The lower and upper percentile bounds over the first axis; NaN without draws."""
    if not len(draws):
        return np.full((2, *draws.shape[1:]), np.nan)
    return np.quantile(draws, [(1 - coverage) / 2, (1 + coverage) / 2], axis=0)
