"""Conversion between frequencies."""

from __future__ import annotations

import numpy as np
import pandas as pd

from macrotide.forecasting.features import periods
from macrotide.forecasting.features.transforms import Floats, edges, fill_gaps

_DAY = np.timedelta64(1, "D")
#: A weekend next to a holiday can leave the last days of a period without a quote.
_CLOSED_DAYS = 4


def on_calendar(table: pd.DataFrame, frequency: str, first: int, last: int) -> Floats:
    """Lay a table of one frequency over the numbered periods from `first` to `last`."""
    rows = periods.ordinals(table.index, frequency) - first
    inside = (rows >= 0) & (rows <= last - first)
    values = np.full((last - first + 1, table.shape[1]), np.nan)
    values[rows[inside]] = table.to_numpy(dtype=float)[inside]
    return values


def aggregate(
    table: pd.DataFrame, own: str, to: str, how: str, *, complete_at: pd.Timestamp | None = None
) -> pd.DataFrame:
    """Take the `mean`, `sum` or `last` value in each period of a coarser frequency.

    A week belongs to the period that holds its middle day. An unfinished last period is
    summarised from what there is of it, unless `complete_at` gives the time by which it
    must have been over and observed to its end.
    """
    if table.empty:
        return table
    if own in "MQ":
        first, last = periods.ordinals(table.index[[0, -1]], own)
        values = fill_gaps(on_calendar(table, own, first, last))
        table = pd.DataFrame(values, periods.starts(range(first, last + 1), own), table.columns)
    days = table.index.to_numpy() + (3 if own == "W" else 0) * _DAY
    grouped = table.groupby(periods.ordinals(days, to))
    if how == "last":
        result = grouped.last()
    elif how == "sum":
        result = grouped.mean() * _parts(grouped.count(), own, to)
    else:
        result = grouped.mean()
    if complete_at is not None:
        result = _without_unfinished(result, days[edges(table.to_numpy())[1]], own, to, complete_at)
    return result.set_axis(periods.starts(result.index, to))


def _parts(counts: pd.DataFrame, own: str, to: str) -> pd.DataFrame | int:
    """How many observations a period holds, taking an unfinished one to be like the one before."""
    if own in "MQ":
        return periods.PER_YEAR[own] // periods.PER_YEAR[to]
    later = counts[::-1].cumsum()[::-1] - counts
    return counts.mask((later == 0) & (counts.shift(1) > counts), counts.shift(1))


def _without_unfinished(
    result: pd.DataFrame, last_days: np.ndarray, own: str, to: str, now: pd.Timestamp
) -> pd.DataFrame:
    if own in "MQ":
        following = periods.starts(periods.ordinals(last_days, own) + 1, own).to_numpy()
    else:
        following = last_days + (7 if own == "W" else _CLOSED_DAYS) * _DAY
    running = periods.ordinal(now + pd.Timedelta(seconds=1), to)
    unfinished = np.minimum(periods.ordinals(following, to), running)
    return result.mask(result.index.to_numpy()[:, None] >= unfinished)


def spread(table: pd.DataFrame, own: str, to: str) -> pd.DataFrame:
    """Repeat each value of a coarse series through the finer periods that it covers."""
    if table.empty:
        return table
    first = periods.ordinal(table.index[0], to)
    last = periods.ordinal(periods.last_day(table.index[-1], own), to)
    fine = periods.starts(range(first, last + 1), to)
    return table.reindex(periods.starts(periods.ordinals(fine, own), own)).set_axis(fine)
