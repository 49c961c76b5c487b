"""Cut a grid into its tables: side by side, and stacked under titles."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from macrotide.errors import InputError
from macrotide.extractors.series.axis import DATE_WORDS, Axis
from macrotide.extractors.series.naming import is_name, tidy
from macrotide.extractors.tables import plain_name
from macrotide.extractors.tables.grid import Cells
from macrotide.extractors.tables.numbers import is_number

Positions = NDArray[np.intp]

_MOST_HEADER_ROWS = 15


@dataclass(frozen=True)
class Block:
    """One table: positions in the grid, and the line of text above it."""

    axis: Axis
    header_rows: Positions
    rows: Positions
    columns: Positions
    caption: str


def find_blocks(
    cells: Cells, axes: list[Axis], where: str, header_row: int | None, notes: list[str]
) -> Iterator[Block]:
    """The tables whose periods run down."""
    for axis, columns in _side_by_side(cells, axes):
        dated = np.flatnonzero(axis.periods.found)
        dated = dated[dated >= (header_row or 0)]
        figures = np.array([c for c in columns if _has_numbers(cells[dated, c])], dtype=np.intp)
        if not len(figures):
            continue
        _check_undated_rows(cells, axis, dated, figures, where, notes)
        top = 0
        header = np.empty(0, dtype=np.intp)
        for rows in _stacked(cells, axis, dated, figures):
            own = _header_rows(cells, range(top, rows[0]), figures, axis.columns[0])
            if header_row and top == 0:
                own = np.array([header_row - 1])
            header = own if len(own) else header
            above = cells[top : own[0] if len(own) else rows[0]]
            caption = next((cell for row in above[::-1] for cell in row if cell), "")
            yield Block(axis, header, rows, columns, tidy(caption))
            top = rows[-1] + 1


def _has_numbers(column: Cells) -> bool:
    return any(map(is_number, column[column != ""]))


def _side_by_side(cells: Cells, axes: list[Axis]) -> Iterator[tuple[Axis, Positions]]:
    """Give each run of values the date column on its left, where dates and values alternate."""
    main, width = axes[0], cells.shape[1]
    axes = [axis for axis in axes if axis is main or axis.named or axis.written]
    taken = {column for axis in axes if axis.length > 2 for column in axis.columns}
    free = np.array([c for c in range(width) if c not in taken | {*main.columns}], dtype=np.intp)
    figures = np.array([c for c in free if _has_numbers(cells[:, c])], dtype=np.intp)
    peers = [a for a in axes if a is main or 2 < a.length == a.periods.found.sum()]
    starts: list[Axis] = []
    for axis in sorted(peers, key=lambda axis: axis.columns[0]):
        right = figures[figures > axis.columns[0]]
        if len(right) and (not starts or figures[figures > starts[-1].columns[0]][0] < right[0]):
            starts.append(axis)
    if len(starts) < 2 or main.length < main.periods.found.sum():
        yield main, free
        return
    edges = [0, *(axis.columns[0] for axis in starts[1:]), width]
    for at, axis in enumerate(starts):
        yield axis, free[(free >= edges[at]) & (free < edges[at + 1])]


def _is_header(row: Cells) -> bool:
    return sum(map(is_name, row)) >= max(0.5 * len(row), 1)


def _stacked(cells: Cells, axis: Axis, dated: Positions, figures: Positions) -> list[Positions]:
    """Split the dated rows at each new header, and at a caption after which periods start over."""
    days, cuts = axis.periods.days, [0]
    for at in np.flatnonzero(np.diff(dated) > 1) + 1:
        between = cells[dated[at - 1] + 1 : dated[at]]
        repeats = (between != "").any() and days[dated[at]] in days[dated[cuts[-1] : at]]
        if repeats or any(_is_header(row[figures]) for row in between):
            cuts.append(int(at))
    return np.split(dated, cuts[1:])


def _header_rows(cells: Cells, span: range, figures: Positions, axis_column: int) -> Positions:
    """The run of rows above the data that have something over its values."""
    rows: list[int] = []
    for row in reversed(span):
        if (cells[row, figures] != "").any():
            rows.append(row)
        elif headers := [found for found in rows if _is_header(cells[found, figures])]:
            # A list of metadata, each line with its label, may leave an entry empty.
            labels = {plain_name(cells[found, axis_column]) for found in headers}
            if not cells[row, axis_column] or labels & (DATE_WORDS | {""}):
                break
    return np.array(sorted(rows[:_MOST_HEADER_ROWS]), dtype=np.intp)


def _check_undated_rows(
    cells: Cells, axis: Axis, dated: Positions, figures: Positions, where: str, notes: list[str]
) -> None:
    """Numbers beside a mistyped date stop the import; totals and the like are reported."""
    span = np.arange(max(dated[0] - 1, 0), min(dated[-1] + 2, len(cells)))
    skipped = []
    for row in np.setdiff1d(span, dated):
        values = cells[row, figures]
        if not any(map(is_number, values)) or any(map(is_name, values)):
            continue
        label = " ".join(filter(None, cells[row, list(axis.columns)]))
        if label[:1].isdigit() and not any(word.isalpha() for word in label.split()):
            raise InputError(
                f"{where}, row {row + 1}: {label[:40]!r} is not a date like the others. "
                "Correct it, or give --date-format."
            )
        if row > dated[0]:
            skipped.append(f"{row + 1} ({label[:30] or 'no label'})")
    if skipped:
        notes.append(f"{where}: left out rows with numbers but no date: {', '.join(skipped[:5])}.")
