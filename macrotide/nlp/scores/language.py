"""Whether a text is English, from its script and its function words."""

import unicodedata
from itertools import filterfalse

import numpy as np
from numpy.typing import NDArray

from macrotide.nlp.scores.batch import TokenBatch

_ENGLISH = """
    the and of to is are was were that with for from by at this it its has have had been be will would not but
    or their they which after over says said on as how why what who amid than up out new more into about
"""

# Common words of other languages in Latin script, less those that are also English words.
_FOREIGN = """
    el la los las del que por para una uno unos es se su sus al y en de lo como pero más muy este esta según
    años sobre entre tras desde hasta también le les des du une et est dans pour sur avec qui pas au aux ce
    cette sont ont été mais elle à der das und ist nicht ein eine einen einer dem den mit von zu zum zur auf für
    im sich auch nach bei über wird sind aus wie noch vor gegen durch um mehr il di che della delle degli dei
    nel nella gli sono più è alla anche dal sul da dos das em não são uma ao na mais foi pelo pela com het een
    van niet voor zijn ook naar bij dat och att är för på som av inte ett og er til ikke det har af się nie jest
    że przez oraz dla jak od je pro ve bir ve için ile bu olarak daha ama yang dan untuk dengan dari ini itu
    tidak akan pada ke și în cu pentru care és az egy hogy nem ja että của và là trong các được không người cho
    với
"""


def is_english(batch: TokenBatch) -> NDArray[np.bool_]:
    """True unless the evidence points elsewhere; a headline often has no function word at all."""
    beyond_ascii = [word for word in filterfalse(str.isascii, batch.vocabulary) if word[0].isalpha()]
    other_letters = {word: _letters_of_other_scripts(word) for word in beyond_ascii}
    accented = [word for word, other in other_letters.items() if not other]
    english = batch.total(batch.among(_ENGLISH.split()))
    is_foreign = batch.among(_FOREIGN.split())
    foreign = batch.total(is_foreign)
    # "Banco de México" or "Los Angeles" alone should not condemn an English headline.
    distinct = _distinct_count(batch, is_foreign)
    accents = batch.total(batch.among(accented))
    reads_foreign = (distinct + accents / 2 >= 2) & (foreign + accents / 2 > 2 * english)
    return ~reads_foreign & ~_in_another_script(batch, other_letters)


def _in_another_script(batch: TokenBatch, other_letters: dict[str, int]) -> NDArray[np.bool_]:
    """Whether over a quarter of a text's letters are not Latin."""
    if not any(other_letters.values()):
        return np.zeros(batch.size, dtype=bool)
    excess = np.array([other_letters.get(word, 0) - len(word) / 4 for word in batch.vocabulary])
    return batch.total(batch.is_word, excess[batch.codes[batch.is_word]]) > 0


def _letters_of_other_scripts(word: str) -> int:
    return sum(not unicodedata.name(letter, "").startswith("LATIN") for letter in word)


def _distinct_count(batch: TokenBatch, chosen: NDArray[np.bool_]) -> NDArray[np.int64]:
    width = max(len(batch.vocabulary), 1)
    pairs = np.unique(batch.text_of[chosen] * width + batch.codes[chosen])
    return np.bincount(pairs // width, minlength=batch.size)


def declares_english(language: str) -> bool:
    """For a language as a source states it: `en`, `en-GB`, `eng`, `English`."""
    return language.strip().lower().replace("_", "-").split("-")[0] in {"en", "eng", "english"}
