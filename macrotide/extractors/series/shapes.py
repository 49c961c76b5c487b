"""Read one sheet, whether periods run down, across, or both ways."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macrotide.errors import InputError
from macrotide.extractors.series import naming
from macrotide.extractors.series.axis import VINTAGE_WORDS, Axis, find_axes
from macrotide.extractors.series.blocks import Block, Positions, find_blocks
from macrotide.extractors.series.model import Layout, NoTableError, Strand
from macrotide.extractors.tables import Grid, Periods, parse_numbers, parse_times, plain_name
from macrotide.extractors.tables.grid import Cells
from macrotide.extractors.tables.numbers import Numbers, is_number
from macrotide.extractors.tables.periods import MONTHS_IN
from macrotide.extractors.tables.stamps import read_stamp

# ROUTPUT65Q4, ROUTPUT26M3, GDPC1_20240125, "GDP 2024-01".
_VINTAGE_HEADING = re.compile(
    r"(?P<key>.*?)[-_ ]?(?:(?P<year>(?:19|20)?\d\d)(?P<part>[QM]\d\d?)"
    r"|(?P<date>(?:19|20)\d\d(?:[01]\d[0-3]\d|-[01]\d(?:-[0-3]\d)?)))"
)
_MISSING_CODES = re.compile(r"missing.*", re.IGNORECASE)


@dataclass
class Sheet:
    """A grid being read. `fallback` is the key of a series that has no name of its own."""

    grid: Grid
    layout: Layout
    fallback: str
    notes: list[str] = field(default_factory=list)

    def read(self) -> list[Strand]:
        """Every series on the sheet."""
        cells, where = self.grid.cells, self.grid.where
        down = find_axes(cells, where, self.layout)
        across = [
            axis
            for axis in find_axes(cells[:80].T, where, self.layout, transposed=True)
            if self.layout.header_row in (None, *(row + 1 for row in axis.columns)) and _heads_numbers(cells, axis)
        ]
        if across and (not down or _runs_across(down[0], across[0])):
            strands = list(self._across(across[0]))
        elif down:
            blocks = find_blocks(cells, down, where, self.layout.header_row, self.notes)
            strands = [strand for block in blocks for strand in self._down(block)]
        else:
            raise NoTableError(
                f"{where} has no column or row of dates. If it has, say how they are written "
                "with --date-format (such as %d.%m.%y)."
            )
        if not strands:
            raise NoTableError(f"{where} has dates but no numbers beside them. Check the export.")
        return strands

    def _numbers(self, rows: Positions, columns: Positions) -> Numbers:
        numbers = parse_numbers(
            self.grid.cells[np.ix_(rows, columns)],
            where=self.grid.where,
            decimal=self.layout.decimal,
            delimiter=self.grid.delimiter,
        )
        numbers.values[np.isin(numbers.values, self._missing_codes())] = np.nan
        return numbers

    def _missing_codes(self) -> list[float]:
        """Codes that the titles declare, as in 'Missing data are indicated by -99.99'."""
        lines = (" ".join(row[:4]) for row in self.grid.cells[:30] if not is_number(row[-1]))
        said = " ".join(match[0] for line in lines if (match := _MISSING_CODES.search(line)))
        return [float(code) for code in re.findall(r"-?\b9{2,}(?:\.9+)?\b", said)]

    def _note_unreadable(self, rows: Positions, columns: Positions, bad: NDArray[np.bool_]) -> None:
        if bad.any():
            row, column = (int(at[0]) for at in np.nonzero(bad))
            cell = self.grid.cells[rows[row], columns[column]]
            self.notes.append(
                f"{self.grid.where}: {bad.sum()} cell(s) are not numbers and were left empty, "
                f"first {cell[:40]!r} in row {rows[row] + 1}, column {columns[column] + 1}."
            )

    def _asked_for(self, name: str) -> bool:
        return is_asked_for(name, self.layout.columns)

    def _down(self, block: Block) -> Iterator[Strand]:
        """One series a column, several a column (long), or one vintage a column."""
        cells, rows = self.grid.cells, block.rows
        numbers = self._numbers(rows, block.columns)
        counts = np.isfinite(numbers.values).sum(axis=0)
        numeric = (counts > 0) & (counts >= numbers.unreadable.sum(axis=0))
        if not numeric.any():
            return
        header = cells[block.header_rows]
        names = [""] * len(block.columns)
        if len(header):
            row = naming.name_row(header, block.axis.columns[0], block.columns[numeric])
            names = naming.column_names(header[:, block.columns], row)
        periods = Periods(block.axis.periods.days[rows], block.axis.periods.units[rows])
        body = cells[np.ix_(rows, block.columns)]
        known = self._vintage_column(names, body)
        repeats = block.axis.length < len(rows) and pd.Index(periods.days).has_duplicates
        is_value = self._value_columns(names, numeric, numbers, repeats)
        self._note_unreadable(rows, block.columns[is_value], numbers.unreadable[:, is_value])
        is_label = ~is_value & np.array([plain_name(name) not in VINTAGE_WORDS for name in names])
        is_label &= ~numeric | np.array([naming.is_identifier(n) or self._asked_for(n) for n in names])
        labels = pd.DataFrame(
            {names[at] or f"column {at}": body[:, at] for at in np.flatnonzero(is_label)},
            index=range(len(rows)),
            dtype=object,
        )
        within = pd.DataFrame({0: periods.days, 1: periods.units, 2: known})
        keys = self._row_keys(labels, within)
        section = block.caption if rows[0] > block.axis.periods.found.argmax() else ""
        section = "/".join(filter(None, (self.grid.sheet, section)))
        strands = []
        value_columns = np.flatnonzero(is_value)
        groups = pd.DataFrame({"key": keys, "known": known}).groupby(["key", "known"], dropna=False)
        for members in groups.indices.values():
            first = members[0]
            own = Periods(periods.days[members], periods.units[members])
            known_at = None if np.isnat(known[first]) else known[first].item()
            described = list(labels.iloc[first]) if keys[first] else []
            for at in value_columns:
                name = names[at] or (f"column {block.columns[at] + 1}" if is_value.sum() > 1 else "")
                if len(value_columns) == 1 and plain_name(name) in naming.VALUE_WORDS:
                    name = ""
                key = ".".join(filter(None, (keys[first], name))) or self.fallback
                title = naming.title_of([*described, *header[:, block.columns[at]]])
                strands.append(Strand(key, title, section, own, numbers.values[members, at], known_at))
        yield from self._spread_headings(strands)

    def _value_columns(
        self, names: list[str], numeric: NDArray[np.bool_], numbers: Numbers, repeats: bool
    ) -> NDArray[np.bool_]:
        words = [plain_name(name) for name in names]
        numeric = numeric & np.array([word not in VINTAGE_WORDS for word in words])
        counting = (np.diff(numbers.values, axis=0) == 1).all(axis=0) & (numbers.values[0] <= 1)
        row_numbers = counting & np.array([word in ("", "unnamed_0", "index") for word in words])
        if (numeric & ~row_numbers).any():
            numeric = numeric & ~row_numbers
        stated = numeric & np.array([word in naming.VALUE_WORDS for word in words])
        asked = numeric & np.array([self._asked_for(name) for name in names])
        is_long = repeats or any(map(naming.is_identifier, names))
        if stated.any() and is_long and (not asked.any() or (asked & stated).any()):
            return stated
        if asked.any():
            return asked
        if is_long:
            return numeric & ~np.array([naming.is_identifier(n) for n in names])
        return numeric

    def _vintage_column(self, names: list[str], body: Cells) -> NDArray[np.datetime64]:
        for at, name in enumerate(names):
            if plain_name(name) not in VINTAGE_WORDS:
                continue
            order = None if "%" in (self.layout.date_format or "") else self.layout.date_format
            known = parse_times(body[:, at], where=self.grid.where, date_format=order)
            if known.isna().all():
                continue
            if known.hasnans:
                raise InputError(
                    f"{self.grid.where}: {body[known.isna().argmax(), at][:40]!r} in column "
                    f"{name!r} is not a date. Give every row the day its value came out."
                )
            return known.to_numpy()
        return np.full(len(body), "NaT", dtype="datetime64[us]")

    def _row_keys(self, labels: pd.DataFrame, within: pd.DataFrame) -> NDArray[np.object_]:
        labels = naming.unify_spellings(labels, within)
        asked = [name for name in labels if self._asked_for(name)]
        chosen = asked or naming.key_columns(labels, within)
        return naming.join_labels(labels[chosen])

    def _spread_headings(self, strands: list[Strand]) -> list[Strand]:
        """Columns headed by months complete the rows' years; those headed by dates are vintages."""
        parts = [read_stamp(strand.key.rpartition(".")[2]) for strand in strands]
        in_year = [(s, part) for s, part in zip(strands, parts, strict=True) if part and not part.year]
        if len(in_year) >= max(len(strands) / 2, 4) and (strands[0].periods.units == "A").all():
            unit = min((part.unit for _, part in in_year), key=MONTHS_IN.__getitem__)
            return [
                replace(
                    strand,
                    key=strand.key.rpartition(".")[0] or self.fallback,
                    title="",
                    periods=_within_years(strand.periods, part.month, unit),
                )
                for strand, part in in_year
                if part.unit == unit
            ] + [s for s, part in zip(strands, parts, strict=True) if not part or part.unit != unit]
        if any(strand.known_at for strand in strands):
            return strands
        return self._as_vintages(strands)

    def _as_vintages(self, strands: list[Strand]) -> list[Strand]:
        headings = [_split_vintage(strand.key) for strand in strands]
        dated = [(s, found) for s, found in zip(strands, headings, strict=True) if found]
        keys = {key for _, (key, _) in dated}
        alone = len(strands) == 1 and re.search(r"_\d{8}$", strands[0].key)
        if len(dated) < 0.8 * len(strands) or (len(keys) == len(dated) and not alone):
            return strands
        if alone and strands[0].key == self.fallback:
            return strands
        times = parse_times([text for _, (_, text) in dated], where=self.grid.where)
        if times.hasnans:
            return strands
        known: list[datetime] = list(times.to_pydatetime())
        return [
            replace(strand, key=key or self.fallback, title="", known_at=moment)
            for (strand, (key, _)), moment in zip(dated, known, strict=True)
        ] + [s for s, found in zip(strands, headings, strict=True) if not found]

    def _across(self, axis: Axis) -> Iterator[Strand]:
        """One series, or one vintage, a row."""
        cells, top = self.grid.cells, max(axis.columns)
        dated = np.flatnonzero(axis.periods.found)
        below = np.arange(top + 1, len(cells))
        numbers = self._numbers(below, dated)
        counts = np.isfinite(numbers.values).sum(axis=1)
        keep = (counts > 0) & (counts >= numbers.unreadable.sum(axis=1))
        keep &= (cells[below][:, dated] != cells[top, dated]).any(axis=1)
        rows = below[keep]
        if not len(rows):
            return
        self._note_unreadable(rows, dated, numbers.unreadable[keep])
        others = np.setdiff1d(np.arange(cells.shape[1]), dated)
        names = naming.numbered([cells[top, at] or f"column {at + 1}" for at in others])
        labels = pd.DataFrame(
            {
                name: cells[rows, at]
                for name, at in zip(names, others, strict=True)
                if naming.is_identifier(name) or not any(map(is_number, cells[rows[:50], at]))
            },
            index=range(len(rows)),
            dtype=object,
        )
        for name in filter(naming.is_identifier, list(labels)):
            blank = labels[name] == ""
            if blank.sum() <= max(1, len(labels) / 5):  # totals and regions often have a name but no code
                labels.loc[blank, name] = [next(filter(None, row), "") for row in labels[blank].to_numpy()]
        keys = self._row_keys(labels, pd.DataFrame(index=labels.index))
        distinct = naming.numbered([key or self.fallback for key in keys])
        periods = Periods(axis.periods.days[dated], axis.periods.units[dated])
        described = labels.to_numpy()
        yield from self._spread_headings(
            [
                Strand(key, naming.title_of(words), self.grid.sheet or "", periods, values)
                for key, words, values in zip(distinct, described, numbers.values[keep], strict=True)
            ]
        )


def is_asked_for(name: str, wanted: tuple[str, ...]) -> bool:
    """Whether `--columns` names this column or series, in any letter case or by a pattern."""
    name = name.casefold()
    return any(name == w.casefold() or fnmatchcase(name, w.casefold()) for w in wanted)


def _heads_numbers(cells: Cells, axis: Axis) -> bool:
    """Whether a row of dates is a header: no date twice, and numbers under it."""
    found = axis.periods.found
    distinct = {*zip(axis.periods.days[found].tolist(), axis.periods.units[found], strict=True)}
    under = cells[max(axis.columns) + 1 :][:200, found]
    has_figures = any(is_number(cell) for cell in under[under != ""])
    beside = cells[axis.columns[0], ~found]
    return len(distinct) >= 0.9 * found.sum() and has_figures and not any(map(is_number, beside))


def _runs_across(down: Axis, across: Axis) -> bool:
    """With dates on both edges, the edge that starts later holds the vintages."""
    rows = np.flatnonzero(down.periods.found)
    if rows[0] < min(across.columns) - 1 and down.length > across.length:
        return False
    on_edge = down.columns[0] < across.periods.found.argmax() and rows[-1] > max(across.columns)
    if across.length > 1 and not on_edge:
        return True
    if down.length < 2 or across.length < 2:
        return across.length > down.length
    if down.length < 0.5 * len(rows):
        return across.length > down.length or not down.named
    first_down, first_across = (a.periods.days[a.periods.found].min() for a in (down, across))
    return bool(first_across < first_down)


def _within_years(years: Periods, month: int, unit: str) -> Periods:
    months = years.days.astype("datetime64[M]") + (month - 1)
    return Periods(months.astype("datetime64[D]"), np.full(len(months), unit))


def _split_vintage(heading: str) -> tuple[str, str] | None:
    """The series and the date in a heading that names a vintage."""
    stamp = read_stamp(heading)
    if stamp and stamp.year is not None:
        return "", heading
    match = _VINTAGE_HEADING.fullmatch(heading)
    if not match:
        return None
    if match["date"]:
        return match["key"], match["date"]
    year = int(match["year"])
    year += 0 if year > 100 else 1900 if year >= 50 else 2000
    return match["key"], f"{year}{match['part']}"
