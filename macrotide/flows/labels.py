"""`import labels`."""

import logging

from macrotide.extractors.labels import read_labels
from macrotide.records import RawFile
from macrotide.warehouse.labels import add_labels
from macrotide.warehouse.loads import Load
from macrotide.warehouse.store import Store

log = logging.getLogger(__name__)


def load_file(store: Store, load: Load, raw: RawFile) -> int:
    added = add_labels(store, load, read_labels(raw, **load.options))
    if added:
        log.info("To train a classifier on these labels: macrotide train NAME --labels %s", load.source)
    return added
