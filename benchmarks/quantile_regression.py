"""A quantile regression of 260 rows by 26 columns against R's quantreg, and the bootstrap."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from sklearn.linear_model import QuantileRegressor

from benchmarks.harness import seconds, show
from macrotide.forecasting.quantiles.regression import fit_quantile
from macrotide.forecasting.quantiles.responses import quantile_responses
from macrotide.forecasting.quantiles.var import lagged

LEVELS = (0.1, 0.5, 0.9)
ROUNDS = 200
QUANTREG = f"""
suppressMessages(library(quantreg))
d <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE)); y <- d[, 1]; x <- d[, -1]
fit <- function() sapply(c{LEVELS}, function(tau) rq.fit(x, y, tau)$coefficients)
cat(sprintf("%.15g", c(min(replicate(3, system.time(for (i in 1:{ROUNDS}) fit())[["elapsed"]])), fit())))
"""


def main() -> None:
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R with the quantreg package.")
    shocks = np.random.default_rng(0).standard_t(5, (265, 5))
    data = np.zeros_like(shocks)
    for row in range(1, len(data)):
        data[row] = 0.9 * data[row - 1] + shocks[row]
    x, responses = lagged(data, 5)
    y = responses[:, 1]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.csv"
        np.savetxt(path, np.column_stack([y, x]), delimiter=",")
        reply = subprocess.run(["Rscript", "-e", QUANTREG, path], check=True, capture_output=True, text=True)
    peer, *expected = map(float, reply.stdout.split())

    found = np.concatenate([fit_quantile(x, y, level) for level in LEVELS])
    own = seconds(lambda: [fit_quantile(x, y, level) for level in LEVELS * ROUNDS], repeats=3)
    scikit = seconds(lambda: QuantileRegressor(alpha=0, fit_intercept=False).fit(x, y), repeats=3)
    bootstrap = seconds(
        lambda: quantile_responses(data, 5, output=1, shock=0, quantiles=np.array(LEVELS), steps=20, draws=500, seed=0)
    )
    fits = ROUNDS * len(LEVELS)
    show("one fit", 1000 * own / fits, "ms")
    show("one fit, quantreg", 1000 * peer / fits, "ms")
    show("one fit, scikit-learn", 1000 * scikit, "ms")
    show("time over quantreg's", own / peer, at_most=2)
    show("largest difference from quantreg's coefficients", np.abs(found - expected).max(), at_most=1e-6)
    show("500 bootstrap draws of a five-variable VAR at three quantiles", bootstrap, "s")


if __name__ == "__main__":
    main()
