"""Country groups, as fixed lists of ISO3 codes.

Advanced and low-income follow the IMF's World Economic Outlook (advanced economies; low-income developing
countries), and fragile the World Bank's list of fragile and conflict-affected situations for fiscal 2025.
"""

from collections.abc import Iterable, Mapping, Sequence

_G7 = "CAN DEU FRA GBR ITA JPN USA"
_LISTS = {
    "G7": _G7,
    "G20": f"{_G7} ARG AUS BRA CHN IDN IND KOR MEX RUS SAU TUR ZAF",
    "advanced": f"{_G7} AND AUS AUT BEL CHE CYP CZE DNK ESP EST FIN GRC HKG HRV IRL ISL ISR KOR LIE LTU LUX LVA MAC "
    "MLT NLD NOR NZL PRI PRT SGP SMR SVK SVN SWE TWN",
    "low_income": "AFG BDI BEN BFA BGD BTN CAF CIV CMR COD COG COM DJI ERI ETH GHA GIN GMB GNB HND HTI KEN KGZ KHM KIR "
    "LAO LBR LSO MDA MDG MLI MMR MOZ MRT MWI NER NGA NIC NPL PNG RWA SDN SEN SLB SLE SOM SSD STP TCD TGO TJK TLS TZA "
    "UGA UZB YEM ZMB ZWE",
    "fragile": "AFG BDI BFA CAF CMR COD COG COM ERI ETH FSM GNB HTI IRQ KIR LBN LBY MHL MLI MMR MOZ NER NGA PNG PSE "
    "SDN SLB SOM SSD STP SYR TCD TLS TUV UKR VEN XKX YEM ZWE",
}
_UNIONS = {"EMU"}  # in no group but the world, because its members are counted already


def memberships(countries: Iterable[str], own: Mapping[str, Sequence[str]]) -> set[tuple[str, str]]:
    """(country, group) for these countries. Emerging is whatever is neither advanced nor low-income."""
    present = set(countries)
    groups = {name: set(codes.split()) for name, codes in _LISTS.items()} | {name: set(own[name]) for name in own}
    groups.setdefault("emerging", present - groups["advanced"] - groups["low_income"] - _UNIONS)
    groups.setdefault("world", present)
    return {(country, name) for name, members in groups.items() for country in members & present}
