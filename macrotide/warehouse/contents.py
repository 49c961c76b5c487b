"""What a warehouse holds."""

from macrotide.warehouse.store import Connection
from macrotide.warehouse.trends import draws_in_load

_ROWS = {
    "trends": "trends_draws",
    "news": "documents WHERE kind = 'news'",
    "article_iv": "documents WHERE kind = 'article_iv'",
}


def holds(con: Connection, content: str) -> bool:
    return bool(con.execute(f"SELECT 1 FROM {_ROWS[content]} LIMIT 1").fetchall())


def series_in_load(con: Connection, load_id: int | None) -> str | None:
    """A line that says which series a load spoke for."""
    [(ids, frequencies, first, last, vintages)] = con.execute(
        """SELECT list(DISTINCT series_id ORDER BY series_id), string_agg(DISTINCT frequency, ', ' ORDER BY frequency),
                  min(first_period), max(last_period), count(DISTINCT known_at)
           FROM coverage JOIN series_catalog USING (series_number) WHERE load_id = ?""",
        [load_id],
    ).fetchall()
    if not ids:
        return draws_in_load(con, load_id)
    dated = f" in {vintages} vintages" if vintages > 1 else ""
    names = ", ".join(ids[:8]) + (", ..." if len(ids) > 8 else "")
    return f"{len(ids)} series ({frequencies}) from {first} to {last}{dated}: {names}"
