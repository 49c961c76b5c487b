"""The three steps on arrays: fit them, tune the last, and forecast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from macrotide.forecasting.models.regressors.estimators import Array, LeastSquares
from macrotide.forecasting.models.regressors.kernels import kernel_weights
from macrotide.forecasting.models.regressors.learners import Learner, Setting
from macrotide.forecasting.models.regressors.tuning import tune
from macrotide.forecasting.models.three_step.factors import Factors, bai_ng, fit_factors
from macrotide.forecasting.models.three_step.options import ThreeStepOptions
from macrotide.forecasting.models.three_step.selection import Indices, select

#: With fewer rows than this before the validation periods, the defaults stand untuned.
FEWEST_TUNING_ROWS = 24
ROWS_PER_FACTOR = 5


@dataclass(frozen=True)
class Sample:
    """Training rows in time order, and the part that each column of `x` plays."""

    x: Array
    y: Array
    #: The number of each row's period.
    times: Indices
    #: Columns that go straight to the regression.
    fixed: Indices
    #: Columns offered to the selection.
    candidates: Indices
    #: Target lags that the t-statistic controls for.
    controls: Indices

    def head(self, rows: int) -> Sample:
        columns = (self.fixed, self.candidates, self.controls)
        return Sample(self.x[:rows], self.y[:rows], self.times[:rows], *columns)


@dataclass(frozen=True)
class Reduction:
    """Steps 1 and 2, fitted: from design columns to the regression's inputs."""

    mean: Array
    scale: Array
    fixed: Indices
    selected: Indices
    factors: Factors
    #: The standardised selection over the training rows, which a smoother starts from.
    history: Array
    inputs: Array

    def following(self, rows: Array) -> Array:
        """Inputs for the periods after training, each from the rows up to its own only."""
        scaled = (rows - self.mean) / self.scale
        factors = self.factors.extend(self.history, scaled[:, self.selected])
        return np.hstack([scaled[:, self.fixed], factors])


def reduce(sample: Sample, options: ThreeStepOptions) -> Reduction:
    mean, scale = sample.x.mean(axis=0), sample.x.std(axis=0)
    varies = np.ptp(sample.x, axis=0) > 0
    scale[~varies] = np.inf
    x = (sample.x - mean) / scale
    selected = sample.candidates[varies[sample.candidates]]
    if len(selected):
        controls = x[:, sample.controls]
        selected = selected[select(options.selection, x[:, selected], sample.y, options.keep, controls)]
    panel = x[:, selected]
    if options.factors == "none" or not len(selected):
        factors = fit_factors("none", panel, 0)
    else:
        limit = min(options.max_factors, len(panel) // ROWS_PER_FACTOR)
        count = options.factor_count or bai_ng(panel, limit, options.criterion)
        factors = fit_factors(options.factors, panel, count)
    inputs = np.hstack([x[:, sample.fixed], factors.transform(panel)])
    return Reduction(mean, scale, sample.fixed, selected, factors, panel, inputs)


@dataclass(frozen=True)
class Pipeline:
    """All three steps, fitted."""

    reduction: Reduction
    estimator: Any
    y_mean: float
    y_scale: float
    last_time: int
    #: The values that the search chose.
    tuned: Mapping[str, Any]

    def from_inputs(self, inputs: Array) -> Array:
        return np.ravel(self.estimator.predict(inputs)).astype(float) * self.y_scale + self.y_mean

    def forecast(self, row: Array, time: int) -> float:
        """The forecast for the period numbered `time`, whose design row is `row`."""
        rows = np.full((max(time - self.last_time, 1), len(row)), np.nan)
        rows[-1] = row
        # The periods in between only move a regime, a trend or a dynamic factor along.
        inputs = self.reduction.following(rows)[-1]
        return float(self.from_inputs(np.tile(inputs, (len(rows), 1)))[-1])


def regress(
    sample: Sample,
    reduction: Reduction,
    learner: Learner,
    options: ThreeStepOptions,
    tuned: Mapping[str, Any],
    seed: int,
) -> Pipeline:
    """Step 3, at given values of the tuned parameters."""
    parameters = {**options.parameters, **tuned}
    bandwidth = parameters.pop("bandwidth", options.bandwidth)
    y_mean, y_scale = (sample.y.mean(), sample.y.std() or 1.0) if learner.scales_target else (0, 1)
    x, y = reduction.inputs, (sample.y - y_mean) / y_scale
    # With nothing to regress on, as when the only group is withheld, every method is a mean.
    estimator = learner.create(parameters, Setting(seed, len(sample.fixed))) if x.size else LeastSquares()
    if options.time_kernel is None:
        estimator.fit(x, y)
    else:
        ages = (sample.times[-1] - sample.times).astype(float)
        weights = kernel_weights(ages, options.time_kernel, bandwidth)
        used = weights > 0
        estimator.fit(x[used], y[used], sample_weight=weights[used])
    return Pipeline(reduction, estimator, y_mean, y_scale, int(sample.times[-1]), tuned)


def search_grid(learner: Learner, options: ThreeStepOptions) -> dict[str, Any]:
    built_in = learner.grid if options.tune else {}
    free = {name: values for name, values in built_in.items() if name not in options.parameters}
    return free | options.grid


def search(sample: Sample, learner: Learner, options: ThreeStepOptions, steps: int, seed: int) -> dict[str, Any]:
    """The parameters that forecast the last periods best, all three steps being fitted before."""
    grid = search_grid(learner, options)
    rows = len(sample.y) - options.validation - (steps - 1)
    if not grid or rows < FEWEST_TUNING_ROWS:
        return {}
    earlier = sample.head(rows)
    reduction = reduce(earlier, options)
    inputs = reduction.following(sample.x[rows:])

    def score(values: Mapping[str, Any]) -> float:
        pipeline = regress(earlier, reduction, learner, options, values, seed)
        errors = pipeline.from_inputs(inputs) - sample.y[rows:]
        return float(np.mean(errors[-options.validation :] ** 2))

    return tune(score, learner.defaults, grid)
