"""Google Autocomplete: what people type after a search term."""

from __future__ import annotations

import json

from macrotide.errors import InputError
from macrotide.extractors.http import Client, HttpError
from macrotide.extractors.safe_xml import parse_xml


def completions(client: Client, base_url: str, term: str, geo: str, language: str) -> list[str]:
    params = {"client": "firefox", "q": term, "hl": language, "oe": "utf-8"}
    if geo != "WORLD":
        params["gl"] = geo[:2].lower()
    # A block is a redirect to a CAPTCHA page.
    reply = client.get(f"{base_url}/complete/search", params=params, redirects=False)
    if reply.status != 200:
        raise HttpError(f"Autocomplete refused the request (HTTP {reply.status}). Try again later.")
    return read_completions(reply.text())


def read_completions(text: str) -> list[str]:
    """Read the JSON reply, or the XML one that `output=toolbar` gives."""
    if "<toplevel" in text[:200]:
        found = parse_xml(text, "The Autocomplete reply").iter("suggestion")
        return [element.attrib["data"] for element in found if "data" in element.attrib]
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError):
        reply = None
    match reply:
        case [str(), list(suggestions), *_]:
            return [suggestion for suggestion in suggestions if isinstance(suggestion, str)]
    raise InputError("Autocomplete sent a page in place of suggestions. Try again later.")
