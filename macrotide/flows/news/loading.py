"""The `news` and `lexicon` imports."""

from __future__ import annotations

import logging
import re

import pandas as pd

from macrotide.errors import InputError, UsageError
from macrotide.extractors.lexicons import read_lexicons
from macrotide.extractors.news_files import read_articles
from macrotide.nlp.scores.methods import BUILT_IN
from macrotide.records import Document, Issue, RawFile, moment
from macrotide.warehouse.article_scores import OVERALL
from macrotide.warehouse.documents import add_documents
from macrotide.warehouse.issues import flag
from macrotide.warehouse.lexicons import replace_lexicon
from macrotide.warehouse.loads import Load
from macrotide.warehouse.store import Store

log = logging.getLogger(__name__)

_BATCH = 50_000
_LARGEST_WEIGHT = 1e6
_INDICATOR_KEYS = re.compile(r"articles|authorities_tone|(husted|baker_bloom_davis)_index|topic_\d+(_tone)?")


def load_articles(store: Store, load: Load, raw: RawFile) -> int:
    """Store the file's new articles."""
    if load.source == OVERALL:
        raise UsageError(f"The name {OVERALL} is kept for the indicators over all sources. Choose another.")
    options = load.options
    articles = read_articles(raw, **{name: value for name, value in options.items() if name != "known_at"})
    frame = articles.frame
    if options.get("known_at"):
        frame = frame.assign(known_at=frame["known_at"].fillna(moment(options["known_at"])))
    # An article that occurs twice keeps its earlier times, whatever the order of the rows.
    frame = frame.sort_values(["known_at", "date"], na_position="first", kind="stable")
    added = sum(
        len(add_documents(store, load, _documents(frame.iloc[start : start + _BATCH])))
        for start in range(0, len(frame), _BATCH)
    )
    skipped = {"no text": articles.without_text, "no readable date": articles.without_date}
    for reason, rows in skipped.items():
        if rows:
            listed = ", ".join(map(str, rows[:10])) + (", ..." if len(rows) > 10 else "")
            message = f"{raw.name}: left out {len(rows)} row(s) with {reason}: {listed}"
            log.warning(message)
            flag(store, load.source, [Issue("skipped_rows", message)], load.load_id)
    return added


def _documents(frame: pd.DataFrame) -> list[Document]:
    published = frame["date"].to_numpy().tolist()
    arrived = frame["known_at"].to_numpy().tolist()
    texts = (frame[column].tolist() for column in ("text", "title", "outlet", "language", "url"))
    return [
        Document(
            "news",
            text,
            date,
            title=title or None,
            known_at=max(known or date, date),
            known_basis="observed" if known and known > date else "published",
            outlet=outlet or None,
            language=language or None,
            url=url or None,
        )
        for date, known, text, title, outlet, language, url in zip(published, arrived, *texts, strict=True)
    ]


def load_word_list(store: Store, load: Load, raw: RawFile) -> int:
    """Store a word list under `--name`, or under the name that its format or its file gives it."""
    named = None if load.source == "lexicon" else load.source
    added = 0
    for lexicon in read_lexicons(raw, named, **load.options):
        if lexicon.name in BUILT_IN or _INDICATOR_KEYS.fullmatch(lexicon.name) or not lexicon.name:
            raise UsageError(f"A word list cannot be named {lexicon.name!r}. Give {raw.name} another with --name.")
        if max(abs(weight) for _, weight in lexicon.entries) > _LARGEST_WEIGHT:
            raise InputError(f"{raw.name} has a weight beyond {_LARGEST_WEIGHT:,.0f}. Check its columns.")
        log.info("Word list %s: %d entries", lexicon.name, len(lexicon.entries))
        added += replace_lexicon(store, lexicon.name, lexicon.part, lexicon.entries, load.load_id)
    return added
