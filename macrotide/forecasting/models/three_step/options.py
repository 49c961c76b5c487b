"""Options of the three-step pipeline, and the defaults that make its named variants."""

from __future__ import annotations

from typing import Annotated, Any

from pydantic import Field

from macrotide.forecasting.models.base import DirectOptions
from macrotide.forecasting.models.regressors.kernels import TimeKernel
from macrotide.forecasting.models.three_step.factors import Criterion, FactorMethod
from macrotide.forecasting.models.three_step.selection import Selection


class ThreeStepOptions(DirectOptions):
    """The defaults are the paper's best triplet: LARS, principal components and the MRF."""

    selection: Selection = Field("lars", description="How predictors are ranked.")
    keep: int = Field(60, ge=1, description="Predictor columns that the selection keeps.")
    include: tuple[str, ...] = Field((), description="Predictors that skip steps 1 and 2.")

    factors: FactorMethod = Field("pca", description="How the selection is summarised.")
    factor_count: int | None = Field(None, ge=1, description="By default, Bai and Ng's choice.")
    max_factors: int = Field(8, ge=1, description="The most that the criterion may choose.")
    criterion: Criterion = Field("ic2", description="Which of Bai and Ng's criteria.")

    regression: Any = Field("mrf", description="A name, a dotted class name or a regressor.")
    parameters: dict[str, Any] = Field({}, description="Fixed parameters of the regression.")
    grid: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(
        {}, description="Values to try for a parameter, or for the bandwidth."
    )
    tune: bool = Field(True, description="Whether to search the regression's built-in grid.")
    validation: int = Field(12, ge=1, description="Last periods on which the search is scored.")

    time_kernel: TimeKernel | None = Field(None, description="Makes older periods count for less.")
    bandwidth: float | None = Field(None, ge=2, allow_inf_nan=False, description="In periods.")


class DiffusionIndexOptions(ThreeStepOptions):
    selection: Selection = "none"
    regression: Any = "ols"


class MacroForestOptions(ThreeStepOptions):
    selection: Selection = "none"
    tune: bool = False


class _SingleStepOptions(ThreeStepOptions):
    selection: Selection = "none"
    factors: FactorMethod = "none"
    tune: bool = False


class RandomForestOptions(_SingleStepOptions):
    regression: Any = "random_forest"


class SupportVectorOptions(_SingleStepOptions):
    regression: Any = "svr"
    tune: bool = True


class TimeVaryingSupportVectorOptions(SupportVectorOptions):
    time_kernel: TimeKernel | None = "gaussian"


class NeuralNetworkOptions(_SingleStepOptions):
    regression: Any = "neural_network"


class TimeVaryingNeuralNetworkOptions(NeuralNetworkOptions):
    time_kernel: TimeKernel | None = "gaussian"
