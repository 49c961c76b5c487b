"""Place names and category lines, in the site's interface languages."""

from __future__ import annotations

import re
import unicodedata
from functools import cache

from macrotide.errors import UsageError
from macrotide.extractors.trends.draw import WORLD

_LANGUAGES = (
    "en de fr es pt it nl ja zh zh_Hant ko ru pl tr sv da nb fi cs sk hu ro bg el uk hr sr sl "
    "lt lv et ca id ms vi th hi bn ar he fa fil es_419 pt_PT zh_Hant_HK"
)
_WORLDWIDE = (
    "worldwide|world|global|weltweit|monde|dans tous les pays|tous les pays|todo el mundo|"
    "en todo el mundo|todo o mundo|mundial|tutto il mondo|wereldwijd|すべての国|全世界|全球|"
    "전 세계|по всему миру|весь мир|cały świat|dünya geneli|dünya genelinde|hela världen|globalt|"
    "hele verden|koko maailma|celosvětově|celosvetovo|világszerte|în întreaga lume|παγκοσμίως|"
    "увесь світ|у всьому світі|seluruh dunia|toàn thế giới|trên toàn thế giới|ทั่วโลก|"
    "दुनिया भर में|جميع أنحاء العالم|في جميع أنحاء العالم|ברחבי העולם"
)
_OTHER_NAMES = {"usa": "US", "uk": "GB", "turkey": "TR", "czech republic": "CZ", "台灣": "TW"}
_OTHER_NAMES |= {"hong kong": "HK", "香港": "HK", "macao": "MO", "myanmar": "MM"}
_EVERY_CATEGORY = re.compile(
    r"\b(all[ea]?|toutes|tod[ao]s|totes|tutte|wszystkie|tüm|kaikki|všechny|všetky|minden|összes|"
    r"toate|sve|vse|visos|visas|kõik|semua|lahat|tất cả|все|всички|усі|всі|όλες|جميع|كل|כל|همه)\b"
    r"|すべて|所有|全部|모든|전체|ทุก|ทั้งหมด|सभी",
    re.IGNORECASE,
)
_CODE = re.compile(r"[A-Z]{2}(-[A-Z0-9]{1,3}){0,2}")


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("’", "'").split())


def geo_code(geo: str) -> str:
    """A geo as the user gave it (`us`, `US-CA`, `Japan`, `world`) in Google's form."""
    geo = geo.strip()
    if not geo:
        return WORLD
    code = find_place(geo) or geo.upper()
    if code != WORLD and not (_CODE.fullmatch(code) and is_country(code[:2])):
        raise UsageError(f"{geo!r} is not a geo. Use a code such as US, GB or US-CA, or WORLD.")
    return code


def is_country(code: str) -> bool:
    return code in _countries("en").values()


@cache
def find_place(name: str) -> str | None:
    """The code of a country named in any interface language, or of a region in its own."""
    folded = _fold(name)
    if folded in _WORLDWIDE.split("|"):
        return WORLD
    if folded in _OTHER_NAMES or _CODE.fullmatch(name.upper()):
        return _OTHER_NAMES.get(folded, name.upper())
    for language in _LANGUAGES.split():
        if code := _countries(language).get(folded):
            return code
    import pycountry

    regions = [region.code for region in pycountry.subdivisions if _fold(region.name) == folded]
    return regions[0] if len(regions) == 1 else None


@cache
def _countries(language: str) -> dict[str, str]:
    from babel import Locale

    names = Locale.parse(language).territories
    return {_fold(name): code for code, name in names.items() if code.isalpha()}


def category_of(line: str) -> str:
    """The category in an export's first line; empty for all categories."""
    category = unicodedata.normalize("NFKC", line).partition(":")[2].strip()
    return "" if _EVERY_CATEGORY.search(category) else category
