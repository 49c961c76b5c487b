"""Rebuild headings and paragraphs from lines, leaving out footnotes, boxes, tables and charts.

Plain text has no fonts, so the shape of a line and its neighbours decide. Readers of richer
formats help by dropping small print and by starting heading lines with "#".
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from macrotide.nlp.article_iv import lines as shape
from macrotide.nlp.article_iv.body import body_pages
from macrotide.nlp.article_iv.lines import Line

_FOOTNOTE_START = re.compile(r"(\d{1,2})(?:$| ?(?=[A-Z“][A-Za-z]* ))")
_FOOTNOTE_MARK = re.compile(
    r"(?:(?<=[a-z)”’%][.,;:])|(?<=[A-Z]{2}[.,;])|(?<=\d{4}\.)|(?<=\.[”)]))"
    r"\d{1,2}(?:, ?\d{1,2})?(?= [A-Za-z(“]|$)"
    r"|(?<=[a-z)”\dA-Z]\.) \d{1,2}(?= [A-Z][a-z]|$)"
    r"|(?<=[a-z]{4})\d{1,2}(?=[ .,])"
)
_CLOSING = re.compile(r"next (?:Article IV )?consultation|\d\d-month (?:consultation )?cycle")
_LONGEST_HEADING = 110
CHAPTER, SECTION, SUBSECTION = 1, 2, 3


@dataclass(frozen=True)
class Heading:
    text: str
    level: int


@dataclass
class Paragraph:
    """A numbered paragraph with its bullets, or the unnumbered text under a heading."""

    number: int | None
    page: int
    reordered: bool
    lines: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        joined = re.sub(r"(?<=\w[-–—/])\n(?!and |or )", "", "\n".join(self.lines))
        return _FOOTNOTE_MARK.sub("", joined.replace("\n", " "))


class _Aside(Enum):
    """Matter that interrupts the body."""

    BOX = auto()
    EXHIBIT = auto()
    FOOTNOTE = auto()
    NOTE = auto()


def read_blocks(pages: Sequence[str]) -> list[Heading | Paragraph]:
    """The staff report's headings and paragraphs, in order."""
    body = body_pages(pages)
    reader = _Reader([line for page in body for line in page if line.number is not None])
    for page in body:
        reader.read_page(page)
    return [block for block in reader.blocks if isinstance(block, Heading) or block.lines]


class _Reader:
    """Walks the lines once, knowing whether a sentence is open and what has interrupted it."""

    def __init__(self, numbered: Sequence[Line]) -> None:
        self.blocks: list[Heading | Paragraph] = []
        self._last_numbered = numbered[-1] if numbered else None
        self._started = not numbered
        self._in_last_paragraph = False
        self._finished = False
        self._paragraph: Paragraph | None = None
        self._aside: _Aside | None = None
        self._took_previous = False
        self._last_footnote = 0

    @property
    def _sentence_open(self) -> bool:
        paragraph = self._paragraph
        return paragraph is not None and not (paragraph.lines and shape.ends_sentence(paragraph.lines[-1]))

    def read_page(self, page: list[Line]) -> None:
        if _is_all_exhibit(page):
            self._finished |= self._in_last_paragraph
            return
        if not self._started:
            self.blocks = [block for block in self.blocks if isinstance(block, Paragraph)]
        self._aside, self._took_previous = None, False
        footnotes = self._footnote_starts(page)
        i = 0
        while i < len(page) and not self._finished:
            if i in footnotes:
                self._aside, self._took_previous = _Aside.FOOTNOTE, False
            elif heading_lines := self._read_heading(page, i):
                i += heading_lines - 1
            else:
                self._took_previous = self._read_line(page, i)
            i += 1
        self._finished |= self._in_last_paragraph and not self._sentence_open

    def _read_line(self, page: list[Line], i: int) -> bool:
        line = page[i]
        if line.number is not None:
            self._started, self._aside = True, None
            self._in_last_paragraph = line is self._last_numbered
            self._open(line)
            return self._take(shape.PARAGRAPH_NUMBER.sub("", line.text, count=1))
        if not self._started:
            return self._read_summary(line)
        if self._ends_report(line):
            self._finished = True
            return False
        if self._starts_aside(line) or (self._aside and not self._resumes(page, i)):
            return False
        self._aside = None
        bullet = shape.BULLET.match(line.text)
        text = line.text[bullet.end() :] if bullet else line.text
        if not text or not self._is_prose(text, page, i):
            return False
        if self._paragraph is None or self._breaks_paragraph(page, i):
            self._finished = self._last_numbered is None and self._has_closed()
            if self._finished:
                return False
            self._open(line)
        return self._take(text)

    def _read_summary(self, line: Line) -> bool:
        """Of the matter before the first paragraph, keep only views that carry a label."""
        if shape.VIEWS_LABEL.match(line.text):
            self._open(line)
        elif not self._took_previous or (line.after_blank and not self._sentence_open):
            self._paragraph = None
            return False
        return self._take(line.text)

    def _breaks_paragraph(self, page: list[Line], i: int) -> bool:
        """Without numbers, a paragraph ends at a blank line or with a short one."""
        if self._last_numbered is not None or self._sentence_open:
            return False
        return page[i].after_blank or len(page[i - 1].text) < 0.8 * len(page[i].text)

    def _has_closed(self) -> bool:
        """Whether the paragraph just read sets the date of the next consultation."""
        return self._paragraph is not None and _CLOSING.search(self._paragraph.text) is not None

    def _open(self, line: Line) -> None:
        self._paragraph = Paragraph(line.number, line.page, line.reordered)
        self.blocks.append(self._paragraph)

    def _take(self, text: str) -> bool:
        if text and self._paragraph is not None:
            self._paragraph.lines.append(text)
        return True

    def _ends_report(self, line: Line) -> bool:
        if not (self._in_last_paragraph or self._last_numbered is None) or self._sentence_open:
            return False
        closed = self._in_last_paragraph and self._has_closed()
        return closed or shape.ANNEX_TITLE.match(line.text) is not None

    def _starts_aside(self, line: Line) -> bool:
        title = shape.EXHIBIT_TITLE.match(line.text)
        # A sentence can wrap just before "Box 2. The ...".
        wrapped = self._took_previous and self._sentence_open and not line.after_blank
        if title and not (wrapped and not shape.is_title_case(line.text)):
            self._aside = _Aside.BOX if title[1] == "Box" or title[2] or title[3] else _Aside.EXHIBIT
            return True
        if shape.NOTE.match(line.text):
            # A note set beside the text takes one line; on its own it may run on.
            self._aside = self._aside or (None if wrapped else _Aside.NOTE)
            return True
        return False

    def _resumes(self, page: list[Line], i: int) -> bool:
        """Whether the body carries on here, in the middle of an aside."""
        line, before = page[i], page[i - 1].text
        clean_break = shape.ends_sentence(before) or not shape.is_wordy(before)
        if self._sentence_open and shape.continues_prose(line.text):
            if self._aside is _Aside.BOX:
                return line.after_blank and shape.ends_sentence(before)
            if self._aside is _Aside.EXHIBIT:
                return _prose_run(page, i) >= 2 or (len(line.text) > 60 and clean_break)
            return clean_break or (line.after_blank and _prose_run(page, i) >= 2)
        if self._aside in (_Aside.EXHIBIT, _Aside.NOTE):
            new_item = line.after_blank or shape.BULLET.match(line.text) is not None
            return new_item and (len(line.text) > 200 or _prose_run(page, i) >= 3)
        return False

    def _is_prose(self, text: str, page: list[Line], i: int) -> bool:
        is_open, closes = self._sentence_open, shape.ends_sentence(text)
        if len(text) > 160:
            return shape.is_wordy(text)
        if text.endswith(("…", "...")) or text.startswith(("…", "...")):
            return False
        adjoins = self._took_previous and not page[i].after_blank
        run = _prose_run(page, i)
        if is_open and closes and (adjoins or text[0].islower() or i == 0):
            return True
        if shape.is_unit(text) or not shape.is_wordy(text):
            return is_open and adjoins and run >= 2 and text[0].islower() and " " in text
        following = page[i + 1].text if i + 1 < len(page) else ""
        if shape.is_title_case(text) and not text[0].islower():
            leads_on = shape.continues_prose(following) and not page[i + 1].after_blank
            return (leads_on or (is_open and len(text) > 70)) and (adjoins or len(text) > 70)
        if text[0].islower():
            after_bullet = text != page[i].text or bool(i and shape.BULLET.fullmatch(page[i - 1].text))
            return (is_open or adjoins or after_bullet or run >= 2) and (
                self._took_previous or closes or run >= 2 or len(text) > 35
            )
        if adjoins or (is_open and (self._took_previous or i == 0) and len(text) > 30):
            return True
        return run >= 2 or (closes and (len(text) > 70 or self._paragraph is None))

    def _read_heading(self, page: list[Line], i: int) -> int:
        """Record a heading that starts here, and return how many lines it takes."""
        found = self._heading_at(page, i)
        if found is None:
            return 0
        level, length = found
        text = " ".join(line.text.lstrip("# ") for line in page[i : i + length])
        if self._in_last_paragraph and not shape.VIEWS_HEADING.fullmatch(text):
            self._finished = level == CHAPTER or shape.ANNEX_TITLE.match(text) is not None
        elif self._last_numbered is None and shape.ANNEX_TITLE.match(text):
            self._finished = True
        self.blocks.append(Heading(text, level))
        self._paragraph, self._aside, self._took_previous = None, None, False
        return length

    def _heading_at(self, page: list[Line], i: int) -> tuple[int, int] | None:
        text = page[i].text
        if marks := re.match("#{1,6} ", text):
            return min(marks.end() - 1, SUBSECTION), 1
        if page[i].number is not None or len(text) > _LONGEST_HEADING or text[0].islower():
            return None
        before_paragraph = _lines_to_paragraph(page, i)
        if self._aside in (_Aside.BOX, _Aside.FOOTNOTE) and before_paragraph is None:
            return None
        if shape.VIEWS_HEADING.fullmatch(text) or shape.STAFF_HEADING.fullmatch(text):
            wraps = i + 1 < len(page) and shape.continues_prose(page[i + 1].text)
            if wraps and not page[i + 1].after_blank:
                return None
            return (SECTION if shape.LETTERED.match(text) else SUBSECTION), 1
        if shape.ends_sentence(text) and not text.endswith("?"):
            return None
        if shape.EXHIBIT_TITLE.match(text) or shape.NOTE.match(text) or shape.is_unit(text):
            return None
        mid_sentence = self._took_previous and self._sentence_open and not page[i].after_blank
        lettered = shape.LETTERED.match(text)
        if not mid_sentence and (lettered or shape.is_capitals(text)):
            length = 2 if _wraps_heading(page, i) else 1
            if _opens_section(page, i + length):
                return (CHAPTER if text.isupper() and text[:2] != "A." else SECTION), length
        plain = before_paragraph == 1 and re.fullmatch(r"[A-Z][a-z][^\d]{5,}", text)
        return (SUBSECTION, 1) if plain and not self._sentence_open else None

    def _footnote_starts(self, page: list[Line]) -> set[int]:
        """Lines that open a footnote: a number that is due, or cited on the page, then prose."""
        starts: dict[int, int] = {}
        for i, line in enumerate(page):
            opening = _FOOTNOTE_START.match(line.text)
            if opening is None or line.number is not None or not _opens_footnote(page, i, opening):
                continue
            number = int(opening[1])
            due = number - max([self._last_footnote, *starts])
            cited = re.compile(rf"(?:[a-z)”][.,;:]? ?|\d{{4}}\.|[A-Z]\. ?){number}(?: [A-Z]|$)")
            if due == 1 or number in starts or any(cited.search(x.text) for x in page[:i]):
                starts[number] = i
        self._last_footnote = max(starts, default=self._last_footnote)
        return set(starts.values())


def _opens_footnote(page: list[Line], i: int, opening: re.Match[str]) -> bool:
    if opening.end() < len(page[i].text):
        wrapped = not page[i].after_blank and not shape.ends_sentence(page[i - 1].text)
        return not wrapped and shape.is_wordy(page[i].text)
    if i + 1 == len(page):
        return False
    text = page[i + 1].text
    is_sentence = shape.ends_sentence(text) or _prose_run(page, i + 1) >= 2 or len(text) > 70
    return is_sentence and not text[0].islower() and not text[0].isdigit()


def _is_all_exhibit(page: list[Line]) -> bool:
    titled = any(shape.EXHIBIT_TITLE.match(line.text) for line in page[:1])
    return titled and not any(line.number is not None or line.text[0] == "#" for line in page)


def _prose_run(page: list[Line], i: int) -> int:
    """How many lines from here, up to three, read on from one another."""
    if not shape.is_wordy(page[i].text) and not page[i].text[0].islower():
        return 0
    run = 1
    for line in page[i + 1 : i + 4]:
        if shape.continues_prose(line.text):
            run += 1
        elif line.after_blank or not shape.is_wordy(line.text) or shape.NOTE.match(line.text):
            break
        elif len(line.text) > 70 or ". " in line.text:
            run += 1
    return min(run, 3)


def _lines_to_paragraph(page: list[Line], i: int) -> int | None:
    """The distance to a numbered paragraph, if only headings can lie between."""
    for distance, line in enumerate(page[i + 1 : i + 5], start=1):
        if line.number is not None:
            return distance
        if shape.ends_sentence(line.text):
            break
    return None


def _wraps_heading(page: list[Line], i: int) -> bool:
    if i + 1 == len(page) or len(page[i].text) < 25:
        return False
    second = page[i + 1]
    own_heading = any(
        pattern.match(second.text) for pattern in (shape.LETTERED, shape.VIEWS_HEADING, shape.STAFF_HEADING)
    )
    same_style = second.text.isupper() if page[i].text.isupper() else shape.is_title_case(second.text)
    return same_style and second.text[0].isalpha() and not (second.after_blank or own_heading)


def _opens_section(page: list[Line], i: int) -> bool:
    """Whether text follows, rather than more of a chart or table."""
    return i >= len(page) or any(
        page[j].number is not None or _prose_run(page, j) >= 2 or len(page[j].text) > 160
        for j in range(i, min(i + 3, len(page)))
    )
