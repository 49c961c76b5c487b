"""Accuracy measures and tests for point and quantile forecasts.

Two conventions hold throughout. `steps` counts the periods from the last known outturn to the
target, so errors overlap by `steps - 1` periods. A positive `dm`, `cw` or `directional` statistic
favours the model over the benchmark.
"""

from macrotide.forecasting.evaluation.conditional import CspaResult, cspa
from macrotide.forecasting.evaluation.confidence_set import model_confidence_set
from macrotide.forecasting.evaluation.pairwise import (
    clark_west,
    diebold_mariano,
    giacomini_white,
    weighted_directional,
)
from macrotide.forecasting.evaluation.points import evaluate_forecasts
from macrotide.forecasting.evaluation.quantiles import evaluate_quantiles
from macrotide.forecasting.evaluation.results import Evaluation, TestResult, UndefinedTestError

__all__ = [
    "CspaResult",
    "Evaluation",
    "TestResult",
    "UndefinedTestError",
    "clark_west",
    "cspa",
    "diebold_mariano",
    "evaluate_forecasts",
    "evaluate_quantiles",
    "giacomini_white",
    "model_confidence_set",
    "weighted_directional",
]
