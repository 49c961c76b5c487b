"""Benchmarks that estimate nothing, or only a mean."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from macrotide.errors import SampleTooShortError
from macrotide.forecasting.features.snapshot import Snapshot
from macrotide.forecasting.models.base import Model, ModelOptions, Prediction


class _Rule(Model[ModelOptions]):
    @property
    def uses_predictors(self) -> bool:
        return False

    def fit(self, data: Snapshot) -> None:
        return None

    def predict(self, fitted: None, data: Snapshot) -> Iterator[Prediction]:
        for horizon in data.horizons:
            yield Prediction(horizon, self.value(data, horizon))

    @abstractmethod
    def value(self, data: Snapshot, horizon: int) -> float:
        """The forecast at one horizon."""


class Mean(_Rule):
    """The mean of the transformed target over the training span."""

    def value(self, data: Snapshot, horizon: int) -> float:
        past = data.training(data.outcome(horizon)).dropna()
        if past.empty:
            raise SampleTooShortError(f"The training span holds no value of {data.target}.")
        return float(past.mean())


class NoChange(_Rule):
    """The untransformed series stays where it is."""

    def value(self, data: Snapshot, horizon: int) -> float:
        last = float(data.target_levels.iloc[-1])
        return data.from_levels([last] * data.steps(horizon), horizon)


class LastChange(_Rule):
    """The untransformed series repeats its last move, in proportion if it is modelled in growth."""

    def value(self, data: Snapshot, horizon: int) -> float:
        seen = data.target_levels.interpolate().to_numpy()
        if len(seen) < 2:
            raise SampleTooShortError(f"{data.target} has not yet moved: it has one value.")
        before, last = seen[-2:]
        ahead = np.arange(1, data.steps(horizon) + 1)
        if data.recipe.transform in {"level", "diff", "diff2", "yoy_diff", "quadratic"}:
            return data.from_levels(last + (last - before) * ahead, horizon)
        return data.from_levels(last * (last / before) ** ahead, horizon)
