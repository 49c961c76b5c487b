"""The models `ridge`, `elastic_net`, `adaptive_lasso` and `adaptive_enet`."""

from collections.abc import Iterator
from typing import Any, ClassVar

from pydantic import Field

from macrotide.forecasting.features.design import Design
from macrotide.forecasting.features.snapshot import Snapshot
from macrotide.forecasting.models.base import Detail, DirectModel, DirectOptions
from macrotide.forecasting.models.penalised.fitting import PenalisedFit, Recipe, fit_penalised

_ONE_STANDARD_ERROR = "Take the largest penalty within one standard error of the best."


class RidgeOptions(DirectOptions):
    """Options of `ridge`, which the other three share."""

    penalty: float | None = Field(None, gt=0, description="A fixed penalty; by default validated.")
    folds: int = Field(5, ge=2, description="Forward-chaining folds.")
    screen: int | None = Field(None, ge=1, description="Predictors kept by screening.")
    one_standard_error: bool = Field(False, description=_ONE_STANDARD_ERROR)
    clip: bool = Field(True, description="Hold new predictor values within one range of those seen in training.")
    penalise_lags: bool = Field(False, description="Treat the target's lags as predictors.")


class ElasticNetOptions(RidgeOptions):
    """Options of `elastic_net`."""

    l1_ratio: float = Field(0.5, gt=0, le=1, description="The lasso's share of the penalty.")
    refit: bool = Field(False, description="Refit the terms chosen by least squares.")


class AdaptiveLassoOptions(RidgeOptions):
    """Options of `adaptive_lasso`."""

    gamma: float = Field(1.0, gt=0, le=10, description="The exponent of the adaptive weights.")
    one_standard_error: bool = Field(True, description=_ONE_STANDARD_ERROR)
    refit: bool = Field(False, description="Refit the terms chosen by least squares.")


class AdaptiveNetOptions(AdaptiveLassoOptions):
    """Options of `adaptive_enet`."""

    l1_ratio: float = Field(0.5, gt=0, le=1, description="The lasso's share of the penalty.")


class _Penalised(DirectModel[Any]):
    #: The parts of the recipe that are not options.
    fixed: ClassVar[dict[str, Any]] = {}

    def estimate(self, design: Design, data: Snapshot) -> PenalisedFit:
        chosen = self.options.model_dump(include=set(Recipe.__dataclass_fields__))
        free = 0 if self.options.penalise_lags else design.lags
        recipe = Recipe(**chosen, **self.fixed)
        return fit_penalised(design.X, design.y, recipe, free=free, steps=design.steps)

    def details(self, regressor: PenalisedFit, design: Design, data: Snapshot) -> Iterator[Detail]:
        yield Detail("tuning", "penalty", regressor.penalty)
        yield from regressor.details(design)


class Ridge(_Penalised):
    """Shrinks every predictor and drops none."""

    Options = RidgeOptions
    fixed: ClassVar[dict[str, Any]] = {"l1_ratio": 0.0}


class ElasticNet(_Penalised):
    """Screening, then a mix of the lasso and ridge penalties."""

    Options = ElasticNetOptions


class AdaptiveLasso(_Penalised):
    """A lasso whose penalties are weighted by a first lasso (Zou, 2006)."""

    Options = AdaptiveLassoOptions
    fixed: ClassVar[dict[str, Any]] = {"l1_ratio": 1.0}


class AdaptiveNet(_Penalised):
    """An elastic net whose l1 penalties are weighted by a first one (Zou and Zhang, 2009)."""

    Options = AdaptiveNetOptions
