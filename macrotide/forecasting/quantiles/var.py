"""A vector autoregression whose equations are each fitted at their own quantile."""

from dataclasses import dataclass

import numpy as np

from macrotide.errors import SampleTooShortError
from macrotide.forecasting.quantiles.regression import fit_quantiles

ROWS_PER_COEFFICIENT = 3


def lagged(data: np.ndarray, lags: int) -> tuple[np.ndarray, np.ndarray]:
    """The regressors (a constant, all of lag 1, all of lag 2, ...) and the rows they explain."""
    rows, width = data.shape
    if lags > most_lags(rows, width):
        raise SampleTooShortError(
            f"A VAR of {width} variables and {lags} lags needs "
            f"{ROWS_PER_COEFFICIENT * (1 + width * lags) + lags} complete periods; there are "
            f"{rows}. Use fewer variables or lags."
        )
    blocks = [data[lags - lag : rows - lag] for lag in range(1, lags + 1)]
    return np.column_stack([np.ones(rows - lags), *blocks]), data[lags:]


def most_lags(rows: int, width: int) -> int:
    """The longest lag that leaves enough rows for each coefficient."""
    return (rows - ROWS_PER_COEFFICIENT) // (ROWS_PER_COEFFICIENT * width + 1)


def choose_lags(data: np.ndarray, criterion: str, max_lags: int) -> int:
    """The order that minimises AIC, BIC or HQ for a least-squares VAR on a common sample."""
    width = data.shape[1]
    longest = max(1, min(max_lags, most_lags(*data.shape)))
    design, responses = lagged(data, longest)
    rows = len(design)
    penalty = {"aic": 2.0, "bic": np.log(rows), "hq": 2 * np.log(np.log(rows))}[criterion]
    scores = []
    for lags in range(1, longest + 1):
        columns = design[:, : 1 + width * lags]
        errors = responses - columns @ np.linalg.lstsq(columns, responses, rcond=None)[0]
        log_det = np.linalg.slogdet(errors.T @ errors / rows)[1]
        scores.append(log_det + penalty * columns.shape[1] * width / rows)
    return int(np.argmin(scores)) + 1


@dataclass(frozen=True)
class QuantileVar:
    """Coefficients (equation by regressor) and residuals (period by equation)."""

    coefficients: np.ndarray
    residuals: np.ndarray

    @classmethod
    def fit(cls, data: np.ndarray, lags: int, quantiles: np.ndarray) -> "QuantileVar":
        """Fit column j of `data` at `quantiles[j]`."""
        design, responses = lagged(data, lags)
        coefficients = fit_quantiles(design, responses, quantiles)
        return cls(coefficients, responses - design @ coefficients.T)

    def largest_root(self) -> float:
        """The largest modulus among the companion matrix's eigenvalues; above 1 is explosive."""
        slopes = self.coefficients[:, 1:]
        companion = np.eye(slopes.shape[1], k=-len(slopes))
        companion[: len(slopes)] = slopes
        return float(np.abs(np.linalg.eigvals(companion)).max())

    def impact(self, shock: int) -> np.ndarray:
        """The Cholesky shock to one variable, scaled to move that variable by one unit."""
        covariance = np.atleast_2d(np.cov(self.residuals, rowvar=False))
        # Later variables do not enter this column of the factor, so they may be collinear.
        leading = np.linalg.cholesky(covariance[: shock + 1, : shock + 1])
        column = np.linalg.solve(leading, covariance[: shock + 1])[shock]
        column[:shock] = 0.0
        return column / column[shock]

    def responses(self, shock: int, steps: int) -> np.ndarray:
        """Each variable's response (columns) from impact to `steps` periods later (rows)."""
        return propagate(self.coefficients, self.impact(shock), steps)


def propagate(coefficients: np.ndarray, impact: np.ndarray, steps: int) -> np.ndarray:
    """Carry impacts through the lags. Leading axes index separate systems."""
    slopes = coefficients[..., 1:]
    width = impact.shape[-1]
    state = np.zeros((*impact.shape[:-1], slopes.shape[-1]))
    path = [impact]
    for _ in range(steps):
        state = np.concatenate([path[-1], state[..., :-width]], axis=-1)
        path.append(np.einsum("...ij,...j->...i", slopes, state))
    return np.stack(path, axis=-2)
