"""The default tone of the authorities toward the Fund's advice: -1, 0 or +1."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from macrotide.nlp.article_iv.stance import stance_cues
from macrotide.nlp.classifiers import Classifier, certainty


def authorities_tone(sentences: Sequence[str]) -> NDArray[np.float64]:
    """+1 agrees with or commits to the advice, -1 disagrees or agrees with a reservation, 0 neither."""
    return tone_and_certainty(sentences)[0]


def tone_and_certainty(
    sentences: Sequence[str], classifier: Classifier | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each sentence's tone by the default or by a trained classifier, and how clear the call was."""
    model = classifier or default_classifier()
    reads_cues = any(term.startswith("cue:") for term in model.vocabulary)
    cues = [stance_cues(sentence) for sentence in sentences] if reads_cues else None
    probabilities = model.probabilities(sentences, cues)
    return np.array(model.values)[probabilities.argmax(axis=1)], certainty(probabilities)


def example_sentences() -> list[tuple[str, str]]:
    """Invented, model-labelled sentences, as (label, text). None comes from an IMF report."""
    lines = files(__package__).joinpath("tone_examples.tsv").read_text("utf-8").splitlines()
    rows = (line.partition("\t") for line in lines if line and not line.startswith("#"))
    return [(label, text) for label, _, text in rows]


@cache
def default_classifier() -> Classifier:
    """A logistic regression that weighs the stance cues on the example sentences."""
    from macrotide.nlp.training import Example, fit_classifier

    examples = [Example(text, label, cues=stance_cues(text)) for label, text in example_sentences()]
    values = {"-1": -1.0, "0": 0.0, "1": 1.0}
    return fit_classifier(examples, "logistic", longest_ngram=0, values=values)
