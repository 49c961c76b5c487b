"""`import series`."""

import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from macrotide.errors import UsageError
from macrotide.extractors.series import Layout, read_series
from macrotide.extractors.series.reader import file_stem
from macrotide.records import FREQUENCIES, Issue, RawFile, Vintage, moment
from macrotide.warehouse import stored_series
from macrotide.warehouse.issues import flag
from macrotide.warehouse.loads import Load
from macrotide.warehouse.observations import add_vintages
from macrotide.warehouse.store import Store

log = logging.getLogger(__name__)

_LONGEST_STEP_DAYS = {"D": 10, "W": 10, "M": 31, "Q": 92, "A": 366}
_FEWEST_TO_COMPARE = 12
_SERIES_COMPARED = 9
_LIKE_MOVES = 0.8


class _Rival(NamedTuple):
    file_name: str
    is_unrelated: bool


def load_file(store: Store, load: Load, raw: RawFile) -> int:
    """Store every series in a table."""
    stored = stored_series.frequencies(store.con, load.source)
    found = read_series(raw, layout_of(load.options), stored)
    stated = moment(load.options["known_at"]) if load.options.get("known_at") else None
    own_dates = len({vintage.known_at for vintage in found.vintages}) > 1
    notes = list(found.notes)
    if stated and own_dates:
        notes.append(f"{raw.name} dates its own vintages, so --known-at applies only to its undated values.")
    vintages = [
        replace(
            vintage,
            geo=load.options.get("geo"),
            known_at=(vintage.known_at or stated) if own_dates else (stated or vintage.known_at),
        )
        for vintage in found.vintages
    ]
    vintages = _apart_from_other_files(store, load, vintages, stored, notes)
    for note in notes:
        log.warning("%s", note)
    flag(store, load.source, [Issue("reading", note) for note in notes], load.load_id)
    parts = [part for vintage in vintages for part in _unbroken_parts(vintage, stored)]
    return add_vintages(store, load, parts, load.options.get("lag_days"))


def layout_of(options: Mapping[str, Any]) -> Layout:
    columns = options.get("columns") or ()
    if isinstance(columns, str):
        columns = columns.split(",")
    return Layout(
        sheet=options.get("sheet"),
        header_row=options.get("header_row"),
        columns=tuple(name.strip() for name in columns),
        date_format=options.get("date_format"),
        encoding=options.get("encoding"),
        decimal=options.get("decimal"),
        frequency=_frequency_code(options["frequency"]) if options.get("frequency") else None,
    )


def _frequency_code(given: str) -> str:
    for code, name in FREQUENCIES.items():
        if given.casefold() in (code.casefold(), name):
            return code
    raise UsageError(f"'{given}' is not a frequency. Choose from: {', '.join(FREQUENCIES)}.")


def _unbroken_parts(vintage: Vintage, stored: Mapping[str, str]) -> Iterator[Vintage]:
    """A vintage withdraws what it lacks between its first and last row, so a file of corrections is cut at its gaps."""
    frame = vintage.values
    steps = np.diff(frame.index.to_numpy()) / np.timedelta64(1, "D")
    cuts = np.flatnonzero(steps > _LONGEST_STEP_DAYS[vintage.frequency]) + 1
    if not len(cuts) or not any(key in stored for key in frame.columns):
        yield vintage
        return
    for rows in np.split(np.arange(len(frame)), cuts):
        yield replace(vintage, values=frame.iloc[rows])


def _apart_from_other_files(
    store: Store, load: Load, vintages: list[Vintage], stored: Mapping[str, str], notes: list[str]
) -> list[Vintage]:
    """Files often reuse a header (`AUD`) for different things; those must not pass for revisions of each other."""
    if any(vintage.known_at for vintage in vintages):
        return vintages
    prefix = f"{file_stem(load.file_name)}/"
    columns = {key: vintage.values[key] for vintage in vintages for key in vintage.values.columns}
    if not any(prefix + key in stored for key in columns):
        shared = [key for key in columns if key in stored][:_SERIES_COMPARED]
        rivals = [rival for key in shared if (rival := _compare(store, load, key, columns[key]))]
        if 2 * sum(rival.is_unrelated for rival in rivals) <= len(shared):
            if rivals:
                notes.append(
                    f"{load.file_name} revises most values that {rivals[0].file_name} gave under the same headers. "
                    "If they are different series, import each with its own --name."
                )
            return vintages
        notes.append(
            f"{load.file_name} has other data than {rivals[0].file_name} under the same headers, so its series are "
            f"stored as {load.source}:{prefix}<header>. Import each with its own --name for shorter ids."
        )
    return [
        replace(
            vintage,
            values=vintage.values.add_prefix(prefix),
            titles={prefix + key: title for key, title in vintage.titles.items()},
        )
        for vintage in vintages
    ]


def _compare(store: Store, load: Load, key: str, values: pd.Series) -> _Rival | None:
    """The differently named file, if any, that gave this key mostly other values."""
    before, file_name = stored_series.newest_values(store.con, f"{load.source}:{key}")
    both = pd.concat([before, values], axis=1, join="inner").dropna().sort_index().to_numpy()
    names = {re.sub(r"[\W\d_]", "", file_stem(name)) for name in (file_name, load.file_name)}
    if (
        len(both) < _FEWEST_TO_COMPARE
        or len(names) == 1
        or np.isclose(both[:, 0], both[:, 1], rtol=0.001).mean() >= 0.5
    ):
        return None
    # A revision or a new base year changes the values but keeps their moves.
    moves = np.diff(both, axis=0)
    varied = (moves.std(axis=0) > 1e-9 * np.abs(both).max()).all()
    return _Rival(file_name, bool(varied and np.corrcoef(moves.T)[0, 1] < _LIKE_MOVES))
