"""FRED-MD and FRED-QD files. Each is one vintage, named for its month."""

import csv
import re
from dataclasses import replace
from datetime import datetime
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from macrotide.errors import InputError, SkippedError
from macrotide.extractors.tables import plain_name, read_table
from macrotide.records import RawFile, Vintage, end_of_month

_VINTAGE = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:-rev-|[-_.m])?(1[0-2]|0[1-9]|(?<=\D)[1-9])(?!\d)", re.IGNORECASE)
_AS_PUBLISHED = re.compile(rb"(sasdate,[ -~]+)\r?\n(factors,.*\n)?[Tt]ransform:?,([\d,]*)\r?\n")
_PUBLISHED_DATE = re.compile(r"(1[0-2]|0?[1-9])/0?1/(\d{4})")


def vintage_time(name: str) -> datetime | None:
    """The end of the month in a file's name. The files carry no release day, and late is safe."""
    found = _VINTAGE.findall(name.rpartition("/")[2])
    return end_of_month(*map(int, found[0])) if len(found) == 1 else None


def is_quarterly(raw: RawFile) -> bool:
    named = re.search(r"(?<![a-z])qd(?![a-z])", raw.name.rpartition("/")[2], re.IGNORECASE)
    return bool(named or re.search(rb'\n"?factors\b', raw.data[:20_000].replace(b"\0", b""), re.IGNORECASE))


def read_vintage(
    raw: RawFile, known_at: datetime | None = None, encoding: str | None = None, date_format: str | None = None
) -> Vintage:
    if "appendix" in raw.name.rpartition("/")[2].lower() or raw.data.startswith(b"%PDF"):
        raise SkippedError(f"{raw.name}: documentation, not a vintage.")
    values, tcodes = _read_as_published(raw.data) or _read_as_saved(raw, encoding, date_format)
    values = values.dropna(how="all")
    months = values.index.to_numpy().astype("datetime64[M]")
    if not len(months):
        raise InputError(f"{raw.name} holds no values. Download it again.")
    stated = known_at or vintage_time(raw.name)
    if stated is None:
        raise InputError(
            f"{raw.name}: the name does not say which vintage this is. Name it for its month, such as 2024-03.csv, "
            "or give --known-at."
        )
    if months.max() >= np.datetime64(stated, "M"):
        raise InputError(
            f"{raw.name} has values for {months.max()}, so it cannot be the vintage of {stated:%Y-%m}. "
            "Name it for the month in which it came out, or give --known-at."
        )
    # FRED-QD dates a quarter by its last month.
    quarterly = len(months) > 1 and np.abs(np.diff(months).astype(int)).min() == 3
    starts = months - months.astype(int) % 3 if quarterly else months
    values.index = pd.DatetimeIndex(starts.astype("datetime64[us]"))
    return Vintage(values, "Q" if quarterly else "M", stated, whole_source=True, geo="US", tcodes=tcodes)


def _read_as_published(data: bytes) -> tuple[pd.DataFrame, dict[str, int]] | None:
    """The quick way, for a file that nobody has touched; None for any other."""
    head = _AS_PUBLISHED.match(data)
    if not head:
        return None
    names = [name.strip() for name in next(csv.reader([head[1].decode()]))]
    if not all(names) or len(set(names)) < len(names):
        return None
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(memoryview(data)[head.end() :]),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            convert_options=arrow_csv.ConvertOptions(
                column_types={"sasdate": pa.string(), **dict.fromkeys(names[1:], pa.float64())}
            ),
        )
        cells = table.drop_columns("sasdate").combine_chunks().to_batches()[0].to_tensor(null_to_nan=True).to_numpy()
        filled = ~np.isnan(cells).all(axis=1)
        dates = table["sasdate"].to_numpy(zero_copy_only=False)[filled]
        months = np.array([_month_number(text) for text in dates], "datetime64[M]")
        tcodes = {name: int(code) for name, code in zip(names[1:], head[3].split(b","), strict=True) if code}
    except (ValueError, IndexError):
        return None
    if len(np.unique(months)) < len(months):
        return None
    return pd.DataFrame(cells[filled], months.astype("datetime64[us]"), names[1:], copy=False), tcodes


@cache
def _month_number(text: str) -> int:
    if not (date := _PUBLISHED_DATE.fullmatch(text.strip())):
        raise ValueError(text)
    return (int(date[2]) - 1970) * 12 + int(date[1]) - 1


def _read_as_saved(raw: RawFile, encoding: str | None, date_format: str | None) -> tuple[pd.DataFrame, dict[str, int]]:
    table = read_table(raw, expect=["sasdate"], encoding=encoding)
    if not (dates := table.find("sasdate", "date")):
        raise InputError(
            f"{raw.name} has no column 'sasdate', so it is not a FRED-MD or FRED-QD file. "
            "Other tables go through `import series`."
        )
    names = [name for name in table.frame.columns if name != dates]
    labels = table.frame[dates].map(plain_name)
    codes = replace(table, frame=table.frame[labels == "transform"])
    tcodes = codes.numbers(*names).max().dropna().astype(int).to_dict()
    is_data = ~labels.isin(["transform", "factors"]) & (table.frame[names] != "").any(axis=1)
    body = replace(table, frame=table.frame[is_data])
    if not date_format and all(map(_PUBLISHED_DATE.fullmatch, body.frame[dates])):
        date_format = "%m/%d/%Y"
    days = body.periods(dates, date_format=date_format).days
    return body.numbers(*names).set_axis(pd.DatetimeIndex(days)), tcodes
