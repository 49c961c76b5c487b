"""Loading a FRED-MD or FRED-QD vintage."""

from dataclasses import replace

from macrotide.extractors.fred_md import read_vintage
from macrotide.records import RawFile, moment
from macrotide.warehouse.loads import Load
from macrotide.warehouse.observations import add_vintages
from macrotide.warehouse.store import Store


def load_file(store: Store, load: Load, raw: RawFile) -> int:
    known_at = moment(load.options["known_at"]) if "known_at" in load.options else None
    vintage = read_vintage(raw, known_at, load.options.get("encoding"), load.options.get("date_format"))
    # This month's vintage is dated at the month's end, yet we hold it now.
    if load.options.get("observed") or (vintage.known_at and vintage.known_at > load.received_at):
        vintage = replace(vintage, known_at=load.received_at, observed=True)
    return add_vintages(store, load, [vintage])
