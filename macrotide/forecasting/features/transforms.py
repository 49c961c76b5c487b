"""Transforms and gap filling, on arrays with one row per period and one column per series."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

#: The transformation codes of FRED-MD and FRED-QD.
BY_CODE = {1: "level", 2: "diff", 3: "diff2", 4: "log", 5: "log_diff", 6: "log_diff2", 7: "pct_diff"}
#: Longer holes are left for the design matrix to fill with the sample mean.
LONGEST_GAP = 3
_PERSISTENT = 0.9


def lagged(values: Floats, periods: int) -> Floats:
    """Move rows down by `periods` (zero or more), leaving the first ones missing."""
    moved = np.full_like(values, np.nan)
    if periods < len(values):
        moved[periods:] = values[: len(values) - periods]
    return moved


def _diff(values: Floats, periods: int = 1) -> Floats:
    return values - lagged(values, periods)


def _growth(values: Floats, periods: int = 1) -> Floats:
    return values / lagged(values, periods) - 1


def _quadratic_gap(values: Floats) -> Floats:
    gap = np.full_like(values, np.nan)
    for column, series in enumerate(values.T):
        rows = np.flatnonzero(np.isfinite(series))
        if len(rows) > 3:
            trend = np.polynomial.Polynomial.fit(rows, series[rows], 2)
            gap[rows, column] = series[rows] - trend(rows)
    return gap


TRANSFORMS: dict[str, Callable[[Floats, int], Floats]] = {
    "level": lambda x, year: x,
    "diff": lambda x, year: _diff(x),
    "diff2": lambda x, year: _diff(_diff(x)),
    "log": lambda x, year: np.log(x),
    "log_diff": lambda x, year: _diff(np.log(x)),
    "log_diff2": lambda x, year: _diff(_diff(np.log(x))),
    "pct": lambda x, year: 100 * _growth(x),
    "pct_diff": lambda x, year: _diff(_growth(x)),
    "annualized": lambda x, year: 100 * ((1 + _growth(x)) ** year - 1),
    "yoy": lambda x, year: 100 * _growth(x, year),
    "yoy_diff": lambda x, year: _diff(x, year),
    "quadratic": lambda x, year: _quadratic_gap(x),
    "log_quadratic": lambda x, year: _quadratic_gap(np.log(x)),
}


def transform(values: Floats, names: Sequence[str], per_year: int) -> Floats:
    """Give each column its named transform. What is undefined (a log of zero) is missing."""
    result = np.empty_like(values)
    labels = np.asarray(names)
    with np.errstate(all="ignore"):
        for name in set(names):
            chosen = labels == name
            result[:, chosen] = TRANSFORMS[name](values[:, chosen], per_year)
    result[~np.isfinite(result)] = np.nan
    return result


def choose_transform(series: Floats) -> str:
    """Difference a persistent series, in logs when it is positive; leave any other as it is."""
    seen = series[np.isfinite(series)]
    if len(seen) < 8:
        return "level"
    if np.var(np.diff(seen)) >= 2 * (1 - _PERSISTENT) * np.var(seen):
        return "level"
    return "log_diff" if seen.min() > 0 else "diff"


def edges(values: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """First and last observed row of each column; the last is -1 for an empty column."""
    seen = ~np.isnan(values)
    if not len(values):
        return np.zeros(values.shape[1], np.intp), np.full(values.shape[1], -1, np.intp)
    last = len(values) - 1 - seen[::-1].argmax(axis=0)
    return seen.argmax(axis=0), np.where(seen.any(axis=0), last, -1)


def fill_gaps(values: Floats, longest: int = LONGEST_GAP) -> Floats:
    """Interpolate holes of up to `longest` periods that have an observation on both sides."""
    first, last = edges(values)
    seen = ~np.isnan(values)
    filled = values.copy()
    for column in np.flatnonzero(seen.sum(axis=0) < last - first + 1):
        rows = np.flatnonzero(seen[:, column])
        holes = np.flatnonzero(~seen[rows[0] : rows[-1], column]) + rows[0]
        after = np.searchsorted(rows, holes)
        short = holes[rows[after] - rows[after - 1] <= longest + 1]
        filled[short, column] = np.interp(short, rows, values[rows, column])
    return filled
