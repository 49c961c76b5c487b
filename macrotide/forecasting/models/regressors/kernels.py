"""One-sided kernel weights, which make any weighted regression time-varying."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
TimeKernel = Literal["gaussian", "exponential", "epanechnikov", "uniform"]

#: The default bandwidth is the sample's length to this power: it grows, but more slowly.
BANDWIDTH_EXPONENT = 0.7
_NEGLIGIBLE = 1e-6

_SHAPES: dict[str, Callable[[Array], Array]] = {
    "gaussian": lambda u: np.exp(-(u**2) / 2),
    "exponential": lambda u: np.exp(-u),
    "epanechnikov": lambda u: np.maximum(1 - u**2, 0),
    "uniform": lambda u: (u < 1).astype(float),
}


def kernel_weights(ages: Array, kernel: TimeKernel, bandwidth: float | None = None) -> Array:
    """Weights that sum to the number of rows, for rows `ages` periods before the newest."""
    weights = _SHAPES[kernel](ages / (bandwidth or len(ages) ** BANDWIDTH_EXPONENT))
    weights[weights < _NEGLIGIBLE] = 0
    return np.asarray(weights / weights.mean())
