"""What a report says of itself: economy, consultation year, number and date."""

from __future__ import annotations

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from macrotide.errors import SkippedError
from macrotide.nlp.article_iv.countries import country_name, find_country

_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_MONTH = f"({'|'.join(_MONTHS)})"
_YEAR = r"((?:19|20) ?\d ?\d)"
_NUMBER = re.compile(r"Country Reports? No\.?\s*\[?(?:(\d{2}|\d{4})\s*/\s*)?(\d{1,3})\b", re.I)
_COVER_MONTH = re.compile(rf"(?:^|Fund |Published:? ){_MONTH},? ?{_YEAR}(?: IMF|$)", re.I | re.M)
_FULL_DATE = rf"{_MONTH} (\d{{1,2}}), {_YEAR}"
_STATED_DAY = re.compile(rf"^(?:Publication date|Published):? {_FULL_DATE}", re.I | re.M)
_COVER_DAY = re.compile(rf"^{_FULL_DATE}$", re.I | re.M)
_RELEASE_DAY = re.compile(rf"FOR IMMEDIATE RELEASE\s+{_FULL_DATE}", re.I)
_CONSULTATION = re.compile(r"\b((?:19|20)\d\d)(?:[/–-]\d{2,4})?\s*(?:Interim )?Article ?(?:IV|1V|4)\b", re.I)
_TITLE_END = re.compile(
    r"Under Article IV of the|In the context of|\bThis (?:paper|report|Selected|Spillover)|"
    r"Copies of this report|the following documents"
)
_OTHER_PAPER = re.compile(
    r"spillover report|selected issues|statistical appendix|technical assistance report|"
    r"financial (?:system|sector) (?:stability )?assessment|guidance note|concluding statement|"
    r"list of IMF member|cluster report",
    re.I,
)
_FEWEST_LETTERS = 200
_COVER_CHARACTERS = 3500
_TITLE_CHARACTERS = 700


@dataclass(frozen=True)
class Cover:
    """`published` is the last day of the `precision` (day, month or year) that the report gives."""

    title: str
    country: str
    year: int
    number: str | None
    published: date | None
    precision: str | None


def read_cover(pages: Sequence[str]) -> Cover:
    """Identify a consultation from its first pages."""
    written = [page for page in pages if page.strip()]
    if len(re.findall("[A-Za-z]", "".join(written)[:20_000])) < _FEWEST_LETTERS:
        raise SkippedError("it holds next to no text; if it is a scan, run OCR on it.")
    cover = _tidy("\n".join(written[:3])[:_COVER_CHARACTERS])
    flat = " ".join(cover.split())
    heading = _TITLE_END.split(flat, maxsplit=1)[0][:_TITLE_CHARACTERS]
    _require_consultation(heading, flat)
    country = find_country(heading) or find_country(flat)
    front = " ".join(" ".join(written[:8]).split())[:30_000]
    year = _CONSULTATION.search(flat) or _CONSULTATION.search(front)
    if country is None or year is None:
        missing = "economy" if country is None else "consultation year"
        raise SkippedError(f"its first pages name no {missing}.")
    numbered = _NUMBER.search(flat)
    number_year = _full_year(numbered[1]) if numbered and numbered[1] else None
    published, precision = _publication(cover, written, number_year, int(year[1]))
    number_year = number_year or (published.year if published else None)
    number = f"{number_year % 100:02}/{int(numbered[2])}" if numbered and number_year else None
    title = f"{country_name(country)}: {year[1]} Article IV Consultation"
    if re.search(r"\bsynthetic\b", heading, re.I):
        title += " (synthetic)"
    return Cover(title, country, int(year[1]), number, published, precision)


def _tidy(text: str) -> str:
    return "\n".join(" ".join(line.lstrip("# ").split()) for line in text.splitlines())


def _require_consultation(heading: str, cover: str) -> None:
    if re.search("copies of IMF Policy Papers|^IMF POLICY PAPER", cover):
        raise SkippedError("it is another kind of paper (policy paper).")
    other = _OTHER_PAPER.search(heading)
    if other and not re.search("staff report", heading, re.I):
        raise SkippedError(f"it is another kind of paper ({other[0].lower()}).")
    if re.search(r"Article ?(?:IV|1V|4)\b", heading, re.I):
        return
    if re.search(r"context of the \d{4} Article IV", cover):
        return
    if re.search(r"arrangement|facility|program|review under", heading, re.I):
        raise SkippedError("it is a programme report with no Article IV consultation.")
    raise SkippedError("its title names no Article IV consultation.")


def _publication(
    cover: str, pages: Sequence[str], number_year: int | None, consultation_year: int
) -> tuple[date | None, str | None]:
    if stated := _day(_STATED_DAY.search(cover)):
        return stated, "day"
    # Old covers keep stray dates from their template, so the month must fit the report's number.
    months = [(_full_year(year), _MONTHS.index(name.lower()) + 1) for name, year in _COVER_MONTH.findall(cover)]
    earliest = number_year or consultation_year
    fitting = [month for month in months if earliest <= month[0] <= earliest + 3]
    # A few covers give a full date in place of the month, on the lines around the economy's name.
    top = _COVER_DAY.search("\n".join(cover.strip().splitlines()[:4]))
    if not fitting and (day := _day(top)) and day.year == number_year:
        fitting = [(day.year, day.month)]
    if not fitting:
        return (date(number_year, 12, 31), "year") if number_year else (None, None)
    year, month = fitting[0]
    month_end = date(year, month, calendar.monthrange(year, month)[1])
    # A bundle cannot have come out before the press release that it holds.
    released = _day(_RELEASE_DAY.search(_tidy("\n".join(pages))))
    if released and 0 < (released - month_end).days < 366:
        last = calendar.monthrange(released.year, released.month)[1]
        return released.replace(day=last), "month"
    return month_end, "month"


def _day(found: re.Match[str] | None) -> date | None:
    if found is None:
        return None
    try:
        return date(_full_year(found[3]), _MONTHS.index(found[1].lower()) + 1, int(found[2]))
    except ValueError:
        return None


def _full_year(digits: str) -> int:
    year = int(digits.replace(" ", ""))
    return year if year >= 1900 else year % 100 + (1900 if year % 100 >= 90 else 2000)
