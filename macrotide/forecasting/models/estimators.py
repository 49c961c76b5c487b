"""Any regressor that follows scikit-learn's conventions, as a model."""

from __future__ import annotations

import importlib
from collections.abc import Mapping
from typing import Any

from pydantic import Field

from macrotide.errors import UsageError
from macrotide.forecasting.features.design import Design
from macrotide.forecasting.features.snapshot import Snapshot
from macrotide.forecasting.models.base import DirectModel, DirectOptions

#: A settings file is data, so it may name classes from these packages only.
_PACKAGES = ("sklearn", "xgboost", "lightgbm")


def load_regressor(path: str, parameters: Mapping[str, Any]) -> Any:
    """Build a regressor from a path such as `sklearn.linear_model.HuberRegressor`."""
    from sklearn.base import RegressorMixin

    module, _, name = path.replace(":", ".").rpartition(".")
    if module.split(".")[0] not in _PACKAGES or "__" in module:
        raise UsageError(
            f"Settings can name regressors from {', '.join(_PACKAGES)}, not {path!r}. "
            "Pass any other regressor from Python."
        )
    try:
        found = getattr(importlib.import_module(module), name)
        if not (isinstance(found, type) and issubclass(found, RegressorMixin)):
            raise UsageError(f"{path} is not a regressor.")
        return found(**parameters)
    except (ImportError, AttributeError, TypeError) as error:
        raise UsageError(f"Cannot build the regressor {path}: {error}") from None


def seeded_copy(regressor: Any, seed: int) -> Any:
    """An unfitted copy in which every unset `random_state` is `seed`."""
    from sklearn.base import clone

    copy = clone(regressor, safe=False)
    if hasattr(copy, "get_params"):
        parameters = copy.get_params()
        unset = [key for key in parameters if key.endswith("random_state") and parameters[key] is None]
        copy.set_params(**dict.fromkeys(unset, seed))
    return copy


class Estimator(DirectModel[DirectOptions]):
    """Fits a copy of `regressor` at each origin, on standardised columns."""

    def __init__(self, regressor: Any, options: DirectOptions | None = None, /, **values: Any) -> None:
        super().__init__(options, **values)
        self.regressor = regressor

    def estimate(self, design: Design, data: Snapshot) -> Any:
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler

        pipeline = make_pipeline(StandardScaler(), seeded_copy(self.regressor, data.seed))
        return pipeline.fit(design.X, design.y)


class NamedEstimatorOptions(DirectOptions):
    """Options of `sklearn`."""

    estimator: str = Field(description="Such as sklearn.linear_model.HuberRegressor.")
    parameters: dict[str, Any] = Field(default_factory=dict, description="Its arguments.")


class NamedEstimator(Estimator):
    """A regressor named in the settings."""

    Options = NamedEstimatorOptions

    def __init__(self, options: NamedEstimatorOptions | None = None, /, **values: Any) -> None:
        options = options or NamedEstimatorOptions(**values)
        super().__init__(load_regressor(options.estimator, options.parameters), options)
