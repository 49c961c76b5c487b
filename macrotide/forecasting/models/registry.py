"""Model names. A module is imported only when one of its models is used."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from macrotide.errors import UsageError, suggest
from macrotide.forecasting.models.base import Combination, Model

AnyModel = Model[Any] | Combination[Any]

#: Name -> "module:Class", the module being relative to `macrotide.forecasting`.
MODELS: dict[str, str] = {
    "mean": "models.naive:Mean",
    "no_change": "models.naive:NoChange",
    "last_change": "models.naive:LastChange",
    "ar": "models.least_squares:Autoregression",
    "ols": "models.least_squares:LeastSquares",
    "ridge": "models.penalised.models:Ridge",
    "elastic_net": "models.penalised.models:ElasticNet",
    "adaptive_lasso": "models.penalised.models:AdaptiveLasso",
    "adaptive_enet": "models.penalised.models:AdaptiveNet",
    "auto": "models.auto.combination:Auto",
    "robust_ridge": "models.auto.regressions:RobustRidge",
    "robust_net": "models.auto.regressions:RobustNet",
    "sklearn": "models.estimators:NamedEstimator",
    "quantile_regression": "quantiles.direct:QuantileRegression",
    "quantile_forest": "quantiles.direct:QuantileForest",
    "qrnn": "quantiles.direct:QuantileNetwork",
    "qvar": "quantiles.qvar:Qvar",
    "taylor_rule": "currencies.pairs:TaylorRule",
    "cluster_dfm": "currencies.pairs:ClusterFactors",
    "panel_enet": "currencies.pooled:PanelElasticNet",
    "panel_ols": "currencies.pooled:PanelLeastSquares",
    "dnn3": "currencies.pooled:Dnn3",
    "dnn4": "currencies.pooled:Dnn4",
    "three_step": "models.three_step.model:ThreeStep",
    "pca_ols": "models.three_step.model:DiffusionIndex",
    "mrf": "models.three_step.model:MacroRandomForest",
    "random_forest": "models.three_step.model:RandomForest",
    "svr": "models.three_step.model:SupportVectors",
    "tv_svr": "models.three_step.model:TimeVaryingSupportVectors",
    "neural_network": "models.three_step.model:NeuralNetwork",
    "tv_neural_network": "models.three_step.model:TimeVaryingNeuralNetwork",
    "dfm": "models.dynamic_factors:DynamicFactors",
    "bridge": "models.bridge:Bridge",
    "text_state_space": "models.text_state_space.model:TextStateSpace",
    "text_mean_score": "models.text_state_space.model:TextMeanScore",
    "text_free_factor": "models.text_state_space.model:TextFreeFactor",
}


def model_class(kind: str) -> type[AnyModel]:
    """The class registered under a name."""
    if kind not in MODELS:
        raise UsageError(f"There is no model named {kind!r}. {suggest(kind, MODELS)}")
    module, _, name = MODELS[kind].partition(":")
    found: type[AnyModel] = getattr(importlib.import_module(f"macrotide.forecasting.{module}"), name)
    return found


def create(name: str, options: Mapping[str, Any] | None = None) -> AnyModel:
    """Build a model. `options["model"]` gives its kind when `name` is an alias."""
    values = dict(options or {})
    kind = model_class(values.pop("model", name))
    try:
        return kind(kind.Options(**values))
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            key = ".".join(map(str, problem["loc"]))
            if problem["type"] == "extra_forbidden":
                problems.append(f"unknown option {key!r}. {suggest(key, kind.Options.model_fields)}")
            else:
                message = problem["msg"].removeprefix("Value error, ")
                problems.append(f"{key}: {message}" if key else message)
        raise UsageError(f"In the options of model {name!r}: {'; '.join(problems)}") from None
