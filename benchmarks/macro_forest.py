"""The macroeconomic random forest against the MacroRandomForest package, on one core.

Both grow the same number of trees on 264 synthetic rows with 3 linear and 8 state variables, then
give coefficient paths and 36 forecasts. The package has no seed and tilts its split scores, so the
answers can agree only as two random forests do: in correlation and in accuracy.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.harness import ONE_CORE, peer_python, seconds, show
from macrotide.forecasting.models.macro_forest.forest import ForestOptions, fit_macro_forest

ROWS, AHEAD, TREES = 264, 36, 50
# The package multiplies neighbouring rows by 0.75, which is a least-squares weight of its square.
OPTIONS = ForestOptions(trees=TREES, podium=0.75**2)
PEER = f"""
import sys, time
import numpy as np, pandas as pd
from MacroRandomForest import MacroRandomForest

np.random.seed(0)
data = pd.DataFrame(np.load(sys.argv[1]))
start = time.perf_counter()
result = MacroRandomForest(
    data, x_pos=np.arange(1, 4), oos_pos=np.arange({ROWS}, len(data)), B={TREES}, parallelise=False, print_b=False
)._ensemble_loop()
elapsed = time.perf_counter() - start
np.savez(sys.argv[2], seconds=elapsed, forecasts=result["pred"].to_numpy()[:, 0], paths=result["betas"][:{ROWS}])
"""


def simulate() -> tuple[np.ndarray, np.ndarray]:
    """One slope breaks in time, one switches with a state variable, and one stays."""
    rng = np.random.default_rng(0)
    time = np.arange(ROWS + AHEAD)
    states = np.column_stack([rng.normal(size=(len(time), 7)), time])
    slopes = np.column_stack([np.where(time < 130, 1.5, 0.5), np.sign(states[:, 3]) / 2, np.ones(len(time))])
    return states, (slopes * states[:, :3]).sum(axis=1) + rng.normal(scale=0.5, size=len(time))


def run_peer(states: np.ndarray, y: np.ndarray) -> dict[str, np.ndarray]:
    python = peer_python("mrf", "MacroRandomForest==1.0.6", "numpy<1.24", "pandas<2.1", "matplotlib<3.9", "joblib")
    with tempfile.TemporaryDirectory() as folder:
        data, result = Path(folder, "data.npy"), Path(folder, "result.npz")
        np.save(data, np.column_stack([y, states]))
        subprocess.run([python, "-W", "ignore", "-c", PEER, data, result], env=os.environ | ONE_CORE, check=True)
        return dict(np.load(result))


def main() -> None:
    states, y = simulate()

    def ours(seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
        forest = fit_macro_forest(states[:ROWS, :3], states[:ROWS], y[:ROWS], OPTIONS, seed=seed)
        return forest.predict(states[ROWS:, :3], states[ROWS:]), forest.paths().mean

    def rmse(values: np.ndarray) -> float:
        return float(np.sqrt(np.mean((values - y[ROWS:]) ** 2)))

    forecasts, paths = ours()  # also compiles the kernels
    elapsed = seconds(ours, repeats=3)
    peer = run_peer(states, y)
    show("MacroRandomForest, a tree", 1e3 * peer["seconds"] / TREES, "ms")
    show("macrotide, a tree", 1e3 * elapsed / TREES, "ms")
    show("speed-up", peer["seconds"] / elapsed, "times", at_least=100)
    show("correlation of the forecasts", np.corrcoef(forecasts, peer["forecasts"])[0, 1], at_least=0.98)
    show("RMSE, as a share of the package's", rmse(forecasts) / rmse(peer["forecasts"]), at_most=1.1)
    # A path averages about 12 trees a date, so two seeds of one program differ too.
    for other, name in ((peer["paths"], "the package's"), (ours(seed=1)[1], "another seed's")):
        for term, slope in ((1, "breaking"), (2, "switching")):
            show(f"correlation of the {slope} slope with {name}", np.corrcoef(paths[:, term], other[:, term])[0, 1])


if __name__ == "__main__":
    main()
