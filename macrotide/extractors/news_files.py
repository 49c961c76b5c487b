"""Articles from a table (CSV, workbook, Parquet) or from JSON lines."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from macrotide.errors import InputError, UsageError
from macrotide.extractors.tables import Table, plain_name, read_table
from macrotide.extractors.text import decode
from macrotide.records import RawFile

#: What a column can hold, and the names that it is known by, the likeliest first.
_NAMES = {
    "date": """published_at published publication_date publish_date pub_date pubdate date_published publishedat
        release_date date datetime timestamp time seendate created_at""",
    "text": """text texts body content full_text fulltext article article_text maintext story summary description
        abstract snippet""",
    "title": "title headline headlines heading",
    "outlet": "outlet publisher publication newspaper source source_name domain",
    "language": "language lang",
    "url": "url link web_url",
    "known_at": "known_at received_at",
}
COLUMN_NAMES = {role: names.split() for role, names in _NAMES.items()}
# These date what an article is about. Taken for its publication, they would let it leak.
_EVENT_DATE = re.compile("meeting|event|period|start|end|effective")
_MOST_UNDATED = 0.1
_MOST_KEYS = 200
_VALUE_START = re.compile(r"[^\s,\ufeff\x1a]")


@dataclass(frozen=True)
class Articles:
    """`frame` has a column for each key of `COLUMN_NAMES`; the rest are numbers of skipped rows."""

    frame: pd.DataFrame
    without_text: list[int]
    without_date: list[int]


def read_articles(
    raw: RawFile,
    *,
    columns: Mapping[str, str] | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header_row: int | None = None,
) -> Articles:
    """Read a file of articles. `columns` maps a role to a column where detection will not do."""
    given = dict(columns or {})
    if unknown := sorted(given.keys() - COLUMN_NAMES.keys()):
        raise UsageError(f"A news file has no column role {unknown[0]!r}. The roles are: {', '.join(COLUMN_NAMES)}.")
    if _is_json(raw):
        table = _json_table(raw, encoding)
    else:
        expected = [*given.values(), *(name for names in COLUMN_NAMES.values() for name in names)]
        table = read_table(raw, expect=expected, encoding=encoding, sheet=sheet, header_row=header_row)
    found = _find_columns(table, given)
    cells = table.frame
    frame = pd.DataFrame({role: cells[found[role]] if role in found else "" for role in COLUMN_NAMES}, dtype=object)
    frame["date"] = table.times(found["date"], date_format=date_format)
    frame["known_at"] = _arrival_times(table, found.get("known_at"), date_format)

    blank = (frame["text"] == "") & (frame["title"] == "")
    undated = frame["date"].isna() & ~blank
    if undated.sum() > _MOST_UNDATED * len(frame):
        row = undated.idxmax()
        raise InputError(
            f"{table.where}, row {row}, column {found['date']!r}: "
            f"{cells.at[row, found['date']][:60]!r} is not a date ({undated.sum()} of {len(frame)} "
            "rows have none). Correct the dates, or give --date-format or --columns date=NAME."
        )
    if blank.all():
        raise InputError(f"{table.where} holds no article with any text. Check the export.")
    return Articles(frame[~blank & ~undated], frame.index[blank].tolist(), frame.index[undated].tolist())


def _arrival_times(table: Table, column: str | None, date_format: str | None) -> pd.Series:
    if column is None:
        return pd.Series(pd.NaT, table.frame.index, dtype="datetime64[us]")
    times = pd.Series(table.times(column, date_format=date_format), table.frame.index)
    unreadable = times.isna() & (table.frame[column] != "")
    if unreadable.any():
        raise InputError(
            f"{table.where}, row {unreadable.idxmax()}, column {column!r} is not a date. "
            "Correct it, or leave it empty to use the publication date."
        )
    return times


def _find_columns(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    found = {role: table.require(name) for role, name in given.items()}
    for role, names in COLUMN_NAMES.items():
        column = table.find(*names)
        if role not in found and column and column not in found.values():
            found[role] = column
    listed = ", ".join(name[:40] for name in table.frame.columns[:20])
    if "date" not in found:
        dated = [name for name in table.frame.columns if "date" in plain_name(name).split("_")]
        if len(dated) != 1 or _EVENT_DATE.search(plain_name(dated[0])):
            raise InputError(
                f"{table.where} has no column that is clearly the date of publication. Its columns "
                f"are: {listed}. Name one with --columns date=NAME; a date earlier than "
                "publication, such as a meeting's, would let the text into forecasts too soon."
            )
        found["date"] = dated[0]
    if "text" not in found and "title" not in found:
        raise InputError(
            f"{table.where} has no column of text or headlines. Its columns are: {listed}. "
            "Name one with --columns text=NAME."
        )
    return found


def _is_json(raw: RawFile) -> bool:
    # Byte-order marks and the zero bytes of UTF-16 are ignored.
    start = raw.data[:4096].translate(None, b"\0\xef\xbb\xbf\xff\xfe")
    return re.match(rb"\s*(\{|\[\s*[{\]])", start) is not None


def _json_table(raw: RawFile, encoding: str | None) -> Table:
    cells: dict[str, dict[int, str]] = {}
    rows = []
    for row, record in _records(raw.name, decode(raw.data, raw.name, encoding)):
        if not isinstance(record, dict):
            raise InputError(f"{raw.name}, record {row} is not a JSON object. Give one per article.")
        rows.append(row)
        for key, value in record.items():
            cells.setdefault(_as_text(key), {})[row] = _as_text(value)
        if len(cells) > _MOST_KEYS:
            raise InputError(f"{raw.name} has over {_MOST_KEYS} keys. Give one object per article.")
    columns = {key: [values.get(row, "") for row in rows] for key, values in cells.items()}
    return Table(pd.DataFrame(columns, index=rows, dtype=object), raw.name)


def _records(name: str, text: str) -> Iterator[tuple[int, Any]]:
    """Numbered objects from JSON lines, from an array, or from a reply's `articles` array."""
    decoder = json.JSONDecoder(strict=False)
    number = position = 0
    while start := _VALUE_START.search(text, position):
        try:
            value, position = decoder.raw_decode(text, start.start())
        except (ValueError, RecursionError) as error:
            line = text.count("\n", 0, start.start()) + 1
            cause = error if isinstance(error, ValueError) else "nested too deeply"
            raise InputError(
                f"{name}, line {line} is not valid JSON ({cause}). Correct it, or download the "
                "file again if it was cut short."
            ) from None
        if isinstance(value, dict) and isinstance(value.get("articles"), list):
            value = value["articles"]
        for record in value if isinstance(value, list) else [value]:
            number += 1
            yield number, record


def _as_text(value: Any) -> str:
    if isinstance(value, dict):  # as in "source": {"name": "Reuters"}
        value = value.get("name")
    if isinstance(value, list):  # paragraphs
        value = "\n\n".join(part for part in value if isinstance(part, str))
    if value is None or value != value:
        return ""
    text = str(value).replace("\0", "").strip()
    if text.isascii():
        return text
    # JSON can spell half of a surrogate pair, which no database stores.
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode())
