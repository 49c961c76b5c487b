"""Size and power of the CSPA test at the 5% level, on synthetic loss differences."""

import numpy as np
from scipy.signal import lfilter

from benchmarks.harness import show
from macrotide.forecasting.evaluation import cspa

REPLICATIONS = 500
DRAWS = 300
BURN_IN = 50

#: Name -> the expected loss difference in each state. The null holds while it is nowhere negative.
DESIGNS = {
    "size, tied in every state": lambda state: 0 * state,
    "size, tied in one state": lambda state: 1 - np.exp(-(state**2)),
    "power, a = 1.5": lambda state: 1 - 1.5 * np.exp(-(state**2)),
    "power, a = 2": lambda state: 1 - 2 * np.exp(-(state**2)),
}


def autoregression(random: np.random.Generator, n: int, columns: int, root: float, variance: float) -> np.ndarray:
    shocks = random.standard_normal((n + BURN_IN, columns)) * np.sqrt(variance * (1 - root**2))
    return lfilter([1], [1, -root], shocks, axis=0)[BURN_IN:]


def rejection_rate(design: str, n: int, competitors: int, replications: int = REPLICATIONS) -> float:
    random = np.random.default_rng([n, competitors])
    rejections = 0
    for seed in range(replications):
        state = autoregression(random, n, 1, 0.5, 1)
        differences = DESIGNS[design](state) + autoregression(random, n, competitors, 0.4, 3)
        rejections += cspa(differences, state[:, 0], draws=DRAWS, seed=seed).test.p_value < 0.05
    return rejections / replications


def main() -> None:
    for n in (60, 120, 500):
        for competitors in (1, 5):
            for design in DESIGNS:
                show(f"CSPA, {n} periods, {competitors} against 1: {design}", rejection_rate(design, n, competitors))


if __name__ == "__main__":
    main()
