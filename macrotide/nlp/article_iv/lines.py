"""What a single line of extracted text looks like: prose, a heading, a label or debris."""

from __future__ import annotations

import re
from dataclasses import dataclass

_LETTERING = r"(?:(?:[A-H]|[IVX]{1,4})\.\s+)?"
_VIEWS = (
    r"(?:(?:the\s+)?authorit(?:ies|y)[’'‘`´]?s?\s+(?:own\s+)?"
    r"(?:views?|responses?|positions?|reactions?|perspectives?|comments|assessment)"
    r"|(?:views?|responses?|positions?)\s+of\s+the\s+authorities)"
)
VIEWS_HEADING = re.compile(
    rf"{_LETTERING}(?:report on )?{_VIEWS}(?: (?:and|on|regarding) [\w ,’'-]{{3,45}})?[.:]?\d{{0,2}}",
    re.I,
)
VIEWS_LABEL = re.compile(rf"(?:^|(?<=[.:”)] ))(?=[A-Z])(?i:{_VIEWS})\s?(?:[.:—]|\s[–-])\s*")
STAFF_HEADING = re.compile(
    rf"{_LETTERING}(?:background|policy (?:discussions?|advice|recommendations?)|"
    r"(?:the )?staff[’']?s? (?:views?|recommendations?|position|advice|assessment|analysis))"
    r"[.:]?\d{0,2}",
    re.I,
)
LETTERED = re.compile(r"(?:[A-H]|[IVX]{1,4})\.\s+[A-Z“]")
PARAGRAPH_NUMBER = re.compile(r"(\d{1,3}) ?\.(?:$|\s*(?=[A-Z“\"‘(]))")
EXHIBIT_TITLE = re.compile(
    r"(?:(?:Text )?(Box|Figure|Table|Chart)|(BOX)|FIGURE|TABLE) ?(?:[A-Z]?\d+[a-z]?|[IVX]+)"
    r"(?:$|(?:[.:]| [–-])\s*(?:$|[A-Z“])| [A-Z])"
    r"|(?:[^.:(]{3,45}[:.] )?Risk Assessment (Matrix)(?: ?\d/?| \(\w+\))?$"
)
NOTE = re.compile(r"(?:Sources?|Notes?|Data sources?) ?:|\d{1,2}/(?:\s|$|[A-Z])|\*+ ?[A-Z]")
BULLET = re.compile(r"(?:[•▪■●◦➢\ue000-\uf8ff]|[xo¾–-](?=$| [A-Z]))\s*")
ANNEX_TITLE = re.compile(
    r"(?:Annex|Appendix|Attachment) (?:[IVX]+|\d+|[A-H])\s?[.:—–]\s*(?:$|[A-Z])|"
    r"(?:ANNEX|APPENDIX|ATTACHMENT|INFORMATIONAL ANNEX)\b|Statement by "
)
_SENTENCE_END = re.compile(r"[.?!][”’\")]*(?: ?\d{1,2}(?:, ?\d{1,2})?)?$|[:;]$|; (?:and|or)$")
_DECIMAL_END = re.compile(r"(?<!\d{3})\d\.\d+\)?$")
_WORD = re.compile(r"[A-Za-z][A-Za-z’'-]+")
_LOWER_WORD = re.compile(r"(?<![\w’'-])[a-z][a-z’'-]*")
_UNIT = re.compile(
    r"\(?(?:in |as a |annual |y/?o/?y |year-on-year )?(?:percent(?:age)?|millions|billions|index|"
    r"share of|basis points)\b[^.]*\)$|\([^()]*\)(?: ?\d/)?$",
    re.I,
)
_MINOR_WORDS = frozenset(
    "a an and as at by for from in into of on or over the to under versus vs with while".split()  # noqa: SIM905
)


@dataclass(slots=True)
class Line:
    """A line that is not blank. `number` is set on the first line of a paragraph of the body."""

    text: str
    page: int
    after_blank: bool
    number: int | None = None
    reordered: bool = False  # its page was untangled from two columns


def ends_sentence(line: str) -> bool:
    return _SENTENCE_END.search(line[-16:]) is not None and not _DECIMAL_END.search(line[-16:])


def is_capitals(line: str) -> bool:
    return line.isupper() and any(len(word) >= 5 for word in _WORD.findall(line))


def is_title_case(line: str) -> bool:
    """No word is in lower case but minor ones, or those in a closing bracket."""
    return all(word in _MINOR_WORDS for word in _LOWER_WORD.findall(line.split(" (")[0]))


def is_unit(line: str) -> bool:
    """A chart's subtitle, such as "(Percent of GDP)"."""
    return _UNIT.match(line) is not None


def is_wordy(line: str) -> bool:
    """Long enough, and with few enough figures, to be a line of a narrow column of prose."""
    if len(line) < 20:
        return False
    words = len(_WORD.findall(line))
    return words >= 3 and words * 3 >= line.count(" ") + 1


def continues_prose(line: str) -> bool:
    """Reads as the middle or the end of a sentence."""
    return line[:1].islower() and (is_wordy(line) or ends_sentence(line)) and not is_unit(line)
