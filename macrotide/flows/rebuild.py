"""`rebuild`: the warehouse again from the raw archive."""

import logging

from macrotide.errors import MacrotideError
from macrotide.flows.analyze import analyze
from macrotide.flows.ingest import run_loader
from macrotide.flows.workspace import Workspace
from macrotide.records import RawFile
from macrotide.warehouse import archive
from macrotide.warehouse.rebuilding import fresh_warehouse

log = logging.getLogger(__name__)


def rebuild(workspace: Workspace) -> int:
    """Replay every load with its first number and time, and return how many there were."""
    settings = workspace.settings
    with fresh_warehouse(workspace.folder) as (store, loads):
        log.info("Replaying %d loads", len(loads))
        for load, size in loads:
            result = run_loader(store, load, RawFile(load.file_name, archive.fetch(store.folder, load.sha256, size)))
            if result.status != "loaded":
                raise MacrotideError(f"Load {load.load_id} no longer reads, so nothing was changed. {result.message}")
        analyze(store, settings)
    return len(loads)
