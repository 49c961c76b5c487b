"""Loading a FRED-MD or FRED-QD vintage."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from macrotide.extractors.fred_md import read_vintage
from macrotide.records import RawFile, Vintage, moment
from macrotide.warehouse.loads import Load
from macrotide.warehouse.observations import add_vintages
from macrotide.warehouse.store import Store


def read_file(options: Mapping[str, Any], raw: RawFile) -> Vintage:
    known_at = moment(options["known_at"]) if "known_at" in options else None
    return read_vintage(raw, known_at, options.get("encoding"), options.get("date_format"))


def load_file(store: Store, load: Load, raw: RawFile) -> int:
    vintage = store.memo.get(load.sha256) or read_file(load.options, raw)
    # This month's vintage is dated at the month's end, yet we hold it now.
    if load.options.get("observed") or (vintage.known_at and vintage.known_at > load.received_at):
        vintage = replace(vintage, known_at=load.received_at, observed=True)
    return add_vintages(store, load, [vintage])
