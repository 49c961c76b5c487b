"""Anyone's forecasts: a table with the columns `period`, `actual` and one for each model."""

import logging
import re

import numpy as np
import pandas as pd

from macrotide.errors import InputError
from macrotide.extractors.tables import Table, parse_numbers, read_table
from macrotide.records import RawFile

log = logging.getLogger(__name__)

PERIOD_NAMES = ("period", "date", "time", "month", "quarter", "year")
ACTUAL_NAMES = ("actual", "actuals", "outturn", "observed")
_UNNAMED = re.compile(r"column_\d+|Unnamed: \d+")
_CALENDAR = {"M": "MS", "Q": "QS", "A": "YS"}


def read_forecasts(
    raw: RawFile, *, sheet: str | None = None, encoding: str | None = None, date_format: str | None = None
) -> pd.DataFrame:
    """The numeric columns by period, oldest first, with the outturns named `actual`."""
    return _tidy(read_table(raw, expect=PERIOD_NAMES + ACTUAL_NAMES, sheet=sheet, encoding=encoding), date_format)


def from_frame(frame: pd.DataFrame, date_format: str | None = None) -> pd.DataFrame:
    """As `read_forecasts`. Without a period column, the index holds the periods."""
    cells = frame.rename(columns=str)
    if cells.columns.has_duplicates:
        raise InputError("The table repeats a column name. Give each model its own.")
    if not Table(cells, "The table").find(*PERIOD_NAMES):
        cells = cells.rename_axis("period").reset_index()
    cells = cells.astype(str).fillna("").astype(object).set_axis(range(1, len(cells) + 1))
    return _tidy(Table(cells, "The table", delimiter=None), date_format)


def _tidy(table: Table, date_format: str | None) -> pd.DataFrame:
    actual = table.require(*ACTUAL_NAMES)
    if table.frame.empty:
        raise InputError(f"{table.where} has a header but no rows.")
    first = table.frame.columns[0]
    period = table.find(*PERIOD_NAMES) or (first if _UNNAMED.fullmatch(first) else table.require("period"))
    others = [name for name in table.frame.columns if name not in (period, actual) and _holds_forecasts(table, name)]
    values = table.numbers(actual, *others).rename(columns={actual: "actual"})
    periods, frequency = _periods(table, period, date_format)
    if periods.has_duplicates:
        row = table.frame.index[periods.duplicated().argmax()]
        raise InputError(
            f"{table.where}, row {row}: the period {table.frame.at[row, period]!r} appears twice. "
            "Keep one row for each period, and one file for each horizon."
        )
    values = values.set_axis(periods).sort_index()
    # Skipped periods become empty rows, so that "the period before" means what it says.
    return values.asfreq(_CALENDAR[frequency]) if frequency in _CALENDAR else values


def _periods(table: Table, column: str, date_format: str | None) -> tuple[pd.Index, str | None]:
    cells = table.frame[column]
    if date_format is None and cells.str.fullmatch(r"\d{1,6}(\.0)?").all():
        counts = pd.Index(cells.astype(float).astype(int))
        if counts.min() < 1000:  # Numbered periods, not years.
            return counts, None
    periods = table.periods(column, date_format=date_format)
    return periods.starts, periods.frequency


def _holds_forecasts(table: Table, column: str) -> bool:
    read = parse_numbers(table.frame[column], where=table.where, decimal=".", delimiter=table.delimiter)
    has_digits = table.frame[column].str.fullmatch(r"[^a-zA-Z]*\d[^a-zA-Z]*").any()
    if _UNNAMED.fullmatch(column):
        log.warning("A column with no name was left out.")
        return False
    if np.isnan(read.values).all() and not has_digits:
        log.warning("The column %r holds no numbers and was left out.", column)
        return False
    return True
