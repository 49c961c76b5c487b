"""`import`: files, folders and archives."""

import logging
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from macrotide.errors import UsageError, suggest
from macrotide.extractors.fred_md import is_quarterly
from macrotide.extractors.unpack import Unreadable
from macrotide.flows.analyze import analyze
from macrotide.flows.ingest import LoadResult, ingest
from macrotide.flows.kinds import FILE_KINDS
from macrotide.flows.read_ahead import prepared_files
from macrotide.flows.workspace import Workspace
from macrotide.records import SOURCE_NAME, moment
from macrotide.warehouse import loads
from macrotide.warehouse.contents import series_in_load
from macrotide.warehouse.store import PUBLISHED, Store, write

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_PROGRESS = 3


def import_files(
    workspace: Workspace, kind: str, paths: Sequence[Path], name: str | None, options: dict[str, Any], dry_run: bool
) -> list[LoadResult]:
    options = checked_options(kind, paths, name, options)
    settings = workspace.settings
    if dry_run:
        return _rehearse(workspace, kind, paths, name, options)
    with write(workspace.folder) as store:
        results = list(load_paths(store, kind, paths, name, options))
        analyze(store, settings)
    return results


def load_paths(
    store: Store, kind: str, paths: Sequence[Path], name: str | None, options: dict[str, Any]
) -> Iterator[LoadResult]:
    """Load each file under `paths`. One bad file does not stop the others."""
    reported = time.monotonic()
    default = kind.replace("-", "_")
    loaded = {sha256 for _, _, _, sha256, *_ in loads.finished_loads(store.con, name or default)}
    for count, prepared in enumerate(prepared_files(store.folder, paths, FILE_KINDS[kind], options, loaded), 1):
        item, sha256 = prepared.file, prepared.sha256
        if isinstance(item, Unreadable):
            yield LoadResult(item.name, name or default, "failed", 0, item.reason)
        elif sha256 is None:
            yield LoadResult(item.name, name or default, "skipped", 0, f"{item.name}: notes, not data.")
        else:
            source = name or ("fred_qd" if kind == "fred-md" and is_quarterly(item) else default)
            store.memo[sha256] = prepared.parsed
            result = ingest(store, kind, source, item, options, sha256=sha256)
            store.memo.pop(sha256, None)
            yield result
        if time.monotonic() - reported > _SECONDS_BETWEEN_PROGRESS:
            reported = time.monotonic()
            log.info("%d files read; now at %s", count, item.name)


def _rehearse(
    workspace: Workspace, kind: str, paths: Sequence[Path], name: str | None, options: dict[str, Any]
) -> list[LoadResult]:
    """The import on a throwaway copy of the warehouse."""
    with tempfile.TemporaryDirectory() as scratch:
        if (workspace.folder / PUBLISHED).exists():
            shutil.copy(workspace.folder / PUBLISHED, scratch)
        with write(Path(scratch), publish=False) as store:
            return [
                replace(result, message=result.message or series_in_load(store.con, result.load_id), load_id=None)
                for result in load_paths(store, kind, paths, name, options)
            ]


def checked_options(kind: str, paths: Sequence[Path], name: str | None, options: dict[str, Any]) -> dict[str, Any]:
    if kind not in FILE_KINDS:
        raise UsageError(f"There is no kind of file called '{kind}'. {suggest(kind, FILE_KINDS)}")
    if name is not None and not SOURCE_NAME.fullmatch(name):
        raise UsageError(f"'{name}' cannot name a source. Use letters, digits, _, - and full stops.")
    if not paths:
        raise UsageError("Name at least one file or folder to import.")
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path}: no such file or folder. Check the path; nothing was imported.")
        if path.is_dir() and not any(path.iterdir()):
            raise UsageError(f"{path}: the folder is empty. Check the path; nothing was imported.")
    given = {option: value for option, value in options.items() if value is not None}
    if extra := sorted(set(given) - set(FILE_KINDS[kind].options)):
        flags = ", ".join("--" + option.replace("_", "-") for option in FILE_KINDS[kind].options)
        raise UsageError(f"`import {kind}` does not take --{extra[0].replace('_', '-')}. It takes {flags}.")
    if "known_at" in given:
        if "lag_days" in given:
            raise UsageError("Give --known-at for a dated vintage, or --lag-days for undated history, not both.")
        given["known_at"] = moment(given["known_at"]).isoformat()
    return given
