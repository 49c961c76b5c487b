"""Draws into the warehouse."""

from __future__ import annotations

import hashlib
import json
import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from macrotide.extractors.trends.checks import looks_unstitched
from macrotide.extractors.trends.combine import download_time
from macrotide.extractors.trends.draw import STEP_NAMES, Draw, last_days, term_key
from macrotide.extractors.trends.files import read_draws
from macrotide.extractors.trends.replies import read_timeline
from macrotide.records import Issue, RawFile, moment
from macrotide.warehouse import trends
from macrotide.warehouse.issues import flag
from macrotide.warehouse.loads import Load
from macrotide.warehouse.store import Store

log = logging.getLogger(__name__)

_READER_OPTIONS = ("geo", "encoding", "date_format", "sheet", "decimal")


def load_export(store: Store, load: Load, raw: RawFile) -> int:
    draws, notes = read_draws(raw, **{name: load.options.get(name) for name in _READER_OPTIONS})
    if stated := load.options.get("known_at"):
        draws = [replace(draw, fetched_at=moment(stated)) for draw in draws]
    issues = [Issue("reading", note) for note in notes]
    issues += [
        Issue(
            "unstitched_windows",
            f"{raw.name}: {draw.term!r} reaches 100 again and again over a span too long for "
            f"{STEP_NAMES[draw.frequency]} data, so it looks like separate windows laid end to end, each on its own "
            "scale. Levels cannot be compared across them. Import overlapping windows as separate files instead.",
            f"{load.source}:{draw.geo}:{draw.term}",
        )
        for draw in draws
        if looks_unstitched(draw)
    ]
    for issue in issues:
        log.warning("%s", issue.message)
    flag(store, load.source, issues, load.load_id)
    return store_draws(store, load, draws)


def load_charts(store: Store, load: Load, raw: RawFile) -> int:
    """Store one term's replies, a body for each window. Together they are one download."""
    term, geo, frequency = (load.options[name] for name in ("term", "geo", "frequency"))
    charts = [
        read_timeline(body, term=term, geo=geo, frequency=frequency, fetched_at=load.received_at)
        for body in json.loads(raw.data).values()
    ]
    issues = [Issue("google_note", note, period=day) for _, notes in charts for day, note in notes.items()]
    flag(store, load.source, issues, load.load_id)
    return store_draws(store, load, [draw for draw, _ in charts])


def store_draws(store: Store, load: Load, draws: Sequence[Draw]) -> int:
    """Add the draws that are not stored yet, and return their number of values."""
    stored = trends.stored_draw_ids(store)
    new: dict[str, Draw] = {}
    repeats = []
    for draw in (_with_unfinished_periods(draw, load) for draw in draws):
        draw_id = hashlib.sha256(f"{load.source}\0{draw.fingerprint}".encode()).hexdigest()[:20]
        if draw_id not in stored and draw_id not in new:
            new[draw_id] = draw
        elif draw_id in stored or draw.term != new[draw_id].term:
            repeats.append((draw_id, draw.term, draw.fetched_at))
    if new:
        trends.add_draws(store, _downloads(load, new), _points(new))
    for repeat in dict.fromkeys(repeats):
        trends.note_repeat(store, *repeat)
    return sum(len(draw.periods) for draw in new.values())


def _with_unfinished_periods(draw: Draw, load: Load) -> Draw:
    """Exports do not mark a partial period, but one that had not ended yet must be."""
    today = np.datetime64((draw.fetched_at or load.received_at).date())
    return replace(draw, is_partial=draw.is_partial | (last_days(draw.periods, draw.frequency) >= today))


def _downloads(load: Load, draws: dict[str, Draw]) -> pa.Table:
    return pa.Table.from_pylist(
        [
            {
                "draw_id": draw_id,
                "series_id": f"{load.source}:{draw.geo}:{draw.term}",
                "source": load.source,
                "geo": draw.geo,
                "term": draw.term,
                "term_key": term_key(draw.term),
                "frequency": draw.frequency,
                "fetched_at": download_time(draw),
                "fetch_is_stated": draw.fetched_at is not None,
                "status": "new",
                "load_id": load.load_id,
            }
            for draw_id, draw in draws.items()
        ]
    )


def _points(draws: dict[str, Draw]) -> pa.Table:
    members = draws.values()
    of_draw = np.repeat(np.arange(len(draws)), [len(draw.periods) for draw in members])
    return pa.table(
        {
            "draw_id": pa.array(list(draws)).take(of_draw),
            "period": np.concatenate([draw.periods for draw in members]),
            "value": pa.array(np.concatenate([draw.values for draw in members]), from_pandas=True),
            "below_one": np.concatenate([draw.below_one for draw in members]),
            "is_partial": np.concatenate([draw.is_partial for draw in members]),
        }
    )
