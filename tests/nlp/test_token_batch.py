from hypothesis import given, settings
from hypothesis import strategies as st

from macrotide.nlp.scores.batch import TokenBatch, as_phrase


@settings(max_examples=300)
@given(st.lists(st.text("aUsİΣ1.,-—'’ \n\u00ad\u00a0_", max_size=25), max_size=4))
def test_a_batch_holds_the_tokens_of_each_text_alone(texts):
    batch = TokenBatch(texts)
    found = [(text, batch.vocabulary[code]) for text, code in zip(batch.text_of, batch.codes, strict=True)]
    assert found == [(number, token) for number, text in enumerate(texts) for token in (*as_phrase(text), ".")]
