"""Reports as HTML or as eLibrary XML (JATS), reduced to a cover and to headings and paragraphs."""

from __future__ import annotations

import calendar
import re
from collections.abc import Iterator
from html.entities import name2codepoint
from typing import Any

import lxml.etree
import lxml.html

from macrotide.errors import InputError
from macrotide.extractors.safe_xml import parse_xml, texts

MAX_DEPTH = 200
_SET_APART = frozenset(
    [
        "head",
        "script",
        "style",
        "nav",
        "footer",
        "aside",
        "figure",
        "table",
        "sup",
        "noscript",
        "front",
        "book-meta",
        "book-part-meta",
        "back",
        "fig",
        "fig-",
        "group",
        "table-wrap",
        "boxed-text",
        "fn",
        "fn-group",
        "app",
        "app-group",
    ]  # noqa: SIM905
)
_CLASS_SET_APART = re.compile(r"(?:^|\s)(?:box(?:ed-text)?|footnotes?|fn|fig(?:ure)?|table-wrap)(?:\s|$)", re.I)
_BLOCKS = frozenset(
    "p div li ul ol section article blockquote header main body pre sec list list-item".split()  # noqa: SIM905
)
_HEADING_TAG = re.compile(r"h([1-6])")
_BREAK = "\0"


def html_text(text: str, name: str) -> tuple[str, str]:
    try:
        root = lxml.html.document_fromstring(text.encode(), lxml.html.HTMLParser(encoding="utf-8", no_network=True))
    except lxml.etree.ParserError as error:
        raise InputError(f"{name} is not a readable web page ({error}). Save it again.") from None
    meta = {str(tag.get("name")).lower(): tag.get("content") or "" for tag in root.iter("meta")}
    title = meta.get("citation_title") or root.findtext(".//title") or ""
    published = meta.get("citation_publication_date") or meta.get("citation_date") or ""
    cover = _cover(title, re.findall(r"\d+", published), meta.get("citation_volume"), meta.get("citation_issue"))
    return cover, _blocks(root, name)


def xml_text(text: str, name: str) -> tuple[str, str]:
    # The DTD that defines names like &rsquo; is never fetched.
    text = re.sub(r"&(\w+);", lambda e: f"&#{name2codepoint[e[1]]};" if e[1] in name2codepoint else e[0], text)
    root = parse_xml(text, name)
    front = next((part for tag in ("front", "book-meta") for part in root.iter(tag)), root)
    titles = ("book-title", "issue-title", "article-title", "subtitle")
    title = ": ".join(" ".join(texts(part)) for tag in titles for part in front.iter(tag))
    dated = front.find(".//pub-date")
    parts = [] if dated is None else [(dated.findtext(unit) or "").strip() for unit in ("year", "month", "day")]
    cover = _cover(title, parts, front.findtext(".//volume"), front.findtext(".//issue"))
    if front is not root:
        cover += "\n" + "\n".join(texts(front))
    return cover, _blocks(root, name)


def _cover(title: str, date: list[str], volume: str | None, issue: str | None) -> str:
    """The metadata, worded as on a printed cover."""
    lines = [" ".join(title.split())]
    if volume and issue:
        lines.append(f"IMF Country Report No. {volume.strip()}/{issue.strip()}")
    year, month, day = [*date, "", "", ""][:3]
    if re.fullmatch("0?[1-9]|1[0-2]", month):
        month = calendar.month_name[int(month)]
    if month:
        lines.append(f"Published: {month} {day}, {year}" if day else f"{month} {year}")
    return "\n".join(lines)


def _blocks(root: Any, name: str) -> str:
    blocks = (" ".join(block.split()) for block in "".join(_pieces(root, name, 0, 0)).split(_BREAK))
    return "\n\n".join(block for block in blocks if block.strip("# "))


def _pieces(element: Any, name: str, depth: int, sections: int) -> Iterator[str]:
    if depth > MAX_DEPTH:
        raise InputError(f"{name} nests elements more than {MAX_DEPTH} deep, as no report does.")
    tag = element.tag
    if not isinstance(tag, str) or _is_set_apart(element):
        return
    if tag == "pre":
        yield _BREAK + "".join(element.itertext()).replace("\n\n", _BREAK) + _BREAK
        return
    html_heading = _HEADING_TAG.fullmatch(tag)
    level = int(html_heading[1]) if html_heading else max(sections, 1) if tag == "title" else 0
    edge = _BREAK if level or tag in _BLOCKS else " " if tag in ("br", "label") else ""
    yield f"{edge}{'#' * min(level, 6)} " if level else edge
    yield element.text or ""
    for child in element:
        yield from _pieces(child, name, depth + 1, sections + (tag == "sec"))
        yield child.tail or ""
    yield edge


def _is_set_apart(element: Any) -> bool:
    is_note_mark = element.tag == "xref" and element.get("ref-type") == "fn"
    return element.tag in _SET_APART or is_note_mark or bool(_CLASS_SET_APART.search(element.get("class") or ""))
