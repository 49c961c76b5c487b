"""Screening and a cross-validated adaptive elastic net on synthetic data, against R's glmnet."""

import os
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import ONE_CORE, seconds, show
from macrotide.forecasting.models.penalised.fitting import Recipe, fit_penalised

PREDICTORS = 1000
GIVEN_PENALTY = 0.02
RECIPE = Recipe(l1_ratio=0.5, gamma=1.0, one_standard_error=True)


def synthetic(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Predictors that share ten factors, as search terms do; five of them drive the target."""
    random = np.random.default_rng(rows)
    common = random.standard_normal((rows, 10)) @ random.standard_normal((10, PREDICTORS)) / np.sqrt(10)
    X = common + random.standard_normal((rows, PREDICTORS))
    return X, X[:, :5] @ [1.5, -1, 1, 0.8, -0.5] + random.standard_normal(rows)


def glmnet(X: np.ndarray, y: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Its time, its coefficients at the given penalty, and those after validation."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "table.csv"
        np.savetxt(table, np.column_stack([y, X]), delimiter=",")
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(table), str(GIVEN_PENALTY)]
        reply = subprocess.run(command, env=os.environ | ONE_CORE, check=True, stdout=subprocess.PIPE, text=True)
    numbers = np.array(reply.stdout.split(), dtype=float)
    return numbers[0], numbers[1 : PREDICTORS + 1], numbers[PREDICTORS + 1 :]


def main() -> None:
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R with the package glmnet.")
    for rows in (60, 110, 160):
        X, y = synthetic(rows)
        with threadpool_limits(1):
            validated = fit_penalised(X, y, RECIPE).coefficients
            ours = seconds(partial(fit_penalised, X, y, RECIPE), repeats=5)
        given = fit_penalised(X, y, replace(RECIPE, penalty=GIVEN_PENALTY)).coefficients
        theirs, their_given, their_validated = glmnet(X, y)
        label = f"adaptive_enet, {rows} x {PREDICTORS}"
        show(f"{label}: one origin", 1000 * ours, "ms")
        show(f"{label}: speed relative to glmnet", theirs / ours, "times", at_least=3)
        show(f"{label}: coefficient gap at a given penalty", np.abs(given - their_given).max(), at_most=1e-4)
        show(f"{label}: coefficient gap after validation", np.abs(validated - their_validated).max())


if __name__ == "__main__":
    main()
