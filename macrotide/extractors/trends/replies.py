"""The service's JSON replies, read here because pytrends drops `hasData` and `axisNote`."""

from __future__ import annotations

import json
from datetime import date, datetime
from typing import Any

import numpy as np

from macrotide.errors import InputError
from macrotide.extractors.trends.draw import BELOW_ONE, STEP_NAMES, Draw

_STEP_DAYS = {"D": (1, 1), "W": (7, 7), "M": (28, 31)}
_SHAPE_ERRORS = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)


class EmptyReplyError(InputError):
    """A chart without data. Google sends these for rare terms, and at random."""


class WrongStepError(InputError):
    """A chart whose points are not the wanted step apart."""


def parse_json(text: str) -> Any:
    """The JSON after the guard line, whose length varies."""
    try:
        return json.loads(text.partition("\n")[2] if text.startswith(")]}'") else text)
    except (ValueError, RecursionError):
        raise InputError("Google Trends sent damaged JSON. Try again later.") from None


def read_timeline(
    text: str, *, term: str, geo: str, frequency: str, fetched_at: datetime | None = None
) -> tuple[Draw, dict[date, str]]:
    """The first item of a chart, and Google's notes on it by period."""
    try:
        points = parse_json(text)["default"]["timelineData"]
        times = np.array([int(point["time"]) for point in points], dtype="datetime64[s]")
        values = np.array([float(point["value"][0]) for point in points])
        has_data = np.array([point.get("hasData", point["value"])[0] for point in points], dtype=bool)
        partial = np.array([point.get("isPartial", False) for point in points], dtype=bool)
        days = times.astype("datetime64[D]")
        notes = {d.item(): str(p["axisNote"]["text"]) for d, p in zip(days, points, strict=True) if "axisNote" in p}
    except _SHAPE_ERRORS as error:
        raise InputError(f"Google Trends sent a chart in an unknown form ({error!r}).") from None
    if not ((values >= 0) & (values <= 100)).all():
        raise InputError("Google Trends sent values outside 0 to 100.")
    if not values.any():
        raise EmptyReplyError("Google Trends sent no data; the term may be too rare, or this may pass.")
    gaps = np.diff(times) / np.timedelta64(1, "D")
    shortest, longest = _STEP_DAYS[frequency]
    if ((gaps < shortest) | (gaps > longest)).any():
        raise WrongStepError(
            f"Google Trends sent points up to {gaps.max():.3g} days apart, not {STEP_NAMES[frequency]} ones."
        )
    below_one = has_data & (values == 0)
    values = np.where(below_one, BELOW_ONE, np.where(has_data, values, np.nan))
    return Draw(term, geo, frequency, days, values, below_one, partial, fetched_at), notes


def read_related(text: str) -> list[str]:
    """Top queries, then rising ones."""
    try:
        ranked = parse_json(text)["default"]["rankedList"]
        return list(dict.fromkeys(str(item["query"]) for part in ranked for item in part.get("rankedKeyword", [])))
    except _SHAPE_ERRORS as error:
        raise InputError(f"Google Trends sent related queries in an unknown form ({error!r}).") from None
