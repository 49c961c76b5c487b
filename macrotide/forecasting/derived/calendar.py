"""Moving a series between frequencies without using anything that it does not yet hold."""

import numpy as np
import pandas as pd

from macrotide.forecasting.features import periods

MONTHS = {"M": 1, "Q": 3, "A": 12}


def aggregate(series: pd.Series, source: str, frequency: str, how: str, as_of: pd.Timestamp | None = None) -> pd.Series:
    """The mean, sum or last value of each complete month, quarter or year."""
    values = series.to_numpy(dtype=float)
    known = ~np.isnan(values)
    if not known.any():
        return series.iloc[:0]
    values, days = values[known], series.index.to_numpy()[known]
    first, last = periods.ordinals(days[[0, -1]], frequency)
    bounds = periods.starts(np.arange(first, last + 2), frequency).to_numpy()
    edges = np.searchsorted(days, bounds.astype(days.dtype))
    held = np.flatnonzero(np.diff(edges))
    starts, ends = edges[held], edges[held + 1] - 1
    counts = ends - starts + 1
    result = values[ends] if how == "last" else np.add.reduceat(values, starts) / (counts if how == "mean" else 1)

    if source in MONTHS:
        parts = MONTHS[frequency] // MONTHS[source]
        closing = periods.ordinals(days[ends], source) % parts == parts - 1
        complete = closing if how == "last" else counts == parts
    else:
        complete = np.ones(len(starts), dtype=bool)
        complete[-1] = _is_closed(pd.Timestamp(days[-1]), pd.Timestamp(bounds[-1]), source, as_of)
    return pd.Series(result[complete], pd.DatetimeIndex(bounds[held[complete]]))


def _is_closed(last: pd.Timestamp, following: pd.Timestamp, source: str, as_of: pd.Timestamp | None) -> bool:
    """Whether daily or weekly values reach the end of the period before `following`."""
    if source == "W":
        return last + pd.Timedelta(days=7) >= following
    weekdays_left = np.busday_count((last + pd.Timedelta(days=1)).date(), following.date())
    # A period that has ended may have closed on a holiday.
    has_ended = as_of is not None and as_of >= following - pd.Timedelta(days=1)
    return bool(weekdays_left <= (1 if has_ended else 0))


def interpolate(series: pd.Series, source: str, frequency: str, how: str) -> pd.Series:
    """Spread values over a finer calendar; each belongs to the last part of its own period.

    `linear` joins known values and stops at the newest. `previous` holds each value until the
    next is due, so that no row depends on a later period.
    """
    series = series.dropna()
    if series.empty:
        return series
    parts = MONTHS[source] // MONTHS[frequency]
    knots = periods.ordinals(series.index, source) * parts + parts - 1
    values = series.to_numpy(dtype=float)
    if how == "linear":
        numbers = np.arange(knots[0], knots[-1] + 1)
        result = np.interp(numbers, knots, values)
    else:
        numbers = (knots[:, None] + np.arange(parts)).ravel()
        result = np.repeat(values, parts)
    return pd.Series(result, periods.starts(numbers, frequency))
