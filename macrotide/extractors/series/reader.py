"""From a file to frames of periods by series, one for each frequency and vintage."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macrotide.errors import InputError
from macrotide.extractors.series.model import Layout, NoTableError, Strand
from macrotide.extractors.series.naming import spelling_key
from macrotide.extractors.series.shapes import Sheet, is_asked_for
from macrotide.extractors.tables import Grid, Periods, parse_times, read_grids
from macrotide.extractors.tables.periods import Days, infer_frequency, period_starts
from macrotide.records import RawFile, Vintage

_FINE_TO_COARSE = "DWMQHA"
_FEWEST_FOR_OWN_FREQUENCY = 4
_VINTAGE_NAME = re.compile(r"(?:.*vintage[-_ ]?)?((?:19|20)\d\d(?:-\d\d(?:-\d\d)?|[01]\d[0-3]\d))", re.IGNORECASE)

_Column = tuple[Days, NDArray[np.float64]]


@dataclass(frozen=True)
class SeriesFile:
    """The file's vintages, oldest first, each with only the periods that the file lists; and notes for the user."""

    vintages: list[Vintage]
    notes: list[str]


@dataclass(frozen=True)
class _Series:
    key: str
    section: str
    frequency: str
    strands: list[Strand]


def file_stem(name: str) -> str:
    return PurePosixPath(name).stem


def read_series(raw: RawFile, layout: Layout | None = None, stored: Mapping[str, str] | None = None) -> SeriesFile:
    """Every series in a file. Sheets without a dated table are passed over.

    `stored` gives the frequencies of series that exist, for an update too short to show its own.
    """
    layout = layout or Layout()
    stem = file_stem(raw.name)
    grids = read_grids(raw, encoding=layout.encoding, sheet=layout.sheet)
    strands, notes = _read_sheets(grids, layout, stem)
    strands = _with_stored_spelling(strands, stored or {})
    named = _select(_name_apart(_gather(strands, layout.frequency, stored or {})), layout.columns, grids, raw.name)
    if any(series.frequency == "H" for series in named.values()):
        notes.append(f"{raw.name}: half-years are stored as quarterly, each in its last quarter.")
    known_from_name = _vintage_in_name(stem)
    alike: dict[tuple[datetime | None, str, bytes], dict[str, NDArray[np.float64]]] = defaultdict(dict)
    for key, series in named.items():
        for known_at, (starts, values) in _by_vintage(key, series, raw.name):
            alike[known_at or known_from_name, series.frequency.replace("H", "Q"), starts.tobytes()][key] = values
    titles = {key: series.strands[0].title for key, series in named.items() if series.strands[0].title}
    vintages = [
        Vintage(
            pd.DataFrame(columns, index=np.frombuffer(starts, "datetime64[D]").astype("datetime64[us]")),
            frequency,
            known_at,
            titles=titles,
        )
        for (known_at, frequency, starts), columns in alike.items()
    ]
    return SeriesFile(sorted(vintages, key=lambda vintage: vintage.known_at or datetime.max), notes)


def _read_sheets(grids: list[Grid], layout: Layout, stem: str) -> tuple[list[Strand], list[str]]:
    strands: list[Strand] = []
    notes: list[str] = []
    refusals: list[NoTableError] = []
    for grid in grids:
        sheet = Sheet(grid, layout, stem)
        try:
            strands += sheet.read()
        except NoTableError as error:
            refusals.append(error)
        notes += sheet.notes
    if not strands:
        raise refusals[0]
    return strands, notes


def _with_stored_spelling(strands: list[Strand], stored: Mapping[str, str]) -> list[Strand]:
    """A header retyped as `GDP` still updates the stored `gdp`."""
    keys = {strand.key for strand in strands}
    spellings = {spelling_key(key): key for key in stored if key not in keys}
    renamed = {key: spellings.pop(spelling_key(key), key) for key in sorted(keys - stored.keys())}
    return [replace(strand, key=renamed.get(strand.key, strand.key)) for strand in strands]


def _gather(strands: list[Strand], frequency: str | None, stored: Mapping[str, str]) -> list[_Series]:
    """Collect each series' strands, apart by the unit that their periods are written in."""
    found: dict[tuple[str, str, str], list[Strand]] = defaultdict(list)
    for strand in strands:
        for unit in dict.fromkeys(strand.periods.units[~np.isnan(strand.values)].tolist()):
            rows = strand.periods.units == unit
            periods = Periods(strand.periods.days[rows], strand.periods.units[rows])
            part = replace(strand, periods=periods, values=strand.values[rows])
            found[strand.key, strand.section, unit].append(part)
    return [
        _Series(key, section, frequency or _frequency(parts, unit, stored.get(key)), parts)
        for (key, section, unit), parts in found.items()
    ]


def _frequency(strands: list[Strand], unit: str, stored: str | None) -> str:
    """From the dates that have a value, so a quarterly column in a monthly table is quarterly."""
    days = np.concatenate([strand.periods.days for strand in strands])
    filled = np.unique(days[~np.isnan(np.concatenate([strand.values for strand in strands]))])
    table = infer_frequency(days, unit)
    if len(filled) < _FEWEST_FOR_OWN_FREQUENCY:
        fits = stored and unit in ("D", "M") and len(np.unique(period_starts(filled, stored))) == len(filled)
        return stored if stored and fits and (unit == "D" or stored in "MQA") else table
    return max(table, infer_frequency(filled, unit), key=_FINE_TO_COARSE.index)


def _name_apart(found: list[_Series]) -> dict[str, _Series]:
    """The finest, then first, series of a name keeps it; others add their section or frequency."""
    named: dict[str, _Series] = {}
    for series in sorted(found, key=lambda series: _FINE_TO_COARSE.index(series.frequency)):
        key = series.key
        if key in named and named[key].section != series.section:
            key = f"{series.section}/{key}"
        if key in named:
            key = f"{key}/{series.frequency}"
        named[key] = series
    return named


def _select(
    named: dict[str, _Series], wanted: tuple[str, ...], grids: list[Grid], file_name: str
) -> dict[str, _Series]:
    """Keep the series that `--columns` names. It may name date and label columns too."""
    if not wanted:
        return named
    headings = {cell for grid in grids for cell in grid.cells[:80].ravel()} | set(named)
    for name in wanted:
        if not any(is_asked_for(heading, (name,)) for heading in headings):
            raise InputError(
                f"{file_name} has no column or series {name!r}. "
                f"It has: {', '.join(list(named)[:20])}. Correct --columns."
            )
    return {key: series for key, series in named.items() if is_asked_for(key, wanted)} or named


def _vintage_in_name(stem: str) -> datetime | None:
    """A file named by a date, such as `2016-06-29.xls`, is the vintage of that day."""
    match = _VINTAGE_NAME.fullmatch(stem)
    if not match:
        return None
    moment = parse_times([match[1]], where=stem)[0]
    return None if pd.isna(moment) else moment.to_pydatetime()


def _by_vintage(key: str, series: _Series, file_name: str) -> Iterator[tuple[datetime | None, _Column]]:
    """A vintage that lists only its changes keeps the values in between from the one before."""
    strands = defaultdict(list)
    for strand in series.strands:
        strands[strand.known_at].append(strand)
    days, values = np.empty(0, "datetime64[D]"), np.empty(0)
    for known_at in sorted(strands, key=lambda moment: moment or datetime.max):
        new_days, new_values = _column(key, strands[known_at], series.frequency, file_name)
        days, newest = np.unique(np.concatenate([new_days, days]), return_index=True)
        values = np.concatenate([new_values, values])[newest]
        span = (days >= new_days[0]) & (days <= new_days[-1])
        yield known_at, (days[span], values[span])


def _column(key: str, strands: list[Strand], frequency: str, file_name: str) -> _Column:
    days = np.concatenate([strand.periods.days for strand in strands])
    values = np.concatenate([strand.values for strand in strands])
    starts = period_starts(days, frequency)
    if frequency == "H":
        starts = (starts.astype("datetime64[M]") + 3).astype("datetime64[D]")
    order = np.lexsort((-values, ~np.isnan(values), starts))  # in a period, blanks come first
    starts, values = starts[order], values[order]
    repeated = starts[1:] == starts[:-1]
    clash = repeated & ~np.isnan(values[:-1]) & (values[1:] != values[:-1])
    if clash.any():
        at = int(clash.argmax())
        raise InputError(
            f"{file_name}: {key!r} has two values for {starts[at]} ({values[at]:g} and "
            f"{values[at + 1]:g}). Remove one, or name the columns that tell the series apart, "
            "and the value column, with --columns."
        )
    last = np.append(~repeated, True)
    return starts[last], values[last]
