"""The text of a PDF report. Font sizes tell the body from small print and from headings."""

from __future__ import annotations

import ctypes
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass

import pypdfium2 as pdfium
import pypdfium2.raw as api

from macrotide.errors import InputError
from macrotide.records import RawFile

MAX_PAGES = 2000
_LINE = re.compile(r"[^\r\n]+")
_PARAGRAPH = re.compile(r"\d{1,3}\.\s+[A-Z](?!.*[._]{5}).{45}")
_EXHIBIT = re.compile(r"(?:Text )?(?:Box|Figure|Table|Chart) [A-Z]?[\dIVX]+[a-z]?[.:] ")
_FOOTNOTE_MARK = re.compile(r"\d{1,2}(?:, ?\d{1,2})?\s+")
_SAME_SIZE = 0.3  # points
_HEADING_EXCESS = 1.4
_CHAPTER_EXCESS = 5


@dataclass(slots=True)
class _Line:
    text: str
    size: float
    height: float  # of the baseline above the foot of the page


def is_whole_pdf(data: bytes) -> bool:
    """A download that was cut off still starts like a PDF, but lacks its end marker."""
    return b"%PDF-" in data[:1024] and b"%%EOF" in data.rstrip(b"\0")[-2048:]


def pdf_pages(raw: RawFile) -> list[str]:
    """Each page's text. From the first numbered paragraph on, small print is left out."""
    if not is_whole_pdf(raw.data):
        raise InputError(f"{raw.name} is cut off: the PDF has no end marker. Download it again.")
    try:
        with closing(pdfium.PdfDocument(raw.data)) as document:
            if len(document) > MAX_PAGES:
                raise InputError(f"{raw.name} has over {MAX_PAGES} pages. Save each report in a file of its own.")
            pages = [list(_page_lines(document, number)) for number in range(len(document))]
    except pdfium.PdfiumError as error:
        raise InputError(f"{raw.name} is a damaged or locked PDF ({error}). Download it again.") from None
    paragraphs = [(n, line.size) for n, page in enumerate(pages) for line in page if _PARAGRAPH.match(line.text)]
    if not paragraphs:
        return ["\n".join(line.text for line in page) for page in pages]
    [(body_size, _)] = Counter(size for _, size in paragraphs[:30]).most_common(1)
    first = max(paragraphs[0][0], 1)
    return [
        "\n".join(line.text for line in page) if number < first else _body_text(page, body_size)
        for number, page in enumerate(pages)
    ]


def _page_lines(document: pdfium.PdfDocument, number: int) -> Iterator[_Line]:
    with closing(document[number]) as page, closing(page.get_textpage()) as characters:
        for found in _LINE.finditer(characters.get_text_range()):
            text = found[0].strip()
            if not text:
                continue
            start = found.start() + found[0].index(text[0])
            # The middle of a line is past any bullet or footnote mark. Spaces have no reliable size.
            middle = len(text[: len(text) // 2 + 1].rstrip("0123456789 ") or text[0]) - 1
            size, height = _size_and_height(characters.raw, start + middle)
            mark = _FOOTNOTE_MARK.match(text)
            if mark and _size_and_height(characters.raw, start)[0] < 0.8 * size:
                text = text[mark.end() :]
            yield _Line(text.replace("\ufffe", "-"), size, height)


def _size_and_height(characters: object, offset: int) -> tuple[float, float]:
    index = api.FPDFText_GetCharIndexFromTextIndex(characters, offset)
    matrix, x, y = api.FS_MATRIX(), ctypes.c_double(), ctypes.c_double()
    api.FPDFText_GetMatrix(characters, index, matrix)
    api.FPDFText_GetCharOrigin(characters, index, x, y)
    return round(api.FPDFText_GetFontSize(characters, index) * abs(matrix.d), 1), y.value


def _body_text(page: list[_Line], body_size: float) -> str:
    lines: list[str] = []
    previous: _Line | None = None
    for i, line in enumerate(page):
        excess = line.size - body_size
        if excess < -_SAME_SIZE or _titles_small_print(page, i, body_size):
            continue
        follows = previous is not None and -line.size < previous.height - line.height < 1.7 * line.size
        if excess < _HEADING_EXCESS or not re.search("[A-Za-z]{3}", line.text):
            lines += [line.text] if follows else ["", line.text]
        elif follows and previous is not None and previous.size == line.size:
            lines[-1] += " " + line.text
        else:
            lines += ["", f"{'#' if excess >= _CHAPTER_EXCESS else '##'} {line.text}"]
        previous = line
    return "\n".join(lines)


def _titles_small_print(page: list[_Line], i: int, body_size: float) -> bool:
    """Whether this is the title, on one line or two, of a box or figure whose content is dropped."""
    for title in (i, i - 1):
        if title < 0 or not _EXHIBIT.match(page[title].text):
            continue
        after = [line.size < body_size - _SAME_SIZE for line in page[title + 1 : title + 3]]
        if not after or after[0]:
            return title == i
        return after[-1] and not re.match(r"\d{1,3}\. ", page[title + 1].text)
    return False
