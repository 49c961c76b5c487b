"""The model confidence set of Hansen, Lunde and Nason (2011)."""

import numpy as np
import pandas as pd

from macrotide.forecasting.evaluation.results import UndefinedTestError, require_periods
from macrotide.forecasting.evaluation.variance import are_identical

MIN_PERIODS = 20
BOOTSTRAP_DRAWS = 1000


def model_confidence_set(losses: pd.DataFrame, steps: int = 1, seed: int = 0) -> pd.Series:
    """Each model's p-value: it belongs to the 90% set when that is at least 0.10.

    Models with identical losses enter once and share a p-value.
    """
    n = len(losses)
    require_periods(n, max(MIN_PERIODS, 4 * steps), "the model confidence set")
    values = losses.to_numpy(dtype=float).T
    first_twin = [next(i for i, other in enumerate(values) if are_identical(loss, other)) for loss in values]
    distinct = sorted(set(first_twin))
    if len(distinct) < 2:
        raise UndefinedTestError("All the forecasts are identical, so there is no set to choose.")

    from arch.bootstrap import MCS  # Takes two seconds to import.

    procedure = MCS(
        pd.DataFrame(values[distinct].T, columns=distinct),
        size=0.1,
        reps=BOOTSTRAP_DRAWS,
        block_size=max(steps, round(n ** (1 / 3))),
        seed=seed,
    )
    try:
        with np.errstate(divide="raise", invalid="raise"):
            procedure.compute()
    except FloatingPointError as error:
        raise UndefinedTestError(
            "Two models' losses differ by a constant, so the confidence set is undefined."
        ) from error
    return pd.Series(procedure.pvalues["Pvalue"].loc[first_twin].to_numpy(), index=losses.columns)
