"""Uncertainty rules: an article scores 1 when it has a term from every set."""

from macrotide.nlp.scores.batch import Floats, PhraseSet, TokenBatch, as_phrase

METHODS = ("alexopoulos", "baker_bloom_davis", "husted", "mentions_fed", "uncertain_count", "econom_count")


def _terms(listed: str) -> PhraseSet:
    return PhraseSet(as_phrase(term) for term in listed.split(","))


_UNCERTAINTY = _terms("uncertain, uncertainty, uncertainties")
_ECONOMY = _terms("economic, economy, economies")
_POLICY = _terms(
    "congress, congressional, legislation, legislative, white house, regulation, regulations,"
    "regulatory, federal reserve, the fed, deficit, deficits"
)
_MONETARY_POLICY = _terms(
    "monetary policy, monetary policies, interest rate, interest rates, federal fund rate,"
    "federal funds rate, fed fund rate, fed funds rate"
)
_THE_FED = _terms("federal reserve, the fed, federal open market committee, fomc")


def term_rules(batch: TokenBatch) -> dict[str, Floats]:
    """The three rules, the denominator of Husted's, and counts of two word stems."""

    def has(terms: PhraseSet) -> Floats:
        return batch.total(batch.find(terms).start).clip(max=1)

    uncertain = has(_UNCERTAINTY)
    uncertain_economy = uncertain * has(_ECONOMY)
    mentions_fed = has(_THE_FED)
    return {
        "alexopoulos": uncertain_economy,
        "baker_bloom_davis": uncertain_economy * has(_POLICY),
        "husted": uncertain * has(_MONETARY_POLICY) * mentions_fed,
        "mentions_fed": mentions_fed,
        "uncertain_count": batch.total(batch.starting_with("uncertain")),
        "econom_count": batch.total(batch.starting_with("econom")),
    }
