import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from macrotide.errors import SampleTooShortError, UsageError
from macrotide.nlp.tokens import Phrases, lemmatize, split_sentences
from macrotide.nlp.topics import TopicModel, fit_topics, npmi

THEMES = [[f"{stem}{letter}" for letter in "abcdefghijkl"] for stem in ("tax", "peg", "job", "oil")]


@pytest.fixture(scope="module")
def documents():
    rng = np.random.default_rng(0)
    return [[str(word) for word in rng.choice(THEMES[i % 4], 15)] for i in range(80)]


@pytest.fixture(scope="module")
def model(documents):
    return fit_topics(documents, seed=1)


def test_sentences_end_only_where_they_should():
    sentences = [
        "Mr. Oduya said that U.S. Treasury yields rose 1.5 points (Law No. 4).",
        "They called it “a start.”",
        "Exports go to the U.S.",
        "The rest stays.",
    ]
    assert split_sentences("\n".join(sentences)) == sentences


@given(st.text(alphabet="aA1 .?”(\n", max_size=40))
def test_splitting_loses_no_word(text):
    assert " ".join(split_sentences(text)).split() == text.split()


def test_lemmas_leave_out_stop_words_and_numbers():
    text = "The banks’ taxes were rising by 3.5 percent."
    assert list(lemmatize([text], stop_words=["percent"])) == [["bank", "tax", "rise"]]


def test_a_users_pipeline_is_used_and_a_missing_one_is_named(tmp_path):
    import spacy

    pipeline = spacy.blank("en")
    pipeline.add_pipe("attribute_ruler").add([[{"LOWER": "levies"}]], {"LEMMA": "tax"})
    pipeline.to_disk(tmp_path)
    assert list(lemmatize(["The levies"], pipeline=str(tmp_path))) == [["tax"]]
    with pytest.raises(UsageError, match="en_missing"):
        list(lemmatize(["text"], pipeline="en_missing"))


def test_phrases_join_words_that_keep_together():
    phrases = Phrases.fit([[f"a{i}", "exchange", "rate", f"b{i}"] for i in range(20)])
    assert phrases.join(["real", "exchange", "rate", "rate"]) == ["real", "exchange_rate", "rate"]


def test_npmi_matches_its_definition():
    presence = sparse.csc_matrix(np.array([[1, 1, 0], [1, 1, 0], [1, 0, 0], [0, 0, 1]], dtype=float))
    # Bouma (2009): ln(p(x, y) / (p(x) p(y))) / -ln p(x, y), and -1 for words that never meet.
    assert npmi(np.array([[0, 1]]), presence) == pytest.approx(np.log(0.5 / (0.75 * 0.5)) / -np.log(0.5))
    assert npmi(np.array([[0, 2]]), presence) == -1


def test_npmi_finds_the_planted_topics(model):
    assert model.count == 4
    assert sorted({word[:3] for word in top}.pop() for top in model.top_words(10)) == ["job", "oil", "peg", "tax"]
    assert model.shares(THEMES).max(axis=1).min() > 0.9


def test_the_fit_depends_on_the_seed_and_not_on_the_order(documents, model):
    assert fit_topics(documents[::-1], seed=1).to_json() == model.to_json()


def test_shares_survive_storage_and_ignore_the_batch(documents, model):
    together = model.shares([*documents[:5], ["unknown"]])
    alone = TopicModel.from_json(model.to_json()).shares([documents[3]])
    assert np.array_equal(together[3], alone[0])
    assert np.allclose(together[-1], 0.25)


def test_words_of_one_group_are_left_out(documents):
    marked = [[*words, "ruritania"] if i % 10 == 0 else words for i, words in enumerate(documents)]
    assert "ruritania" in fit_topics(marked, count=4).vocabulary
    assert "ruritania" not in fit_topics(marked, count=4, groups=[str(i % 10) for i in range(80)]).vocabulary


def test_too_little_text_is_a_named_error():
    with pytest.raises(SampleTooShortError):
        fit_topics([["tax"], []])
