"""Topics of one policy area: the words to read, the fit, and readable names."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from macrotide.errors import SampleTooShortError
from macrotide.nlp.article_iv.countries import place_words
from macrotide.nlp.tokens import lemmatize
from macrotide.nlp.topics import TopicModel, fit_topics

GENERAL = "general"  # the one topic of an area with too little text for a model

# The voice and the furniture of a staff report, which say nothing of the subject.
_REPORT_WORDS = frozenset(
    [
        "authority",
        "staff",
        "mission",
        "imf",
        "percent",
        "percentage",
        "point",
        "box",
        "figure",
        "table",
        "annex",
        "appendix",
        "paragraph",
        "mefp",
        "text",
        "agree",
        "concur",
        "note",
        "welcome",
        "stress",
        "emphasize",
        "argue",
        "acknowledge",
        "recognize",
        "recommend",
        "recommendation",
        "urge",
        "encourage",
        "suggest",
        "advise",
        "view",
        "consider",
        "indicate",
        "highlight",
        "underscore",
        "discuss",
        "discussion",
        "believe",
        "year",
        "month",
        "quarter",
        "billion",
        "million",
        "fy",
        "end",
        "january",
        "february",
        "march",
        "april",
        "june",
        "july",
        "august",
        "september",
        "october",
        "november",
        "december",
        "include",
        "continue",
        "remain",
        "need",
        "help",
        "ensure",
        "important",
        "give",
        "recent",
        "recently",
        "key",
        "particular",
        "particularly",
        "addition",
        "additional",
        "likely",
        "expect",
        "large",
        "high",
        "low",
        "new",
        "country",
        "ii",
        "iii",
        "iv",
    ]  # noqa: SIM905
)
_NAMES = {
    "monetary": {
        "policy stance": "stance tighten ease accommodative policy_rate pressure expectation output_gap raise",
        "exchange rate": "exchange_rate flexibility peg regime flexible appreciation shock anchor depreciation",
        "policy framework": "framework target communication independence objective credibility transmission",
        "liquidity management": "liquidity excess operation interbank instrument bill deposit facility requirement",
        "foreign exchange market": "fx foreign_exchange intervention reserve auction restriction parallel",
        "inflation developments": "inflation food core headline cpi oil commodity",
        "credit and financial stability": "credit macroprudential financial_stability loan lend asset housing",
    },
    "fiscal": {
        "tax policy": "tax vat exemption income excise base corporate taxation",
        "revenue administration": "administration custom taxpayer compliance collection",
        "spending": "spend expenditure wage bill social capital infrastructure employment",
        "debt financing": "debt borrow finance concessional loan bond external distress creditor",
        "fiscal rules": "rule framework council anchor ceiling responsibility law",
        "fiscal stance": "consolidation adjustment stimulus stance stabilizer pace structural tighten",
        "budget outturn": "deficit surplus balance primary outturn project decline",
        "pensions and health": "pension age health care retirement benefit",
        "subsidies": "subsidy fuel energy electricity tariff price",
        "public financial management": "management pfm arrears treasury control audit account execution",
        "resource revenue": "oil resource wealth hydrocarbon gas mining",
        "public enterprises": "enterprise soes own contingent liability ppp",
        "growth and the economy": "growth economy economic inflation recovery export",
    },
    "financial": {
        "supervision": "supervision supervisory regulation regulatory fsap basel supervisor",
        "bank soundness": "capital ratio npls profitability adequacy provision stress_test nonperforming",
        "bank resolution": "resolution restructure recapitalization crisis insurance insolvency state",
        "housing and macroprudential": "house housing mortgage macroprudential household estate property ltv",
        "access to finance": "access inclusion bureau registry microfinance smes collateral",
        "money laundering": "aml cft launder terrorism fatf",
        "credit growth": "credit lend growth",
        "funding and liquidity": "liquidity fund foreign deposit currency",
        "capital markets": "market bond security pension",
    },
    "structural": {
        "labour market": "labor employment unemployment wage worker job participation",
        "business climate": "business climate environment cost rank regulation",
        "energy": "electricity energy power tariff",
        "education and skills": "education skill train youth school",
        "poverty and inclusion": "poverty social poor inclusive inequality",
        "public enterprises": "privatization own enterprise soes state",
        "competition and productivity": "competition productivity product innovation",
        "diversification": "diversification tourism agriculture export infrastructure",
        "governance": "governance corruption law transparency",
    },
    "external": {
        "exchange rate assessment": "exchange_rate reer overvaluation equilibrium fundamental norm eba approach",
        "reserve adequacy": "reserve adequacy metric cover buffer",
        "current account": "current_account deficit import surplus remittance",
        "capital flows": "inflow flow outflow portfolio fdi",
        "trade and competitiveness": "trade competitiveness tariff wto",
        "external debt": "debt distress borrow",
    },
    "outlook": {
        "growth": "growth activity gdp consumption demand recovery",
        "risks": "risk downside upside spillover shock",
        "inflation": "inflation food core headline",
        "employment": "unemployment labor employment wage",
        "commodities": "oil commodity mining production gas",
        "external accounts": "current_account import reserve export",
        "policies and reform": "policy reform challenge poverty",
    },
    "other": {
        "statistics": "data statistic statistical",
        "programme": "program review arrangement criterion benchmark",
        "politics": "election political party parliament",
        "consultation cycle": "article consultation cycle",
    },
}
_LEAST_MASS = 0.04


def read_words(texts: Sequence[str], pipeline: str | None, stop_words: Sequence[str]) -> list[list[str]]:
    # Text extraction drops a hyphen at the end of a line.
    repaired = (re.sub(r"\b(medium|long|short|near)term", r"\1 term", text) for text in texts)
    unwanted = _REPORT_WORDS | place_words() | {word.lower() for word in stop_words}
    return list(lemmatize(repaired, pipeline=pipeline, stop_words=unwanted))


def fit_area(words: Sequence[list[str]], countries: Sequence[str], count: int | None, seed: int) -> TopicModel | None:
    """None when there is too little text."""
    try:
        return fit_topics(words, count=count, seed=seed, groups=countries)
    except SampleTooShortError:
        return None


def name_topics(area: str, model: TopicModel) -> list[str]:
    """The area's usual theme on whose terms a topic puts most weight, or else its top words. Names are unique."""
    themes = _NAMES[area]
    holds = [[_has_term(word, set(terms.split())) for terms in themes.values()] for word in model.vocabulary]
    mass = model.word_probabilities @ np.array(holds, dtype=float)
    top_words = model.top_words(10)
    names: dict[int, str] = {}
    for topic in np.argsort(-mass.max(axis=1), kind="stable"):
        words = [word.replace("_", " ") for word in top_words[topic]]
        name = list(themes)[mass[topic].argmax()] if mass[topic].max() >= _LEAST_MASS else ", ".join(words[:3])
        if name in names.values():
            name += f" ({', '.join([word for word in words if word not in name][:2])})"
        names[topic] = f"{name} {topic + 1}" if name in names.values() else name
    return [names[topic] for topic in range(model.count)]


def _has_term(word: str, terms: set[str]) -> bool:
    return word in terms or not terms.isdisjoint(word.split("_"))
