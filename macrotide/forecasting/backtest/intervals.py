"""Bands from a model's own past real-time errors."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from macrotide.forecasting.features.transforms import Floats

#: The largest of nine errors is exceeded one time in ten, so nine is the least for a 90% band.
FEWEST_ERRORS = 9
_NEWEST_ERRORS = 120


def quantiles_from_errors(forecast: float, errors: Floats, levels: Sequence[float]) -> Floats | None:
    """Quantiles symmetric about the forecast, or None when there are too few errors.

    The k-th smallest of n absolute errors covers a new one with probability k / (n + 1), whatever
    their distribution. Positions between two errors are interpolated.
    """
    sizes = np.sort(np.abs(errors[np.isfinite(errors)][-_NEWEST_ERRORS:]))
    if len(sizes) < FEWEST_ERRORS:
        return None
    sides = 2 * np.asarray(levels) - 1
    widths = np.interp(np.abs(sides) * (len(sizes) + 1), np.arange(len(sizes) + 1), np.append(0, sizes))
    return np.asarray(forecast + np.sign(sides) * widths)
