"""Loading the replies of FRED, ALFRED and SDMX services."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from macrotide.errors import InputError
from macrotide.extractors.macro.alfred import History, read_history, read_latest
from macrotide.extractors.macro.bundle import unbundle
from macrotide.extractors.macro.fred import read_graph_csv
from macrotide.extractors.macro.sdmx import read_message
from macrotide.extractors.macro.series import Series
from macrotide.records import Issue, RawFile, Vintage, end_of_day
from macrotide.warehouse.issues import flag
from macrotide.warehouse.loads import Load
from macrotide.warehouse.observations import add_vintages
from macrotide.warehouse.store import Store


def load_fred(store: Store, load: Load, raw: RawFile) -> int:
    series = read_graph_csv(raw.data, load.options["id"])
    return _add(store, load, [replace(series, key=load.options["key"])])


def load_alfred(store: Store, load: Load, raw: RawFile) -> int:
    description, *pages = unbundle(raw.data)
    if "latest" in load.options:
        return _add(store, load, [read_latest(description, pages, load.options["key"])])
    return add_vintages(store, load, _vintages(read_history(description, pages), load))


def load_sdmx(store: Store, load: Load, raw: RawFile) -> int:
    found: dict[str, Series] = {}
    problems = []
    for reply in unbundle(raw.data) if "bundled" in load.options else [raw.data]:
        message = read_message(reply, raw.name, load.options["key"])
        problems += [Issue("skipped", f"{key} is half-yearly, which is not stored.") for key in message.skipped]
        for series in message.series:
            if earlier := found.get(series.key):
                series = replace(series, values=series.values.combine_first(earlier.values))
            found[series.key] = series
    if not found:
        raise InputError("it holds no values that can be stored. Check flow, key and start.")
    named = {}
    for name, key in load.options["names"].items():
        if key in found:
            named[key] = name
        else:
            problems.append(Issue("missing", f"The reply has no series {key}, which `names` calls {name}."))
    flag(store, load.source, problems, load.load_id)
    return _add(store, load, [replace(series, key=named.get(key, key)) for key, series in found.items()])


def _add(store: Store, load: Load, found: list[Series]) -> int:
    vintages = (
        Vintage(
            series.values.to_frame(series.key),
            series.frequency,
            geo=series.geo or load.options.get("geo"),
            titles={series.key: series.title} if series.title else {},
        )
        for series in found
    )
    return add_vintages(store, load, vintages, load.options.get("lag_days"))


def _vintages(history: History, load: Load) -> Iterator[Vintage]:
    """Each release, as the run of periods from its first change to its last."""
    key, changes = load.options["key"], history.changes
    periods = pd.DatetimeIndex(changes["period"].unique()).sort_values()
    values = np.full(len(periods), np.nan)
    first, last = len(periods), 0
    for day, released in changes.assign(place=periods.get_indexer(changes["period"])).groupby("day"):
        places = released["place"].to_numpy()
        values[places] = released["value"].to_numpy()
        first, last = min(first, places.min()), max(last, places.max())
        # The window opens on the vintage that was loaded last. Its clipped rows are no release.
        if f"{day:%Y-%m-%d}" <= load.options.get("after", ""):
            continue
        known_at = end_of_day(pd.Timestamp(str(day)).date())
        yield Vintage(
            pd.DataFrame({key: values[first : last + 1].copy()}, periods[first : last + 1]),
            history.frequency,
            known_at=min(known_at, load.received_at),
            observed=known_at > load.received_at,
            geo=load.options.get("geo"),
            titles={key: history.title},
        )
        first, last = len(periods), 0
