"""Which candidate search terms are noise, and which repeat one another."""

from __future__ import annotations

import re
import unicodedata

MAX_WORDS = 6
MAX_CHARACTERS = 100
_FUNCTION_WORDS = re.compile(
    "a|about|also|an|and|are|as|at|be|been|but|by|can|do|does|for|from|had|has|have|how|i|if|in|is|it|its|my|of|on|or"
    "|so|than|that|the|their|there|these|they|this|to|was|were|what|when|where|which|while|who|why|will|with|would|you"
)
_NOISE = (
    (re.compile(r"https?:|www\.|\.(com|org|net|gov|edu|co|ca|jp|uk|au)\b"), "a web address"),
    (re.compile(r"(?<!\d)(19|20)\d\d(?!\d)|(令和|平成)\d"), "tied to one year"),
    (re.compile(r"\b(porn\w*|xxx|nude|sex)\b"), "adult content"),
    (re.compile(r"\b(lyrics|memes?|crossword|games|trailer|episode)\b"), "entertainment"),
    (re.compile(r'["<>{}|\\+,]|(^| )-'), "holds signs that Google Trends reads as operators"),
)


def normalise(term: str) -> str:
    """One spelling for case, width and spacing. Topic ids are kept as they are."""
    term = " ".join(unicodedata.normalize("NFKC", term).split())
    term = "".join(filter(str.isprintable, term))
    return term if term.startswith(("/m/", "/g/")) else term.lower()


def content_words(term: str) -> frozenset[str]:
    """Equal for terms that differ only in order, plurals, punctuation or function words."""
    words = re.findall(r"[^\s\-.,:;!?/]+", re.sub("['’]", "", normalise(term)))
    return frozenset(_singular(word) for word in words if not _FUNCTION_WORDS.fullmatch(word))


def noise_reason(term: str) -> str | None:
    if len(term) > MAX_CHARACTERS or len(term.split()) > MAX_WORDS:
        return "too long to be searched often"
    if sum(map(str.isalpha, term)) < 2:
        return "not a word"
    if not content_words(term):
        return "only function words"
    return next((reason for pattern, reason in _NOISE if pattern.search(term)), None)


def _singular(word: str) -> str:
    if len(word) > 4 and word.endswith("ies"):
        return word[:-3] + "y"
    if len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "us", "is", "news")):
        return word[:-1]
    return word
