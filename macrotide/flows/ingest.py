"""The one way in: archive the bytes, then parse and store them in one transaction."""

import json
import logging
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import duckdb

from macrotide.errors import MacrotideError, SkippedError
from macrotide.flows.kinds import loader_for
from macrotide.records import RawFile, now
from macrotide.warehouse import archive, loads
from macrotide.warehouse.loads import Load
from macrotide.warehouse.store import Store

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LoadResult:
    file_name: str
    source: str
    status: str  # loaded, unchanged, skipped or failed
    rows_added: int = 0
    message: str | None = None
    load_id: int | None = None


def ingest(
    store: Store,
    kind: str,
    source: str,
    raw: RawFile,
    options: dict[str, Any] | None = None,
    *,
    received_at: datetime | None = None,
    may_revert: bool = False,
    sha256: str | None = None,
) -> LoadResult:
    """Load one file or reply. Bad input is recorded and returned as a failure, not raised.

    Bytes that were loaded before add nothing. With `may_revert`, for a service that can go back to an earlier
    answer, only the last reply from the same address counts. `sha256` says that the bytes are archived already.
    """
    given = {name: value for name, value in (options or {}).items() if value is not None}
    options_text = loads.options_text(json.loads(json.dumps(given, default=str)))
    sha256 = sha256 or archive.keep(store.folder, raw.data)
    earlier = _earlier_loads(store, source).setdefault((kind, raw.name), [])
    for was_options, was_sha256, status, message in earlier[-1:] if may_revert else earlier:
        if (was_options, was_sha256) == (options_text, sha256):
            return LoadResult(raw.name, source, "unchanged" if status == "loaded" else status, 0, message)
    load_id = loads.next_load_id(store)
    load = Load(load_id, source, kind, raw.name, sha256, received_at or now(), json.loads(options_text))
    result = run_loader(store, load, raw)
    if result.status != "failed":
        earlier.append((options_text, sha256, result.status, result.message))
    return result


def run_loader(store: Store, load: Load, raw: RawFile) -> LoadResult:
    loader = loader_for(load.kind)
    try:
        with store.transaction():
            rows_added = loader(store, load, raw)
            loads.record_load(store, load, len(raw.data), "loaded", rows_added, None)
        return LoadResult(raw.name, load.source, "loaded", rows_added, None, load.load_id)
    except (duckdb.OperationalError, duckdb.FatalException, OSError, MemoryError):
        raise  # the machine's trouble, not the file's
    except Exception as error:
        status = "skipped" if isinstance(error, SkippedError) else "failed"
        message = explain_failure(raw.name, error)
    loads.record_load(store, load, len(raw.data), status, 0, message)
    return LoadResult(raw.name, load.source, status, 0, message, load.load_id)


def explain_failure(name: str, error: Exception) -> str:
    message = str(error)
    if not isinstance(error, MacrotideError):
        # One file that trips a reader must not stop the others.
        log.debug("The reader failed on %s", name, exc_info=error)
        message = f"could not be read ({type(error).__name__}: {error}). Run with --debug for details."
    return message if name in message else f"{name}: {message}"


def _earlier_loads(store: Store, source: str) -> dict[tuple[str, str], list[tuple[str, str, str, str | None]]]:
    key = f"loads of {source}"
    if key not in store.memo:
        store.memo[key] = {}
        for kind, file_name, *rest in loads.finished_loads(store.con, source):
            store.memo[key].setdefault((kind, file_name), []).append(tuple(rest))
    return store.memo[key]
