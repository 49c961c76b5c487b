"""Calendar arithmetic on period starts. Weeks run from Sunday to Saturday."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

PER_YEAR = {"D": 260, "W": 52, "M": 12, "Q": 4, "A": 1}
_MONTHS = {"M": 1, "Q": 3, "A": 12}
_FIRST_SUNDAY = 3  # days after 1970-01-01


def ordinals(times: Any, frequency: str) -> NDArray[np.int64]:
    """Number the periods that hold `times`, so that neighbouring periods differ by one."""
    days = np.asarray(times, dtype="datetime64[us]").astype("datetime64[D]")
    if frequency == "D":
        return days.astype(np.int64)
    if frequency == "W":
        return (days.astype(np.int64) - _FIRST_SUNDAY) // 7
    return days.astype("datetime64[M]").astype(np.int64) // _MONTHS[frequency]


def starts(numbers: Any, frequency: str) -> pd.DatetimeIndex:
    """First days of the numbered periods: the inverse of `ordinals`."""
    return pd.DatetimeIndex(_first_days(np.asarray(numbers, dtype=np.int64), frequency))


def _first_days(numbers: NDArray[np.int64], frequency: str) -> NDArray[np.datetime64]:
    if frequency in _MONTHS:
        return (numbers * _MONTHS[frequency]).astype("datetime64[M]").astype("datetime64[us]")
    days = numbers * 7 + _FIRST_SUNDAY if frequency == "W" else numbers
    return days.astype("datetime64[D]").astype("datetime64[us]")


def ordinal(time: pd.Timestamp, frequency: str) -> int:
    """The number of the period that holds `time`."""
    return int(ordinals([time.to_datetime64()], frequency)[0])


def start(number: int, frequency: str) -> pd.Timestamp:
    """First day of one numbered period."""
    return pd.Timestamp(_first_days(np.array([number], dtype=np.int64), frequency)[0])


def shift(time: pd.Timestamp, periods: int, frequency: str) -> pd.Timestamp:
    """First day of the period that lies `periods` after the one that holds `time`."""
    return start(ordinal(time, frequency) + periods, frequency)


def last_day(time: pd.Timestamp, frequency: str) -> pd.Timestamp:
    """Last day of the period that holds `time`."""
    return shift(time, 1, frequency) - pd.Timedelta(days=1)


def is_finer(frequency: str, than: str) -> bool:
    """Whether `frequency` has more periods in a year."""
    return PER_YEAR[frequency] > PER_YEAR[than]
