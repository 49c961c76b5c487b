"""Find the column, or the year and month columns, that date the rows of a grid."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from macrotide.extractors.series.model import Layout
from macrotide.extractors.tables import Periods, parse_periods, plain_name
from macrotide.extractors.tables.grid import Cells
from macrotide.extractors.tables.numbers import is_number
from macrotide.extractors.tables.periods import AmbiguousDatesError, infer_frequency
from macrotide.extractors.tables.stamps import read_stamp


def words_in(text: str) -> frozenset[str]:
    return frozenset(text.split())


YEAR_WORDS = words_in("year yr jahr annee année año ano anno jaar år 年 년")
MONTH_WORDS = words_in("month mon monat mois mes mês mese maand månad 月 월")
QUARTER_WORDS = words_in("quarter qtr q quartal trimestre kwartaal kvartal 四半期")
DAY_WORDS = words_in("day tag jour dia día giorno dag 日 일")
DATE_WORDS = words_in(
    "date dates time period time_period observation_date obs_date ref_date reference_period sasdate ds datetime "
    "timestamp week datum zeit zeitraum fecha periodo période data 日付 年月 時点 日期"
).union(YEAR_WORDS, MONTH_WORDS, QUARTER_WORDS - {"q"}, DAY_WORDS)
VINTAGE_WORDS = words_in(
    "vintage vintage_date realtime_start known_at release release_date released published published_at "
    "publication_date pub_date as_of as_of_date asof edition"
)
# Dates that describe a row without being its period.
_OTHER_DATES = re.compile(r"realtime_end|.*updated?(_.*)?|series_(start|end)|base_per.*")
_SEARCHED = 60  # leading and trailing columns looked at
_HEADER_DEPTH = 80


@dataclass(frozen=True)
class Axis:
    """The columns that date the rows, and each row's period.

    `named` says that the heading is a word for a date, and `written` that the cells are more than plain numbers.
    """

    columns: tuple[int, ...]
    periods: Periods
    named: bool
    written: bool

    @property
    def length(self) -> int:
        return len(np.unique(self.periods.days[self.periods.found]))


def find_axes(cells: Cells, where: str, layout: Layout, *, transposed: bool = False) -> list[Axis]:
    """Every way in which the rows are dated, the likeliest first."""
    width = cells.shape[1]
    chosen = {plain_name(name) for name in layout.columns}
    axes: list[Axis] = []
    preferred: list[Axis] = []
    doubt: AmbiguousDatesError | None = None
    for at in sorted({*range(min(width, _SEARCHED)), *range(max(width - 3, 0), width)}):
        column = cells[:, at]
        if not _may_hold_dates(column, layout):
            continue
        words = _heading(column)
        own = _own_heading(column)
        if not transposed and own not in chosen and (own in VINTAGE_WORDS or _OTHER_DATES.fullmatch(own)):
            continue
        try:
            periods = parse_periods(column, where=where, date_format=layout.date_format)
        except AmbiguousDatesError as error:
            doubt = doubt or error
            if words & DATE_WORDS or at == 0:
                raise
            continue
        periods = _without_strays(periods, column)
        written = not all(map(is_number, column[periods.found][:50]))
        axis = Axis((at,), periods, bool(words & (DATE_WORDS | chosen)), written)
        if axis.length and (_is_credible(axis, column) or words & DATE_WORDS):
            axis = _with_subperiods(cells, axis, where)
            (preferred if words & chosen and (axis.written or words & DATE_WORDS or not axes) else axes).append(axis)
    if doubt and not axes and not preferred:
        raise doubt
    longest = max((axis.length for axis in axes), default=0)
    return preferred + sorted(axes, key=lambda axis: (axis.length < 0.9 * longest, not axis.named, not axis.written))


def _heading(column: Cells) -> set[str]:
    return {plain_name(cell) for cell in column[:_HEADER_DEPTH] if cell and not cell[0].isdigit()}


def _own_heading(column: Cells) -> str:
    """The last words before the column's first run of figures."""
    heading = ""
    for cell, below in zip(column[:_HEADER_DEPTH], column[1:], strict=False):
        if cell[:1].isdigit() and below[:1].isdigit():
            break
        heading = cell if cell and not cell[0].isdigit() else heading
    return plain_name(heading) if len(heading) < 30 else ""


def _may_hold_dates(column: Cells, layout: Layout) -> bool:
    """A quick look at a few cells, so that columns of values are not parsed as dates."""
    filled = column[column != ""]
    sample = filled[:: max(len(filled) // 24, 1)]
    if layout.date_format and "%" in layout.date_format:
        return len(sample) > 0
    if any(read_stamp(cell) for cell in sample):
        return True
    figures = [cell for cell in sample if is_number(cell)]
    shape = r"(1[6-9]|2[01])\d\d([.,]\d+|\d\d|\d{4})|\d{5}([.,]\d+)?|\d{7,11}00"
    return bool(figures) and all(re.fullmatch(shape, cell) for cell in figures)


def _without_strays(periods: Periods, column: Cells) -> Periods:
    """Drop a lone date in the titles or notes, such as the day of the download."""
    rows = np.flatnonzero(periods.found)
    days = periods.days.copy()
    if len(rows) > 3:
        for end, inner in ((rows[0], rows[1]), (rows[-1], rows[-2])):
            between = column[min(end, inner) + 1 : max(end, inner)]
            alone = (periods.units[rows] == periods.units[end]).sum() == 1
            if len(between) and (alone or (between != "").any()):
                days[end] = np.datetime64("NaT")
    return Periods(days, periods.units)


def _is_credible(axis: Axis, column: Cells) -> bool:
    """Plain numbers are dates only if they step through the calendar."""
    found = axis.periods.found
    if axis.written:
        return True
    if found.sum() < 0.8 * sum(map(is_number, column)):
        return False
    first_unit = str(axis.periods.units[found][0])
    days = axis.periods.days[found & (axis.periods.units == first_unit)]
    frequency = infer_frequency(days, first_unit)
    unit = {"A": "Y", "Q": "M", "M": "M"}.get(frequency, "D")
    steps = np.abs(np.diff(days.astype(f"datetime64[{unit}]").astype(np.int64)))
    steps = steps[steps > 0]
    usual = {"Q": 3, "W": 7}.get(frequency, 1)
    if not len(steps):
        return frequency == "A" and 1900 <= days[0].item().year <= 2100 and axis.columns == (0,)
    return bool((steps == usual).mean() >= 0.6 or (len(steps) > 1 and set(steps) <= {5, 10}))


def _with_subperiods(cells: Cells, axis: Axis, where: str) -> Axis:
    """Join a column of years with a neighbour of months or quarters, and one of days."""
    periods, at = axis.periods, axis.columns[0]
    if (periods.units[periods.found] != "A").any():
        return axis
    first = int(periods.found.argmax())
    near = [c for c in (at + 1, at - 1, at + 2, at - 2) if 0 <= c < cells.shape[1]]
    for other in near:
        parts = _subperiod_names(cells[:, other], first, periods)
        if parts is None:
            continue
        latest = np.maximum.accumulate(np.where(periods.found, np.arange(len(cells)), first))
        years = periods.days[latest].astype("datetime64[Y]").astype(str)
        texts = [
            _spell(year, part) if row >= first and (part or periods.found[row]) else ""
            for row, (year, part) in enumerate(zip(years, parts, strict=True))
        ]
        columns: tuple[int, ...] = (at, other)
        for third in near:
            if _heading(cells[:first, third]) & DAY_WORDS:
                texts = [f"{t}-{day}" for t, day in zip(texts, cells[:, third], strict=True)]
                columns += (third,)
        return Axis(columns, parse_periods(texts, where=where), named=True, written=True)
    return axis


def _spell(year: str, part: str) -> str:
    stamp = read_stamp(part)
    if not part or (stamp and stamp.unit == "A"):
        return year
    if stamp is None or stamp.year is not None:
        return ""
    if stamp.unit == "M":
        return f"{year}-{stamp.month}"
    return f"{year}{stamp.unit}{(stamp.month - 1) // (3 if stamp.unit == 'Q' else 6) + 1}"


def _subperiod_names(column: Cells, first: int, years: Periods) -> list[str] | None:
    """The column as `Q1`, `M01` or month names, if it holds parts of a year."""
    body = [cell for cell in column[first:] if cell]
    if not body:
        return None
    stamps = [read_stamp(cell) for cell in body[:200]]
    if sum(stamp is not None and stamp.year is None for stamp in stamps) >= 0.7 * len(stamps):
        return list(column)
    counts = [cell.removesuffix(".0") for cell in column]
    numbers = [int(cell) for cell in counts[first:] if cell.isdecimal() and len(cell) < 3]
    if len(numbers) < 0.9 * len(body) or not 1 <= min(numbers) <= max(numbers) <= 12:
        return None
    words = _heading(column[:first])
    cycles = len(numbers) > len(set(years.days[years.found])) and set(numbers) in (
        set(range(1, 5)),
        set(range(1, 13)),
    )
    if not (words & (MONTH_WORDS | QUARTER_WORDS) or (cycles and words <= DATE_WORDS | {"m"})):
        return None
    letter = "M" if words & MONTH_WORDS or max(numbers) > 4 else "Q"
    return [f"{letter}{cell}" if cell else "" for cell in counts]
