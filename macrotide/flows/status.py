"""`status`: what is fresh, what is stale, what failed and what looked wrong."""

import pandas as pd

from macrotide.flows.sources.status import source_report
from macrotide.settings import Settings
from macrotide.warehouse import freshness
from macrotide.warehouse.store import Connection

_COLUMNS = ["what", "name", "state", "data_until", "updated_at", "detail"]
_RUN_STATES = {"done": "ok", "partial": "warning", "failed": "failed"}


def status(con: Connection, settings: Settings) -> pd.DataFrame:
    """A row for each source, failed file, kind of quality issue and latest run."""
    contents = {row.source: row for row in freshness.source_contents(con).itertuples()}
    refreshed = {row.source: row for row in source_report(con, settings)}
    rows = []
    for name in sorted(contents.keys() | refreshed.keys()):
        row = {"what": "source", "name": name, "state": "imported"}
        if held := contents.get(name):
            size = f"{held.documents:,} documents" if held.documents else f"{held.series:,} series"
            row |= {"data_until": held.data_until, "updated_at": held.last_load, "detail": size}
        if refresh := refreshed.get(name):
            known = {"state": refresh.state, "updated_at": refresh.last_success_at, "detail": refresh.message}
            row |= {key: value for key, value in known.items() if value}
        rows.append(row)
    for failure in freshness.unresolved_failures(con).itertuples():
        if failure.source not in refreshed:  # a refresh reports its own failures, and clears them
            rows.append({"what": "file", "name": failure.source, "state": "failed", "detail": failure.message})
    for issue in freshness.issue_counts(con).itertuples():
        detail = f"{issue.kind} ({issue.issues:,}): {issue.example}"
        rows.append({"what": "quality", "name": issue.source, "state": "warning", "detail": detail})
    for run in freshness.last_runs(con).itertuples():
        if run.name in settings.forecasts or run.status != "failed":
            state = _RUN_STATES[run.status]
            rows.append(
                {
                    "what": run.kind,
                    "name": run.name,
                    "state": state,
                    "updated_at": run.started_at,
                    "detail": run.failure,
                }
            )
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.assign(**{name: pd.to_datetime(table[name]).dt.floor("s") for name in ("data_until", "updated_at")})
