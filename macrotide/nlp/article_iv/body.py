"""Find the staff report within a bundle by its run of numbered paragraphs."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from macrotide.nlp.article_iv import lines as shape
from macrotide.nlp.article_iv.columns import untangle
from macrotide.nlp.article_iv.lines import Line

_FOOTER = re.compile(r"\d{0,3}INTERNATIONALMONETARYFUND\d{0,3}")
_HEAD = re.compile(r"(?:[^a-z]{0,60} )?\d{4} ARTICLE IV (?:REPORT|CONSULTATION)[^a-z]{0,60}")
_PAGE_NUMBER = re.compile(r"-? ?\d{1,3} ?-?")
_LEADER = re.compile(r"(?:[._] ?){6}")
_APPRAISAL_TITLE = re.compile(r"(?:#+ )?(?:[IVX]+\. )?(?:STAFF APPRAISAL|Staff Appraisal)")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\ufeff]")
_LARGEST_STEP = 4  # paragraph numbers lost in extraction
_LARGEST_GAP = 20  # pages of figures between two paragraphs
_REPORT_LENGTH = 8  # a shorter run is a list, unless there is nothing else
_LOOK_AHEAD = 80
_SUMMARY_PAGES = 4
_APPRAISAL_PAGES = 3


def body_pages(pages: Sequence[str]) -> list[list[Line]]:
    """The pages of the staff report, without running heads and with paragraph numbers set."""
    split = [_page_lines(text, number) for number, text in enumerate(pages, start=1)]
    heads = _running_heads(split)
    cleaned = untangle([_without_contents(_without_heads(page, heads)) for page in split])
    lines = [line for page in cleaned for line in page]
    appraisal = next((line.page for line in lines if _is_appraisal_title(line.text)), None)
    run = _until_appraisal_ends(_paragraph_run(lines), appraisal)
    run_pages = [line.page for line, _ in run]
    # Some reports lose their numbers in extraction; the first run is then an annex's.
    if not run or (appraisal and min(run_pages) > appraisal + 1):
        return cleaned[_front_matter(split, appraisal) : appraisal and appraisal + _APPRAISAL_PAGES]
    for line, number in run:
        line.number = number
    return cleaned[max(min(run_pages) - 1 - _SUMMARY_PAGES, 0) : max(run_pages) + 1]


def _until_appraisal_ends(run: list[tuple[Line, int]], appraisal: int | None) -> list[tuple[Line, int]]:
    """Cut a run that leaps from the appraisal into an annex whose numbers happen to fit."""
    for i in range(_REPORT_LENGTH, len(run)):
        before, page = run[i - 1][0].page, run[i][0].page
        if appraisal and run[0][0].page + 1 < appraisal <= before < page - _APPRAISAL_PAGES:
            return run[:i]
    return run


def _is_appraisal_title(text: str) -> bool:
    return len(text) < 50 and _APPRAISAL_TITLE.fullmatch(text) is not None


def _front_matter(pages: Sequence[list[Line]], appraisal: int | None) -> int:
    """How many pages precede the body: those up to the contents, or else the cover."""
    contents = [
        number
        for number, page in enumerate(pages[: appraisal or 12], start=1)
        if len(_without_contents(page)) < len(page)
    ]
    return contents[-1] - 1 if contents else int(len(pages) > 1)


def _page_lines(text: str, page: int) -> list[Line]:
    found = []
    after_blank = True
    for raw in _CONTROL.sub("", text).replace("\xad", "-").splitlines():
        if line := " ".join(raw.split()):
            found.append(Line(line, page, after_blank))
        after_blank = not line
    return found


def _running_heads(pages: Sequence[list[Line]]) -> set[str]:
    tops = Counter(text for page in pages for text in {line.text for line in page[:2]})
    fewest = 2 if len(pages) < 10 else 4
    return {
        text
        for text, count in tops.items()
        if count >= fewest and text.isupper() and len(text) > 3 and not shape.VIEWS_HEADING.fullmatch(text.lstrip("# "))
    }


def _without_heads(page: list[Line], heads: set[str]) -> list[Line]:
    dropped = set()
    for i, line in enumerate(page):
        if not line.text.isupper():
            continue
        if line.text in heads or _HEAD.fullmatch(line.text):
            dropped.add(i)
        if _FOOTER.fullmatch(line.text.replace(" ", "")):
            dropped.add(i)
            beside = [j for j in (i - 1, i + 1) if 0 <= j < len(page) and page[j].text.isdigit()]
            # The printed number trails the page's place in the file by the front matter.
            dropped.update(j for j in beside if 0 <= line.page - int(page[j].text[:4]) <= 12)
    if page and _PAGE_NUMBER.fullmatch(page[0].text):
        dropped.add(0)
    return [line for i, line in enumerate(page) if i not in dropped]


def _without_contents(page: list[Line]) -> list[Line]:
    entries = [i for i, line in enumerate(page) if len(line.text) > 15 and _LEADER.search(line.text)]
    return page[entries[-1] + 1 :] if len(entries) >= 2 else page


def _paragraph_run(lines: Sequence[Line]) -> list[tuple[Line, int]]:
    """The first long run of rising numbers. Annexes and letters come later and start anew."""
    starts = _numbered_lines(lines)
    score = [0.0] * len(starts)
    follower: list[int | None] = [None] * len(starts)
    for i in reversed(range(len(starts))):
        line, number, weight = starts[i]
        score[i] = weight
        for j in range(i + 1, min(i + _LOOK_AHEAD, len(starts))):
            later, later_number, _ = starts[j]
            if later.page - line.page > _LARGEST_GAP:
                break
            step = later_number - number
            total = weight + score[j] - 0.3 * (step - 1) - 0.01 * (later.page - line.page) ** 2
            if 0 < step <= _LARGEST_STEP and total > score[i]:
                score[i], follower[i] = total, j
    if not starts:
        return []
    enough = min(_REPORT_LENGTH, max(score))
    first = next(i for i in range(len(starts)) if score[i] >= enough)
    # A numbered list in the front matter also leads into the body, but less directly.
    end = _follow(first, follower)[-1]
    nearby = (i for i in range(first, end + 1) if starts[i][0].page <= starts[first][0].page + 8)
    rivals = [i for i in nearby if _follow(i, follower)[-1] == end]
    run = _follow(max(rivals, key=score.__getitem__), follower)
    return [starts[i][:2] for i in sorted(run + _out_of_order(starts, run))]


def _follow(start: int, follower: Sequence[int | None]) -> list[int]:
    run = [start]
    while (following := follower[run[-1]]) is not None:
        run.append(following)
    return run


def _out_of_order(starts: Sequence[tuple[Line, int, float]], run: list[int]) -> list[int]:
    """Paragraphs that two-column pages emit before their turn."""
    pages = {starts[i][1]: starts[i][0].page for i in run}
    added = []
    for i, (line, number, _) in enumerate(starts):
        near = [pages.get(number + step) for step in (-2, -1, 1, 2)]
        if number not in pages and line.page in near:
            pages[number] = line.page
            added.append(i)
    return added


def _numbered_lines(lines: Sequence[Line]) -> list[tuple[Line, int, float]]:
    """Lines that may open a paragraph, each with its number and how likely that is."""
    found = []
    box_page = 0
    for i, line in enumerate(lines):
        if line.text.startswith(("Box ", "BOX ")) and shape.EXHIBIT_TITLE.match(line.text):
            box_page = line.page
        opening = shape.PARAGRAPH_NUMBER.match(line.text) if line.text[0].isdigit() else None
        if opening is None:
            continue
        rest = line.text[opening.end() :]
        following = [later.text for later in lines[i + 1 : i + 8]]
        is_prose = (
            (len(rest) > 40 and shape.ends_sentence(rest))
            or (len(rest) > 70 and not shape.is_title_case(rest))
            or any(map(shape.continues_prose, following[:3]))
            or (not rest and any(map(shape.is_wordy, following)))
        )
        if is_prose or not rest:
            weight = (1.0 if is_prose else 0.4) * (0.8 if line.page == box_page else 1.0)
            found.append((line, int(opening[1]), weight))
    return found
