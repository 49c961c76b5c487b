"""What a model of your own is written with. Pass it to `Project.forecast` or `Project.backtest`."""

from macrotide.forecasting.features.snapshot import Snapshot
from macrotide.forecasting.models.base import Detail, Model, Prediction
from macrotide.forecasting.models.estimators import Estimator

__all__ = ["Detail", "Estimator", "Model", "Prediction", "Snapshot"]
