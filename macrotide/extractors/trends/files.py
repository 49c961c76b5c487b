"""Draws from the site's exports (2015 to 2026) and from files that scripts saved."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macrotide.errors import InputError
from macrotide.extractors.tables import (
    Grid,
    Periods,
    parse_numbers,
    parse_periods,
    plain_name,
    read_grids,
)
from macrotide.extractors.tables.grid import Cells
from macrotide.extractors.tables.numbers import is_number
from macrotide.extractors.tables.periods import Days, period_starts
from macrotide.extractors.tables.stamps import read_stamp
from macrotide.extractors.trends import places
from macrotide.extractors.trends.draw import BELOW_ONE, UNKNOWN_PLACE, WORLD, Draw, clean_term
from macrotide.records import RawFile

_FIRST_DAY = np.datetime64("2003-12-01")
# "<1", "< 1", "1 未満", "Menos de 1": a lone 1 with a sign or with words around it.
_BELOW_ONE = re.compile(r"[<＜‹]\s*[1１١]|1\s*>|[^\W\d]\D*\s1|1\s*[^\W\da-zA-Z]+")
_TERM_AND_PLACE = re.compile(r"(?P<term>.*?)\s*[:：]\s*[(（](?P<place>.*)[)）]", re.DOTALL)
_SAMPLE = re.compile(r"(?P<term>.+?)[_ ](?:(?:sample|draw)_?\d+|(?P<mean>average|mean))", re.I)
_NAME_2026 = re.compile(r"time_series_(?P<place>.+?)_\d{8}-\d{4}_(?P<saved>\d{8}-\d{4})")
_CATEGORY_LINE = re.compile(r"(?i)([ck]at[eéē]g|категор|κατηγ|カテゴリ|类别|類別|카테고리)\w*\s*[:：]")
_TRUE = frozenset(["true", "t", "1", "yes", "wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar", "истина"])
_LATEST_TIME_ZONE = timedelta(hours=12)
_MOST_DATE_COLUMNS = 8
_SHARE_OF_TYPOS = 0.01


@dataclass
class _Export:
    """The dated rows of a file, with the lines above them."""

    grid: Grid
    stem: str
    titles: list[str]
    headings: list[str]
    stamps: Cells
    periods: Periods
    body: Cells
    notes: list[str] = field(default_factory=list)

    def column(self, *names: str) -> Cells | None:
        found = [at for at, heading in enumerate(self.headings) if plain_name(heading) in names]
        return self.body[:, found[0]] if found else None


def read_draws(
    raw: RawFile,
    *,
    geo: str | None = None,
    encoding: str | None = None,
    date_format: str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
) -> tuple[list[Draw], list[str]]:
    """The file's draws, and what the user should be told about them."""
    grids = read_grids(raw, encoding=encoding, sheet=sheet)
    exports = [export for grid in grids if (export := _find_export(grid, date_format))]
    if not exports:
        raise _not_a_time_series(grids[0])
    given = None if geo is None else places.geo_code(geo)
    draws = [draw for export in exports for draw in _draws(export, given, decimal)]
    if not draws:
        raise InputError(f"{raw.name} has dates but no search interest. Download it again.")
    return draws, list(dict.fromkeys(note for export in exports for note in export.notes))


def _not_a_time_series(grid: Grid) -> InputError:
    top = [cell for cell in grid.cells[:6].ravel() if cell]
    if any(map(_TERM_AND_PLACE.fullmatch, top)) and any(is_number(cell) for cell in grid.cells[:20, 1:].ravel()):
        return InputError(
            f"{grid.where} is a by-region export, not a time series: its rows are places. "
            "Download the 'Interest over time' chart instead."
        )
    return InputError(
        f"{grid.where} has no dated values, so it is not a Google Trends time series. Download "
        "the 'Interest over time' chart, or give --date-format if the dates are unusual."
    )


def _find_export(grid: Grid, date_format: str | None) -> _Export | None:
    cells = grid.cells
    dated_across = max(sum(map(_is_written_date, row[:200])) for row in cells[:4])
    if dated_across > max(2, sum(map(_is_written_date, cells[:200, 0]))):
        cells = cells.T
    for at in dict.fromkeys([*range(min(cells.shape[1], _MOST_DATE_COLUMNS)), cells.shape[1] - 1]):
        periods = parse_periods(cells[:, at], where=grid.where, date_format=date_format)
        rows = np.flatnonzero(periods.found & (periods.days >= _FIRST_DAY))
        if len(rows):  # later sections of a report may hold a query such as "may 2012"
            rows = rows[periods.units[rows] == periods.units[rows[len(rows) // 2]]]
        others = np.delete(cells, at, axis=1)
        if len(rows) and (others[rows] != "").any():
            break
    else:
        return None
    _refuse_mistyped_dates(grid, cells[:, at], others, rows)
    filled = [row for row in range(rows[0]) if (others[row] != "").any()]
    named = [row for row in filled if any(map(_TERM_AND_PLACE.fullmatch, others[row]))]
    labelled = [row for row in filled if cells[row, at]]
    top = (named or labelled or filled or [0])[-1]
    return _Export(
        grid,
        PurePosixPath(grid.file_name.removesuffix(".gz")).stem,
        [", ".join(filter(None, row)) for row in cells[:top] if any(row)],
        list(others[top]) if filled else [""] * others.shape[1],
        cells[rows, at],
        Periods(periods.days[rows], periods.units[rows]),
        others[rows],
    )


def _is_written_date(cell: str) -> bool:
    return len(cell) > 5 and cell[0].isdigit() and read_stamp(cell) is not None


def _refuse_mistyped_dates(grid: Grid, stamps: Cells, others: Cells, rows: NDArray[np.intp]) -> None:
    span = np.arange(max(rows[0] - 1, 0), min(rows[-1] + 2, len(stamps)))
    for row in span[~np.isin(span, rows)]:
        if stamps[row][:1].isdigit() and any(map(is_number, others[row])):
            raise InputError(
                f"{grid.where}, row {row + 1}: {stamps[row][:40]!r} is not a date from 2004 on, "
                "when Google Trends begins. Correct it, or give --date-format."
            )


def _draws(export: _Export, geo: str | None, decimal: str | None) -> list[Draw]:
    marks = export.column("ispartial", "is_partial")
    partial = np.zeros(len(export.body), dtype=bool)
    if marks is not None:
        partial = np.array([mark.casefold() in _TRUE for mark in marks])
    draws = []
    for term, place, rows, cells in _long_columns(export) or _wide_columns(export):
        values, below_one = _index_values(export, term, cells, decimal)
        if np.isnan(values).all():
            continue
        periods = Periods(export.periods.days[rows], export.periods.units[rows])
        draw = Draw(
            term=_full_term(export, term),
            geo=_place(export, place, geo),
            frequency=periods.frequency,
            periods=period_starts(periods.days, periods.frequency),
            values=values,
            below_one=below_one,
            is_partial=partial[rows],
            fetched_at=_saved_at(export.stem),
        )
        draws.append(_one_value_a_period(export, draw, export.stamps[rows]))
    return draws


_Column = tuple[str, str, NDArray[np.intp], Cells]  # term, place, rows, cells


def _long_columns(export: _Export) -> list[_Column]:
    """One row a term and date, as gtrendsR writes."""
    terms, hits = export.column("keyword", "term", "query"), export.column("hits", "value")
    if terms is None or hits is None:
        return []
    where = export.column("geo")
    labels = pd.DataFrame({"term": terms, "place": "" if where is None else where})
    for name, usual in (("time", ""), ("category", "0"), ("gprop", "web")):
        labels[name] = usual if (column := export.column(name)) is None else column
    columns = []
    for rows in labels.groupby(list(labels)).indices.values():
        term, place, _, category, site = labels.iloc[rows[0]]
        term += "" if category in ("", "0") else f" [category {category}]"
        term += "" if site in ("", "web") else f" [{site}]"
        columns.append((term, place, np.asarray(rows), hits[rows]))
    return columns


def _wide_columns(export: _Export) -> list[_Column]:
    """One column a term, or a sample of a term."""
    rows = np.arange(len(export.body))
    kept = [
        (heading, cells)
        for heading, cells in zip(export.headings, export.body.T, strict=True)
        if plain_name(heading) not in ("ispartial", "is_partial") and _holds_index(heading, cells)
    ]
    if len(kept) == 1 and _is_nameless(export, kept[0][0]):
        term = re.sub(r"_(term|topic|website)$", "", export.stem)
        export.notes.append(f"{export.grid.where} does not name its term; took {term!r}.")
        return [(term, "", rows, kept[0][1])]
    samples = [_SAMPLE.fullmatch(heading) for heading, _ in kept]
    sampled = {match["term"] for match in samples if match and not match["mean"]}
    prefixes = {heading[:3] for heading, _ in kept}
    prefix = prefixes.pop() if sampled and len(prefixes) == 1 else ""
    shared_place = prefix[:2] if prefix[2:] == "_" and places.is_country(prefix[:2]) else ""
    columns = []
    for (heading, cells), sample in zip(kept, samples, strict=True):
        if not heading:
            raise InputError(f"{export.grid.where} has a column without a term. Add a header.")
        if sample and sample["term"] in sampled:
            if not sample["mean"]:
                term = sample["term"][3:] if shared_place else sample["term"]
                columns.append((term, shared_place, rows, cells))
        elif match := _TERM_AND_PLACE.fullmatch(heading):
            columns.append((match["term"], match["place"], rows, cells))
        else:
            columns.append((heading, "", rows, cells))
    return columns


def _holds_index(heading: str, cells: Cells) -> bool:
    if plain_name(heading) in ("", "unnamed_0", "index") and list(cells[:3]) in (
        ["0", "1", "2"],
        ["1", "2", "3"],
    ):
        return False  # row numbers
    filled = cells[cells != ""][:40]
    return 2 * sum(is_number(cell) or bool(_BELOW_ONE.fullmatch(cell)) for cell in filled) > len(filled)


def _is_nameless(export: _Export, heading: str) -> bool:
    """No header, or a row of data typed over as one (`Date,24,False`)."""
    typed_over = any(other.casefold() in ("true", "false") for other in export.headings)
    return not heading or (is_number(heading) and typed_over)


def _index_values(
    export: _Export, term: str, cells: Cells, decimal: str | None
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    grid = export.grid
    numbers = parse_numbers(cells, where=grid.where, decimal=decimal, delimiter=grid.delimiter)
    below_one = numbers.unreadable.copy()
    below_one[below_one] = [bool(_BELOW_ONE.fullmatch(cell)) for cell in cells[below_one]]
    wrong = (numbers.unreadable & ~below_one) | (numbers.values < 0) | (numbers.values > 100)
    if 0 < wrong.sum() <= _SHARE_OF_TYPOS * len(cells):
        export.notes.append(
            f"{grid.where}: {wrong.sum()} value(s) of {term[:60]!r}, such as {cells[wrong.argmax()][:40]!r}, are not "
            "from 0 to 100 and were stored as no data."
        )
        numbers.values[wrong] = np.nan
    elif wrong.any():
        raise InputError(
            f"{grid.where}: {cells[wrong.argmax()][:40]!r} under {term[:60]!r} is not a Trends "
            "index from 0 to 100. Correct it, or use 'import series' for other data."
        )
    return np.where(below_one, BELOW_ONE, numbers.values), below_one


def _full_term(export: _Export, term: str) -> str:
    """The same words within a category are another series."""
    lines = [line for line in export.titles if _CATEGORY_LINE.match(line)]
    category = places.category_of(lines[0]) if lines else ""
    return clean_term(f"{term} [{category}]" if category else term)


def _place(export: _Export, stated: str, given: str | None) -> str:
    """The file's own place comes before `--geo`, which serves files that name none."""
    where = export.grid.where
    if re.search(r"\d.*[-–].*\d", stated):
        stated = ""  # an export that compares spans of time names those instead
    if not stated and (named := _NAME_2026.match(export.stem)):
        stated = named["place"].replace("_", " ")
    if not stated:  # report.csv: "United States; 2004 - present"
        lines = [re.match(r"(.+?)[;,].*\d", title) for title in export.titles[:3]]
        stated = next((line[1] for line in lines if line and places.find_place(line[1])), "")
    found = places.find_place(stated) if stated else None
    if given and (not found or (found != WORLD and "-" in given and "-" not in found)):
        return given  # a region may share its name with a country: Georgia
    if found:
        if given and given != found:
            export.notes.append(f"{where} is for {stated}, so it is stored under {found}, not {given}.")
        return found
    export.notes.append(
        f"{where} does not name a known place, so it is stored under "
        f"{stated or UNKNOWN_PLACE}. Give --geo (such as US, or WORLD)."
    )
    return clean_term(stated.replace(":", " ")) or UNKNOWN_PLACE


def _saved_at(stem: str) -> datetime | None:
    """The 2026 export's name ends in local time; the latest that it can be in UTC is safe."""
    if not (named := _NAME_2026.match(stem)):
        return None
    try:
        return datetime.strptime(named["saved"], "%Y%m%d-%H%M") + _LATEST_TIME_ZONE
    except (ValueError, OverflowError):
        return None


def _one_value_a_period(export: _Export, draw: Draw, stamps: Cells) -> Draw:
    """Sort by period, drop repeated rows, and average hours or minutes into days."""
    periods: Days
    periods, first, of_row, counts = np.unique(draw.periods, return_index=True, return_inverse=True, return_counts=True)
    values, below_one, partial = draw.values[first], draw.below_one[first], draw.is_partial[first]
    if counts.max() > 1 and draw.frequency == "D" and len(set(stamps)) > 1.5 * len(periods):
        values = pd.Series(draw.values).groupby(of_row).mean().to_numpy()
        below_one = np.bincount(of_row, draw.below_one) == counts
        partial = (np.bincount(of_row, draw.is_partial) > 0) | (counts < 0.95 * counts.max())
        export.notes.append(f"{export.grid.where}: values within a day were averaged into days.")
    elif (clash := ~np.isclose(draw.values, values[of_row], equal_nan=True)).any():
        raise InputError(
            f"{export.grid.where}: {draw.term!r} has two values for {draw.periods[clash.argmax()]}."
            " If the file joins several downloads, save each in its own file."
        )
    return replace(draw, periods=periods, values=values, below_one=below_one, is_partial=partial)
