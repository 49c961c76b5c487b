"""Google Trends draws, and how they were combined."""

from macrotide.warehouse.schema.core import LOAD_ID, PERIOD
from macrotide.warehouse.schema.declare import Relation, Table, View

_SERIES_ID = "The series that the draw belongs to, as <source>:<geo>:<term>"
_DRAW_ID = "The draw, as a hash of its source and content"
_FETCHED_AT = "When it was downloaded, in UTC; for a file that does not say, the end of its last period"
_SCALE = "Multiplier that puts the draw on the series' scale; NULL if it is not used"
_POINT = {
    "period": ("DATE NOT NULL", PERIOD),
    "value": ("DOUBLE", "The index as Google gave it; 0.5 for '<1', NULL for no data"),
    "below_one": ("BOOLEAN NOT NULL", "Google gave '<1'"),
    "is_partial": ("BOOLEAN NOT NULL", "The period was not over, so the series leaves it out"),
}

RELATIONS: list[Relation] = [
    Table(
        "trends_downloads",
        "A row for each distinct Google Trends draw: one download of one term.",
        {
            "draw_id": ("VARCHAR NOT NULL", _DRAW_ID),
            "series_id": ("VARCHAR NOT NULL", _SERIES_ID),
            "source": ("VARCHAR NOT NULL", "The source's name in this project"),
            "geo": ("VARCHAR NOT NULL", "Google's code for the place, or WORLD"),
            "term": ("VARCHAR NOT NULL", "The search term or topic as it was spelled"),
            "term_key": ("VARCHAR NOT NULL", "The term without letter case"),
            "frequency": ("VARCHAR NOT NULL", "D, W, M, Q or A"),
            "fetched_at": ("TIMESTAMP NOT NULL", _FETCHED_AT),
            "fetch_is_stated": ("BOOLEAN NOT NULL", "fetched_at is known, not taken from the last period"),
            "status": (
                "VARCHAR NOT NULL",
                "used, false zeros (used in part), repeat, empty, unstitched, no overlap or new",
            ),
            "scale": ("DOUBLE", _SCALE),
            "load_id": ("INTEGER NOT NULL", LOAD_ID),
        },
    ),
    Table(
        "trends_points",
        "The values of each draw.",
        {"draw_id": ("VARCHAR NOT NULL", _DRAW_ID), **_POINT},
        internal=True,
    ),
    View(
        "trends_draws",
        "Every Google Trends download, value by value, on its own scale of 0 to 100.",
        """SELECT series_id, draw_id, period, value, below_one, is_partial, fetched_at, scale
           FROM trends_points JOIN trends_downloads USING (draw_id)""",
        {"series_id": _SERIES_ID, "draw_id": _DRAW_ID}
        | {name: comment for name, (_, comment) in _POINT.items()}
        | {"fetched_at": _FETCHED_AT, "scale": _SCALE},
    ),
    View(
        "trends_spread",
        "How far the draws of a term differ once on one scale: Google's sampling noise.",
        """SELECT series_id, period, count(*) AS draws, avg(value * scale) AS mean,
                  stddev_samp(value * scale) AS sd, min(value * scale) AS low, max(value * scale) AS high
           FROM trends_draws WHERE scale IS NOT NULL AND value IS NOT NULL AND NOT is_partial
           GROUP BY series_id, period""",
        {
            "series_id": _SERIES_ID,
            "period": PERIOD,
            "draws": "Distinct draws with a value",
            "mean": "Their unweighted mean",
            "sd": "Their standard deviation; NULL for one draw",
            "low": "The lowest",
            "high": "The highest",
        },
    ),
]
