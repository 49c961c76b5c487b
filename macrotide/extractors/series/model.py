"""What the steps of the series reader pass to each other."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from macrotide.errors import InputError
from macrotide.extractors.tables import Periods


class NoTableError(InputError):
    """A sheet without dated numbers, such as a page of notes."""


@dataclass(frozen=True)
class Layout:
    """What the user says about a file. Anything left out is detected."""

    sheet: str | int | None = None
    header_row: int | None = None
    columns: tuple[str, ...] = ()
    date_format: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    frequency: str | None = None


@dataclass(frozen=True)
class Strand:
    """The values of one series in one table and vintage, NaN where a cell is empty.

    `section` names the sheet or stacked table, to tell equal keys apart.
    """

    key: str
    title: str
    section: str
    periods: Periods
    values: NDArray[np.float64]
    known_at: datetime | None = None
