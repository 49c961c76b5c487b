"""The regressions that settings can name, with their defaults and tuning grids."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from macrotide.errors import UsageError, suggest
from macrotide.forecasting.models.estimators import load_regressor, seeded_copy
from macrotide.forecasting.models.regressors import estimators

Parameters = Mapping[str, Any]


@dataclass(frozen=True)
class Setting:
    """What an estimator may need to know besides its parameters."""

    seed: int = 0
    #: Leading columns that bypass selection and factors: target lags and named predictors.
    fixed: int = 0


@dataclass(frozen=True)
class Learner:
    build: Callable[[Parameters, Setting], Any]
    defaults: Parameters = field(default_factory=dict)
    grid: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    #: Whether its margins and penalties are meant for a target of unit variance.
    scales_target: bool = False

    def create(self, parameters: Parameters, setting: Setting) -> Any:
        return self.build({**self.defaults, **parameters}, setting)


def _copied(template: Any, parameters: Parameters, setting: Setting) -> Any:
    estimator = seeded_copy(template, setting.seed)
    return estimator.set_params(**parameters) if parameters else estimator


def _named(path: str, parameters: Parameters, setting: Setting) -> Any:
    return seeded_copy(load_regressor(path, parameters), setting.seed)


def _boosting(parameters: Parameters, setting: Setting) -> Any:
    template = load_regressor("xgboost.XGBRegressor", {"n_jobs": 1})
    # XGBoost only warns of a misspelt parameter.
    if unknown := set(parameters) - {*template.get_params(), "updater"}:
        raise ValueError(f"XGBoost has no parameter {min(unknown)!r}")
    return _copied(template, parameters, setting)


LEARNERS: dict[str, Learner] = {
    "ols": Learner(lambda values, _: estimators.LeastSquares(**values)),
    "markov_switching": Learner(lambda values, _: estimators.MarkovSwitching(**values), scales_target=True),
    "quantile": Learner(lambda values, _: estimators.QuantileRegression(**values)),
    "random_forest": Learner(
        partial(_named, "sklearn.ensemble.RandomForestRegressor"),
        {"n_estimators": 200, "max_features": 1 / 3, "min_samples_leaf": 3},
        {"min_samples_leaf": (3, 6, 12), "max_features": (1 / 3, 2 / 3)},
        scales_target=True,
    ),
    "tree_boosting": Learner(
        _boosting,
        {"n_estimators": 70, "learning_rate": 0.1, "max_depth": 3, "min_child_weight": 1, "gamma": 0},
        {
            "n_estimators": (40, 70, 100),
            "learning_rate": (0.05, 0.1, 0.3),
            "max_depth": (3, 6),
            "min_child_weight": (1, 4),
            "gamma": (0, 0.3),
        },
        scales_target=True,
    ),
    "linear_boosting": Learner(
        _boosting,
        {
            "booster": "gblinear",
            "updater": "coord_descent",  # the default updater is not repeatable
            "n_estimators": 40,
            "learning_rate": 0.1,
            "reg_alpha": 0.001,
        },
        {"n_estimators": (10, 40, 100), "learning_rate": (0.05, 0.1, 0.3), "reg_alpha": (0.001, 0.01, 0.1)},
        scales_target=True,
    ),
    "mrf": Learner(
        lambda values, setting: estimators.MacroForestRegression(setting.seed, setting.fixed, **values),
        {"linear": 3, "ridge": 0.1},
        {"linear": (2, 3, 5), "ridge": (0.1, 1.0)},
    ),
    "svr": Learner(
        partial(_named, "sklearn.svm.SVR"),
        {"kernel": "linear", "C": 0.01, "epsilon": 0.1},
        {"C": (0.001, 0.01, 0.1)},
        scales_target=True,
    ),
    "neural_network": Learner(
        lambda values, setting: estimators.NetworkRegression(setting.seed, **values),
        {"l1": 0.05},
        {"l1": (0.02, 0.05, 0.1)},
    ),
}


def find_learner(regression: Any) -> Learner:
    """From a built-in name, the dotted name of a regressor class, or a regressor object."""
    if not isinstance(regression, str):
        if inspect.isclass(regression) or not (hasattr(regression, "fit") and hasattr(regression, "predict")):
            raise UsageError(f"{regression!r} is not a scikit-learn regressor, such as Ridge().")
        return Learner(partial(_copied, regression))
    if regression in LEARNERS:
        return LEARNERS[regression]
    if "." in regression:
        return Learner(partial(_named, regression))
    raise UsageError(
        f"There is no regression named {regression!r}. {suggest(regression, LEARNERS)} "
        "A class such as sklearn.linear_model.Ridge works too."
    )
