"""Waiting: the gap between requests to one host, and a server's own Retry-After."""

from __future__ import annotations

import threading
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

# Shared by all clients, so two sources on one host do not double its load.
_last_turn: dict[str, float] = {}
_lock = threading.Lock()


def sleep(seconds: float) -> None:
    """Every wait of the client and the sources passes through here."""
    time.sleep(seconds)


def wait_turn(host: str, pace: float) -> None:
    with _lock:
        now = time.monotonic()
        turn = max(now, _last_turn.get(host, now - pace) + pace) if pace > 0 else now
        _last_turn[host] = turn
    if turn > now:
        sleep(turn - now)


def retry_after(header: str | None) -> float | None:
    """Seconds asked for by a Retry-After header, which holds a number or a date."""
    if not header:
        return None
    if header.strip().replace(".", "", 1).isdecimal():
        return float(header)
    try:
        when = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return None
    return max(0.0, (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
