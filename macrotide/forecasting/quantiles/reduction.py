"""Bring many predictors down to a number that a quantile model can carry."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from macrotide.forecasting.models.three_step.factors import fit_factors
from macrotide.forecasting.models.three_step.selection import select

Method = Literal["factors", "select"]


@dataclass(frozen=True)
class Reduction:
    """A linear map from the predictors to the few columns that stand for them."""

    weights: np.ndarray
    names: list[str]

    @classmethod
    def fit(cls, x: np.ndarray, y: np.ndarray, names: list[str], method: Method, keep: int) -> "Reduction":
        """Principal components, or the first predictors that least-angle regression enters."""
        identity = np.eye(x.shape[1])
        if x.shape[1] <= keep:
            return cls(identity, names)
        spread = x.std(axis=0)
        spread[spread == 0] = 1.0
        standard = (x - x.mean(axis=0)) / spread
        if method == "select":
            chosen = select("lars", standard, y, keep)
            return cls(identity[:, chosen], [names[column] for column in chosen])
        weights = fit_factors("pca", standard, keep).transform(identity / spread)
        return cls(weights, [f"factor {number + 1}" for number in range(weights.shape[1])])
