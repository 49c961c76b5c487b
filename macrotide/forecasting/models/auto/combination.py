"""`auto`: an autoregression, moved toward richer forecasts as far as their real-time record earns."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field, field_validator

from macrotide.errors import SampleTooShortError
from macrotide.forecasting.features.snapshot import Snapshot
from macrotide.forecasting.features.transforms import Floats
from macrotide.forecasting.models.base import Combination, Detail, ModelOptions, Prediction, TrackRecord

ANCHOR = "ar"
FEWEST_PAST_FORECASTS = 6
HALF_LIFE = 24
#: The starting weight on the challengers is n / (n + this) for n periods of history.
HISTORY_FOR_HALF_WEIGHT = 60
#: How firmly the starting weight is held, in squared errors of the autoregression.
PRIOR_STRENGTH = 4
#: Past errors are averaged with this many zeros to give the bias correction.
BIAS_PRIOR_PERIODS = 36
#: A period counts at most as much as one this many times the median size.
LARGEST_ERROR = 3


class AutoOptions(ModelOptions):
    """Options of `auto`."""

    challengers: tuple[str, ...] = Field(
        ("robust_ridge", "robust_net"), min_length=1, description="Models averaged and set against `ar`."
    )
    memory: int = Field(36, ge=0, description="Past real-time forecasts that set the weight.")

    @field_validator("challengers")
    @classmethod
    def _not_the_anchor(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if ANCHOR in names:
            raise ValueError("'ar' is always a member; name only the models to set against it")
        return names


class Auto(Combination[AutoOptions]):
    """ar + weight * (mean of the challengers - ar) + bias."""

    Options = AutoOptions

    def __init__(self, options: AutoOptions | None = None, /, **values: Any) -> None:
        super().__init__(options, **values)
        self.memory = self.options.memory

    def members(self) -> Mapping[str, Mapping[str, Any]]:
        shared = {} if self.options.refit_every == 1 else {"refit_every": self.options.refit_every}
        return dict.fromkeys((ANCHOR, *self.options.challengers), shared)

    def combine(
        self, current: pd.Series, record: TrackRecord, horizon: int, data: Snapshot
    ) -> Iterator[Prediction | Detail]:
        available = current.dropna()
        if ANCHOR not in available:
            raise SampleTooShortError(
                f"auto builds on ar, which could not be fitted to {data.target} on {data.origin:%Y-%m-%d}. "
                "It needs about a dozen periods."
            )
        anchor, challengers = available[ANCHOR], available.drop(ANCHOR)
        weight = bias = move = 0.0
        if len(challengers):
            past = record.forecasts.reindex(columns=available.index)
            gaps = past[challengers.index].mean(axis=1) - past[ANCHOR]
            errors = record.actual - past[ANCHOR]
            usable = gaps.notna() & errors.notna()
            history = data.training(data.y).count()
            prior = history / (history + HISTORY_FOR_HALF_WEIGHT)
            weight, bias = earned_weight(gaps[usable].to_numpy(float), errors[usable].to_numpy(float), prior)
            move = challengers.mean() - anchor

        yield Prediction(horizon, float(anchor + weight * move + bias))
        yield Detail("weight", ANCHOR, 1 - weight, horizon)
        for name in self.options.challengers:
            if name in challengers:
                yield Detail("weight", name, weight / len(challengers), horizon)
            else:
                yield Detail("weight", name, 0.0, horizon, note="It could not be fitted at this origin.")
        yield Detail("bias_correction", "intercept", bias, horizon)


def earned_weight(gaps: Floats, errors: Floats, prior: float) -> tuple[float, float]:
    """Regress the autoregression's past `errors` on the challengers' `gaps` from it, oldest first.

    Returns the slope, shrunk toward `prior` and kept between zero and one, and the shrunken mean
    of what is left.
    """
    size = np.maximum(np.abs(errors), np.abs(gaps))
    if len(size) < FEWEST_PAST_FORECASTS or not np.median(size) > 0:
        return prior, 0.0
    limit = LARGEST_ERROR * np.median(size)
    damping = limit / np.maximum(size, limit)
    gaps, errors = gaps * damping, errors * damping
    recency = 0.5 ** (np.arange(len(size))[::-1] / HALF_LIFE)
    firmness = PRIOR_STRENGTH * np.average(errors**2, weights=recency)
    weight = float(np.clip((recency @ (gaps * errors) + firmness * prior) / (recency @ gaps**2 + firmness), 0, 1))
    return weight, float(recency @ (errors - weight * gaps) / (recency.sum() + BIAS_PRIOR_PERIODS))
