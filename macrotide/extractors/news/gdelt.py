"""GDELT DOC 2.0 article lists."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from macrotide.errors import InputError
from macrotide.extractors.http import Client, HttpError, Reply, pacing
from macrotide.extractors.news.entries import Entry, read_time, site_of

MAX_RECORDS = 250
# GDELT indexes every 15 minutes and refuses shorter windows.
SHORTEST_WINDOW = timedelta(minutes=30)
_THROTTLED = re.compile(r"(?i)limit requests|every \d+ seconds")
_BACKSLASH = re.compile(r'\\(?:u[0-9a-fA-F]{4}|"(?!\s*,\s*"\w+"\s*:)|[\\/bfnrt])|(\\)')
_LANGUAGES = {"English": "en"}


@dataclass(frozen=True)
class Window:
    """One reply. `full` means that articles are missing even from the shortest window."""

    end: datetime
    reply: Reply
    full: bool


def fetch_windows(client: Client, base_url: str, query: str, start: datetime, end: datetime) -> Iterator[Window]:
    """Cover a span from the oldest window on. There is no paging, so full windows are halved."""
    reply = _ask(client, base_url, query, start, end)
    full = len(_articles(reply.body)) >= MAX_RECORDS
    if full and end - start >= 2 * SHORTEST_WINDOW:
        middle = (start + (end - start) / 2).replace(microsecond=0)
        yield from fetch_windows(client, base_url, query, start, middle)
        yield from fetch_windows(client, base_url, query, middle, end)
    else:
        yield Window(end, reply, full)


def _ask(client: Client, base_url: str, query: str, start: datetime, end: datetime) -> Reply:
    params = {
        "query": query,
        "mode": "artlist",
        "format": "json",
        "maxrecords": MAX_RECORDS,
        "startdatetime": f"{start:%Y%m%d%H%M%S}",
        "enddatetime": f"{end:%Y%m%d%H%M%S}",
    }
    for attempt in range(client.retries + 1):
        if attempt:
            pacing.sleep(max(1.0, client.pace) * 2**attempt)
        reply = client.get(f"{base_url}/api/v2/doc/doc", params=params)
        if reply.text().lstrip().startswith("{"):
            return reply
        if not _THROTTLED.search(reply.text()):
            raise InputError(f"GDELT refused the query {query!r}: {reply.excerpt()} Check `query`.")
    raise HttpError("GDELT keeps asking for fewer requests. Try again later, or raise `pace`.")


def read_articles(data: bytes) -> list[Entry]:
    """GDELT gives no publication time; the time it first saw the page is the safe stand-in."""
    return [
        Entry(
            url=article["url"],
            title=re.sub(r" +([,.;:?!%)])", r"\1", " ".join(_field(article, "title").split())),
            published_at=read_time(_field(article, "seendate")),
            outlet=site_of(article["url"]),
            language=_LANGUAGES.get(name := _field(article, "language"), name) or None,
        )
        for article in _articles(data)
        if isinstance(article, dict) and isinstance(article.get("url"), str)
    ]


def _field(article: dict[str, Any], name: str) -> str:
    """Text without the lone surrogates that titles cut in mid-character leave."""
    return str(article.get(name) or "").encode(errors="ignore").decode()


def _articles(data: bytes) -> list[Any]:
    text = data.decode("utf-8-sig", errors="replace")
    # Titles sometimes hold stray backslashes and control characters.
    for attempt in (text, _BACKSLASH.sub(lambda found: " " if found[1] else found[0], text)):
        try:
            reply = json.loads(attempt, strict=False)
        except (ValueError, RecursionError):
            continue
        if isinstance(reply, dict) and isinstance(articles := reply.get("articles", []), list):
            return articles
    raise InputError("GDELT sent damaged JSON. The next refresh asks for the same window again.")
