"""A fresh warehouse that takes the old one's place only once it is complete."""

import json
import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as parquet

from macrotide.warehouse import migrations
from macrotide.warehouse import store as storage
from macrotide.warehouse.loads import Load
from macrotide.warehouse.schema import TABLES
from macrotide.warehouse.store import PUBLISHED, Store

log = logging.getLogger(__name__)


@contextmanager
def fresh_warehouse(folder: Path) -> Iterator[tuple[Store, list[tuple[Load, int]]]]:
    """Yields a store with only what the archive cannot give, and the loads to replay, each with its size."""
    working = storage.working_path(folder)
    fresh = working.with_name("rebuilding.duckdb")
    with storage.locked(folder), storage.storage_errors(folder):
        kept = _salvage(folder)
        storage.create_database(fresh)
        try:
            with storage.open_working(fresh) as con:
                store = Store(folder, con)
                to_replay = []
                for row in sorted(kept.pop("loads").to_pylist(), key=lambda row: row["load_id"]):
                    if row["status"] == "loaded":
                        fields = {name: row[name] for name in Load.__annotations__}
                        to_replay.append((Load(**fields | {"options": json.loads(row["options"])}), row["bytes"]))
                    else:
                        store.insert("loads", pa.Table.from_pylist([row]))
                for table, rows in kept.items():
                    store.insert(table, rows)
                yield store, to_replay
                con.execute("CHECKPOINT")
            storage.remove_database(working)
            fresh.replace(working)
        finally:
            storage.remove_database(fresh)
    with storage.write(folder):
        pass


def _salvage(folder: Path) -> dict[str, pa.Table]:
    """The loads and the kept tables, from the newest copy that can still be read."""
    working = storage.working_path(folder)
    if working.exists() and (kept := _read_kept(working)):
        return kept
    if (folder / PUBLISHED).exists():
        copy = working.with_name("salvaging.duckdb")
        try:
            shutil.copyfile(folder / PUBLISHED, copy)
            if kept := _read_kept(copy):
                return kept
        finally:
            storage.remove_database(copy)
    log.warning("No readable warehouse is left. Data come back from the archive; runs and fitted models cannot.")
    for damaged in (working, folder / PUBLISHED):
        if damaged.exists():
            shutil.copyfile(damaged, working.with_name(f"damaged-{damaged.name}"))
    listed = storage.load_list_path(folder)
    return {"loads": parquet.read_table(listed) if listed.exists() else pa.table({})}


def _read_kept(path: Path) -> dict[str, pa.Table] | None:
    names = ["loads", *(name for name, table in TABLES.items() if table.kept_on_rebuild)]
    try:
        with storage.open_working(path) as con:
            migrations.migrate(con)
            queries = {name: f"FROM {name}" for name in names}
            # These issues were seen by a refresh on a certain day, not in any archived bytes.
            queries["quality_issues"] = "FROM quality_issues WHERE kind IN ('stopped', 'truncated')"
            return {name: con.sql(query).to_arrow_table() for name, query in queries.items()}
    except duckdb.Error as error:
        log.warning("A copy of the warehouse cannot be read: %s", error)
        return None
