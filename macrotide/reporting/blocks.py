"""What a page is made of. Blocks hold plain text; the template escapes it."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import pandas as pd

from macrotide.reporting.cells import plain
from macrotide.reporting.wording import number


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Text:
    text: str
    tone: str = "plain"  # or note, good, warning


@dataclass(frozen=True)
class Card:
    label: str
    figure: str
    lines: list[str]


@dataclass(frozen=True)
class Cards:
    cards: list[Card]


@dataclass(frozen=True)
class Chart:
    title: str
    figure: dict[str, Any]
    note: str = ""


@dataclass(frozen=True)
class Cell:
    shown: str
    exact: str | None  # a number in full, for the CSV; None for text


@dataclass(frozen=True)
class Table:
    title: str
    frame: pd.DataFrame
    note: str = ""
    percent: tuple[str, ...] = ()

    @property
    def header(self) -> list[tuple[str, bool]]:
        """Each column's label, and whether it holds numbers."""
        numeric = self.frame.select_dtypes("number").columns
        return [(str(name).replace("_", " "), name in numeric) for name in self.frame.columns]

    @property
    def rows(self) -> list[list[Cell]]:
        columns = [[_cell(value, name in self.percent) for value in column] for name, column in self.frame.items()]
        return [list(row) for row in zip(*columns, strict=True)]


@dataclass(frozen=True)
class Fold:
    """Detail that opens on a click."""

    title: str
    blocks: list[Block]


@dataclass(frozen=True)
class Choice:
    """One of several panels, picked from a list."""

    label: str
    panels: dict[str, list[Block]]


@dataclass(frozen=True)
class Page:
    title: str
    blocks: list[Block] = field(default_factory=list)

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")


Block = Heading | Text | Cards | Chart | Table | Fold | Choice


def one_of(label: str, panels: dict[str, list[Block]]) -> list[Block]:
    """A choice, unless there is nothing to choose."""
    panels = {name: blocks for name, blocks in panels.items() if blocks}
    return [Choice(label, panels)] if len(panels) > 1 else next(iter(panels.values()), [])


def table(title: str, frame: pd.DataFrame, note: str = "", percent: tuple[str, ...] = ()) -> list[Block]:
    """The table without its empty columns, or nothing if it has no rows."""
    return [] if frame.empty else [Table(title, frame.dropna(axis=1, how="all"), note, percent)]


def fold(title: str, blocks: list[Block]) -> list[Block]:
    return [Fold(title, blocks)] if blocks else []


def _cell(value: Any, percent: bool) -> Cell:
    if pd.isna(value):
        return Cell("", None)
    if isinstance(value, datetime):
        return Cell(f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00").removesuffix(" 23:59"), None)
    value = plain(value)
    if isinstance(value, float):
        return Cell(f"{value:.0%}" if percent else number(value), repr(value))
    if isinstance(value, int) and not isinstance(value, bool):
        return Cell(f"{value:,}" if abs(value) >= 10_000 else str(value), str(value))
    return Cell("" if value is None else str(value), None)
