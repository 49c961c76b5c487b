"""The policy area of a passage, from its own terms and those of its surroundings."""

from __future__ import annotations

import re
from collections import Counter

AREAS = ("monetary", "fiscal", "financial", "structural", "external", "outlook", "other")

# Patterns match from the start of a word. Strong terms count 2, weak ones 1.
_STRONG = {
    "monetary": r"monetary|exchange rate (?:regime|polic|flexib|arrangement)|policy (?:interest )?"
    r"rates?|inflation[ -]target|peg|currency board|price stability|sterili[sz]|open market|"
    r"(?:fx|foreign exchange) (?:intervention|market|auction)|liquidity management|"
    r"excess liquidity|reserve (?:requirement|money)|asset purchase|quantitative easing|"
    r"forward guidance|flexible exchange|inflation expectation|de-?dollari",
    "fiscal": r"fiscal|budget|tax|vat\b|public (?:debt|financ|spending|expenditure)|wage bill|"
    r"primary (?:balance|surplus|deficit)|debt (?:management|sustainab|strateg)|pfm\b|"
    r"expenditure|revenue|excise|government debt",
    "financial": r"financial (?:sector|stability|system|inclusion|institution|deepening|"
    r"intermediation|soundness)|banking|banks\b|supervis|(?:macro-?)?prudential|npls?\b|"
    r"non-?performing|basel|fsap|aml\b|money laundering|recapitali|deposit insurance|"
    r"capital (?:adequacy|requirement|market)|stress test|mortgage|microfinance|credit bureau",
    "structural": r"structural (?:reform|polic|issue|agenda)|labou?r (?:market|law|code|force)|"
    r"business (?:climate|environment)|product market|diversif|productivity|competition\b|"
    r"privati[sz]|corruption|investment climate|minimum wage|doing business|education|skill|"
    r"inclusive|private[ -]sector[ -](?:led|development)|red tape|climate|female|social safety",
    "external": r"external (?:stability|position|sector|assessment|sustainab|imbalanc|balance|"
    r"vulnerab|buffer)|current account|balance of payments|real (?:effective )?exchange|reer\b|"
    r"reserve (?:adequacy|cover)|(?:international|foreign) reserves|(?:over|under)valu|"
    r"capital (?:account|flow|control)|eba\b|misalign|trade (?:polic|liberali|agreement)",
    "outlook": r"outlook|(?:down|up)side|recent (?:economic )?development|gdp growth|"
    r"growth (?:is|was) (?:projected|expected)|economic activity|output gap|"
    r"macroeconomic (?:development|prospect)|domestic demand|spillover|forecast",
    "other": r"statistic|data (?:provision|quality|issue|gap)|article (?:iv|viii)|"
    r"performance criteri|safeguards assessment|program (?:monitoring|modalit|issue|performance)|"
    r"capacity to repay|other issues|fund relations|waiver|elections?\b|political",
}
_WEAK = {
    "monetary": r"exchange rate|interest rate|central bank|inflation|liquidity|interven|"
    r"accommodative|transmission|currency",
    "fiscal": r"spending|deficit|debt|consolidation|pension|subsid|arrears|treasury|customs|"
    r"concessional|public investment|borrowing",
    "financial": r"bank\b|credit|loan|lend|insur|provision|regulat|resolution|hous(?:e|ing)|"
    r"deposit|financial|collateral|real estate",
    "structural": r"reform|competitiveness|employment|unemploy|job|infrastructure|electricity|"
    r"energy|agricultur|governance|poverty|wage|training|innovation|state-owned|worker|smes?\b|"
    r"private sector|labou?r",
    "external": r"reserves|export|import|external|remittance|fdi\b|trade|fundamentals",
    "outlook": r"growth|risks?\b|recovery|project(?:ed|ion)|slow|global|rebound|consumption|"
    r"prospect|context|econom(?:y|ic)",
    "other": r"data\b|technical assistance",
}
_GROUPS = [(area, 2.0) for area in _STRONG] + [(area, 1.0) for area in _WEAK]
_TERMS = re.compile(
    r"\b(?=[a-z]{2})(?:" + "|".join(f"({pattern})" for pattern in (*_STRONG.values(), *_WEAK.values())) + ")"
)

Evidence = dict[str, float]


def evidence(text: str) -> Evidence:
    """Weighted counts of each area's terms."""
    found: Counter[int] = Counter(term.lastindex or 0 for term in _TERMS.finditer(text.lower()))
    weights: Evidence = {}
    for group, count in found.items():
        area, weight = _GROUPS[group - 1]
        weights[area] = weights.get(area, 0) + weight * count
    return weights


def choose_area(*sources: tuple[Evidence, float]) -> str:
    """The area with the most support. Each source shares its weight among the areas it names."""
    support = dict.fromkeys(AREAS, 0.0)
    for found, weight in sources:
        # The added one keeps a single weak term from carrying a source's whole weight.
        total = sum(found.values()) + 1
        for area, count in found.items():
            support[area] += weight * count / total
    best = max(support, key=support.__getitem__)
    return best if support[best] else "other"
