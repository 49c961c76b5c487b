"""The only module that knows pytrends. It builds the requests; our client carries them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from pytrends.request import BASE_TRENDS_URL, TrendReq

from macrotide.errors import InputError, MacrotideError
from macrotide.extractors.http import Client, Reply
from macrotide.extractors.trends.draw import STEP_NAMES, WORLD
from macrotide.extractors.trends.replies import WrongStepError, parse_json, read_related
from macrotide.extractors.trends.windows import Window

COOKIE = "NID"
_RESOLUTIONS = {"D": "DAY", "W": "WEEK", "M": "MONTH"}
_JSON_TYPES = ("application/json", "application/javascript", "text/javascript")
_PASSING_FAULTS = frozenset({500, 502, 503, 504})  # not 429: asking again soon prolongs a block
_REFUSALS = {400: "the request, so check the term, geo and category", 401: "the chart's token"}


class BlockedError(MacrotideError):
    """Google is refusing this address. Only waiting helps."""


@dataclass(frozen=True)
class Query:
    """One line on a chart. `keyword` is a term, a topic id, or empty for a whole category."""

    keyword: str
    geo: str
    category: int = 0
    site: str = "web"


class _Requests(TrendReq):
    """pytrends without its networking, whose retries fail on urllib3 2 and which follows redirects."""

    def __init__(self, client: Client, base_url: str, language: str) -> None:
        self._client, self._base_url = client, base_url
        self.last_text = ""
        super().__init__(hl=language, tz=0)

    def GetGoogleCookie(self) -> dict[str, str]:  # noqa: N802
        return {}  # the first 429 supplies it

    def _get_data(self, url: str, method: str = "get", trim_chars: int = 0, **options: Any) -> Any:
        address = url.replace(f"{BASE_TRENDS_URL}/api", self._base_url)
        before = self._cookies()
        reply = self._send(method, address, options["params"])
        if reply.status == 429 and not before and self._cookies():
            reply = self._send(method, address, options["params"])
        _check(reply)
        self.last_text = reply.text()
        if url == self.GENERAL_URL:
            return parse_json(self.last_text)
        # The caller reads `last_text`; pytrends gets an empty answer to parse.
        return {"default": {"timelineData": [], "rankedList": [{}, {}]}}

    def _cookies(self) -> list[str | None]:
        return [cookie.value for cookie in self._client.cookies if cookie.name == COOKIE]

    def _send(self, method: str, address: str, params: dict[str, Any]) -> Reply:
        return self._client.request(
            method.upper(), address, params=params, redirects=False, retry_on=_PASSING_FAULTS, check=False
        )


def _check(reply: Reply) -> None:
    if reply.status in (403, 429):
        raise BlockedError(f"Google Trends answered HTTP {reply.status}: too many requests from this address")
    if 300 <= reply.status < 400:
        raise BlockedError("Google Trends sent us to a CAPTCHA or consent page")
    if reply.status in _REFUSALS:
        raise InputError(f"Google Trends refused {_REFUSALS[reply.status]} (HTTP {reply.status}).")
    if reply.status != 200:
        raise MacrotideError(f"Google Trends answered HTTP {reply.status}. Check base_url, or try again later.")
    if reply.content_type not in _JSON_TYPES:
        raise BlockedError("Google Trends sent a web page, probably a CAPTCHA, instead of data")


def _explore(client: Client, base_url: str, language: str, query: Query, span: str) -> _Requests:
    # A new object each time: pytrends keeps the previous geo and widgets otherwise.
    requests = _Requests(client, base_url, language)
    try:
        requests.build_payload(
            [query.keyword],
            cat=query.category,
            timeframe=span,
            geo="" if query.geo.upper() == WORLD else query.geo.upper(),
            gprop="" if query.site == "web" else query.site,
        )
    except (KeyError, TypeError) as error:
        raise InputError(f"Google Trends listed its charts in an unknown form ({error!r}).") from None
    return requests


def fetch_timeline(client: Client, base_url: str, language: str, query: Query, window: Window, frequency: str) -> str:
    """The body of the chart of one query, as it was sent. Costs two requests."""
    requests = _explore(client, base_url, language, query, str(window))
    widget = requests.interest_over_time_widget
    if "token" not in widget or not isinstance(widget.get("request"), dict):
        raise InputError("Google Trends offered no chart over time.")
    resolution = widget["request"].get("resolution", _RESOLUTIONS[frequency])
    if resolution != _RESOLUTIONS[frequency]:
        raise WrongStepError(f"Google Trends offered a step of {resolution} for {window}, not {STEP_NAMES[frequency]}.")
    requests.interest_over_time()
    return requests.last_text


def related_queries(client: Client, base_url: str, term: str, geo: str, language: str = "en-US") -> list[str]:
    """What people who searched for a term in the last five years also searched for: top, then rising."""
    requests = _explore(client, base_url, language, Query(term, geo), "today 5-y")
    widgets = [w for w in requests.related_queries_widget_list if "token" in w and "request" in w]
    if not widgets:
        return []
    requests.related_queries_widget_list = widgets[:1]
    requests.related_queries()
    return read_related(requests.last_text)
