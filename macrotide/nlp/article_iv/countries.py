"""Economies by the names that IMF reports give them."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

import pycountry

# Spellings beyond ISO 3166's. EMU and XKX are the World Bank's codes; ANT, SCG and YUG are retired.
_OTHER_NAMES = {
    "ANT": ["Netherlands Antilles"],
    "BHS": ["Bahamas"],
    "BRN": ["Brunei"],
    "CIV": ["Ivory Coast"],
    "COD": ["Democratic Republic of the Congo", "Democratic Republic of Congo"],
    "COG": ["Republic of Congo"],
    "CPV": ["Cape Verde"],
    "EMU": ["Euro Area"],
    "FSM": ["Micronesia"],
    "HKG": ["Hong Kong"],
    "KOR": ["Korea"],
    "LAO": ["Lao PDR", "Lao P.D.R."],
    "LBY": ["Libyan Arab Jamahiriya"],
    "MAC": ["Macao", "Macau"],
    "MKD": ["Macedonia"],
    "NRU": ["Nauru", "Naoero"],
    "PSE": ["West Bank and Gaza"],
    "RUS": ["Russia"],
    "SCG": ["Serbia and Montenegro"],
    "SWZ": ["Swaziland"],
    "SXM": ["Sint Maarten"],
    "TUR": ["Turkey"],
    "XKX": ["Kosovo"],
    "YUG": ["Yugoslavia"],
}
# Titles name these after their state, as in "Kingdom of the Netherlands-Aruba".
_TERRITORIES = {
    "CHN": {"HKG", "MAC"},
    "GBR": {"AIA", "MSR"},
    "NLD": {"ABW", "ANT", "CUW", "SXM"},
}
_LONGEST_NAME = 9  # words


def find_country(title: str) -> str | None:
    """The ISO3 code of the first economy named, or of the territory named right after it."""
    words = _words(title)
    for start in range(len(words)):
        code, length = _name_at(words, start)
        if code:
            territory, _ = _name_at(words, start + length)
            return territory if territory in _TERRITORIES.get(code, ()) else code
    return None


def country_name(code: str) -> str:
    """A short English name."""
    country = pycountry.countries.get(alpha_3=code)
    if country is None:
        return _OTHER_NAMES.get(code, [code])[0]
    return str(getattr(country, "common_name", country.name))


@cache
def place_words() -> frozenset[str]:
    """The distinctive words of country names, to keep them out of topics."""
    common = {"new", "central", "state", "states", "federal", "bank", "area", "euro", "union"}
    return frozenset(word for name in _names() for word in name) - common


def _name_at(words: tuple[str, ...], start: int) -> tuple[str | None, int]:
    for length in range(min(_LONGEST_NAME, len(words) - start), 0, -1):
        if code := _names().get(words[start : start + length]):
            return code, length
    return None, 0


@cache
def _names() -> dict[tuple[str, ...], str]:
    names = {
        _words(getattr(country, field)): country.alpha_3
        for country in pycountry.countries
        for field in ("name", "common_name", "official_name")
        if hasattr(country, field)
    }
    return names | {_words(name): code for code, other in _OTHER_NAMES.items() for name in other}


def _words(text: str) -> tuple[str, ...]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    words = re.findall("[a-z]+", plain.replace("&", " and "))
    return tuple("saint" if word == "st" else word for word in words if word != "the")
