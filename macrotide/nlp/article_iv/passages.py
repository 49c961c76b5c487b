"""A report as passages: staff by paragraph, the authorities by sentence."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from macrotide.nlp.article_iv import lines as shape
from macrotide.nlp.article_iv.areas import Evidence, choose_area, evidence
from macrotide.nlp.article_iv.layout import CHAPTER, Heading, Paragraph, read_blocks
from macrotide.nlp.article_iv.speakers import inline_views, staff_speaks
from macrotide.nlp.tokens import split_sentences

_APPRAISAL = re.compile(r"staff ?appraisal", re.I)
_SHORTEST_PARAGRAPH = 5  # words
_SHORTEST_SENTENCE = 3


@dataclass(frozen=True)
class Passage:
    speaker: str  # staff or authorities
    area: str
    marked_by: str | None  # how the authorities' view is marked: heading, run_in or inline
    text: str
    section: str  # body or appraisal
    heading: str | None
    paragraph: int | None
    page: int
    reordered: bool  # from a two-column page whose lines had to be put back in order


def read_passages(pages: Sequence[str]) -> list[Passage]:
    """The passages of the staff report in a bundle, in reading order."""
    outline = _Outline()
    passages: list[Passage] = []
    for block in read_blocks(pages):
        if isinstance(block, Heading):
            outline.enter(block)
        else:
            passages += outline.passages(block)
    return passages


class _Outline:
    """The headings above the paragraph being read."""

    def __init__(self) -> None:
        self._headings: dict[int, str] = {}
        self._section = "body"
        self._under_views = False
        self._views_paragraphs = 0
        self._staff_terms: Evidence = {}

    def enter(self, heading: Heading) -> None:
        self._under_views = shape.VIEWS_HEADING.fullmatch(heading.text) is not None
        self._views_paragraphs = 0
        if self._under_views:
            self._section = "body"
        elif not shape.STAFF_HEADING.fullmatch(heading.text):
            above = {level: text for level, text in self._headings.items() if level < heading.level}
            self._headings = above | {heading.level: heading.text}
            self._staff_terms = {}
            if _APPRAISAL.search(heading.text):
                self._section = "appraisal"
            elif heading.level == CHAPTER:
                self._section = "body"

    def passages(self, paragraph: Paragraph) -> Iterator[Passage]:
        sentences, marks = self._attribute(paragraph.text)
        terms = [evidence(sentence) for sentence in sentences]
        whole: Evidence = {}
        for found in terms:
            whole |= {area: whole.get(area, 0) + count for area, count in found.items()}
        title, title_terms = self._nearest_heading()
        context = [(title_terms, 1.2), (self._staff_terms, 0.25)]
        place = (self._section, title, paragraph.number, paragraph.page, paragraph.reordered)
        staff = " ".join(s for s, mark in zip(sentences, marks, strict=True) if mark is None)
        if len(staff.split()) >= _SHORTEST_PARAGRAPH:
            yield Passage("staff", choose_area((whole, 1.5), *context), None, staff, *place)
            self._staff_terms = whole
        for sentence, mark, own in zip(sentences, marks, terms, strict=True):
            if mark and _is_whole(sentence):
                area = choose_area((own, 2), (whole, 1), *context)
                yield Passage("authorities", area, mark, sentence, *place)

    def _nearest_heading(self) -> tuple[str | None, Evidence]:
        """The lowest heading that names an area, or else the lowest."""
        titles = [self._headings[level] for level in sorted(self._headings, reverse=True)]
        for title in titles:
            if terms := evidence(title):
                return title, terms
        return (titles[0] if titles else None), {}

    def _attribute(self, text: str) -> tuple[list[str], list[str | None]]:
        """The sentences, and for each of the authorities' how it is marked."""
        before, *labelled = shape.VIEWS_LABEL.split(text)
        sentences = split_sentences(before)
        marks = self._marks(sentences)
        for part in labelled:
            following = split_sentences(part)
            sentences += following
            marks += _governed(following, "run_in")
        return sentences, marks

    def _marks(self, sentences: list[str]) -> list[str | None]:
        if self._section == "appraisal" or not sentences:
            return [None] * len(sentences)
        views = inline_views(sentences)
        # Staff often resume after the views without a heading of their own.
        if self._under_views and self._views_paragraphs:
            self._under_views = any(views[:2]) or (any(views) and not any(map(staff_speaks, sentences)))
        if self._under_views:
            self._views_paragraphs += 1
            return _governed(sentences, "heading")
        return ["inline" if is_view else None for is_view in views]


def _is_whole(sentence: str) -> bool:
    return len(sentence.split()) >= _SHORTEST_SENTENCE and not sentence[0].islower()


def _governed(sentences: Sequence[str], mark: str) -> list[str | None]:
    return [None if staff_speaks(sentence) else mark for sentence in sentences]
