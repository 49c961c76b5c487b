"""History whose release dates are assumed, and how it blends with what sources stated."""

from collections import defaultdict

import numpy as np
import pandas as pd

from macrotide.warehouse.changes import Statement
from macrotide.warehouse.store import Store

# Late on purpose: a late date wastes a little information, and an early one leaks.
DEFAULT_LAG_DAYS = {"D": 1, "W": 7, "M": 45, "Q": 75, "A": 180}

_PERIOD_END = """period - INTERVAL 1 MICROSECOND + CASE frequency
    WHEN 'D' THEN INTERVAL 1 DAY WHEN 'W' THEN INTERVAL 7 DAY WHEN 'M' THEN INTERVAL 1 MONTH
    WHEN 'Q' THEN INTERVAL 3 MONTH ELSE INTERVAL 1 YEAR END"""

_BLEND = """
INSERT INTO computed_values
WITH stated AS (FROM stated_values SEMI JOIN blended USING (series_number)),
published_span AS (
    SELECT series_number, min(known_at) AS opens, max(known_at) AS closes,
           arg_min(first_period, known_at) AS first_period, arg_min(load_id, known_at) AS opening_load
    FROM coverage SEMI JOIN blended USING (series_number) WHERE known_basis = 'published' GROUP BY ALL
),
assumed AS (
    FROM assumed_values
    JOIN (SELECT series_number, period, min(known_at) AS first_stated FROM stated GROUP BY ALL)
        USING (series_number, period)
    LEFT JOIN published_span USING (series_number)
    WHERE known_at < first_stated
),
timeline AS (
    FROM stated
    UNION ALL  -- Assumed dates hold before and after the span of the published vintages.
    SELECT series_number, period, value, known_at, known_basis, load_id FROM assumed
    WHERE opens IS NULL OR known_at NOT BETWEEN opens AND closes
    UNION ALL  -- What the first vintage lacks was not out yet,
    SELECT series_number, period, NULL, opens, 'published', opening_load FROM assumed
    WHERE known_at < opens AND first_stated > opens AND period >= first_period
    UNION ALL  -- and what the last one lacks came no sooner than the day after it.
    SELECT series_number, period, value, closes + INTERVAL 1 DAY, known_basis, load_id FROM assumed
    WHERE known_at <= closes AND first_stated > closes + INTERVAL 1 DAY
)
SELECT * FROM timeline
WINDOW cell AS (PARTITION BY series_number, period ORDER BY known_at)
QUALIFY value IS DISTINCT FROM lag(value) OVER cell
     OR (known_basis = 'published' AND lag(known_basis) OVER cell = 'assumed')
ORDER BY series_number, period, known_at
"""


class FirstDownloads:
    """Collects, over one load, the values of undated vintages that no earlier download spoke for."""

    def __init__(self, store: Store, source: str, load_id: int, lag_days: int | None) -> None:
        self._store, self._load_id, self._lag_days = store, load_id, lag_days
        self._parts: list[pd.DataFrame] = []
        self._numbers: set[int] = set()
        self._downloaded: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, first, last in store.con.execute(
            """SELECT DISTINCT series_number, first_period - DATE '1970-01-01', last_period - DATE '1970-01-01'
               FROM coverage WHERE source = ? AND known_basis = 'observed'""",
            [source],
        ).fetchall():
            self._downloaded[number].append((first, last))

    def add(self, statement: Statement, frequency: str) -> None:
        days = statement.days
        fresh = ~np.isnan(statement.values)
        for row, number in enumerate(statement.numbers.tolist()):
            # In a download that overlaps an earlier one, newer periods were seen to appear: only older are history.
            overlapped = [first for first, last in self._downloaded[number] if first <= days[-1] and last >= days[0]]
            if overlapped:
                fresh[row] &= days < min(overlapped)
            self._downloaded[number].append((days[0], days[-1]))
            self._numbers.add(number)
        rows, columns = np.nonzero(fresh)
        cells = {"series_number": statement.numbers[rows], "day": days[columns], "value": statement.values[fresh]}
        self._parts.append(pd.DataFrame({**cells, "lag_days": DEFAULT_LAG_DAYS[frequency]}))

    def flush(self) -> None:
        con = self._store.con
        with self._store.staged("fresh", pd.concat(self._parts)):
            con.execute(
                f"""INSERT INTO assumed_values
                    SELECT series_number, period, value, {_PERIOD_END} + to_days(lag_days::INTEGER), 'assumed', ?
                    FROM (SELECT *, DATE '1970-01-01' + day::INTEGER AS period FROM fresh)
                    JOIN series_catalog USING (series_number)""",
                [self._load_id],
            )
        if self._lag_days is not None:
            # The lag is a setting, not data: a stated one also dates the series' earlier assumed history.
            con.execute(
                f"""UPDATE assumed_values a SET known_at = {_PERIOD_END} + to_days(?::INTEGER)
                    FROM series_catalog s WHERE s.series_number = a.series_number AND a.series_number = ANY(?)""",
                [self._lag_days, sorted(self._numbers)],
            )


def blend(store: Store, numbers: set[int]) -> None:
    """Work out anew the history of those of these series that have assumed values."""
    found = store.con.execute("SELECT DISTINCT series_number FROM assumed_values").fetchall()
    blended = sorted(numbers.intersection(number for (number,) in found))
    if blended:
        with store.staged("blended", pd.DataFrame({"series_number": blended})):
            store.con.execute(
                f"""UPDATE series_catalog SET computed = true WHERE series_number IN (FROM blended);
                    DELETE FROM computed_values WHERE series_number IN (FROM blended);
                    {_BLEND}"""
            )
