"""Untangle two-column pages whose lines a text extractor has interleaved.

The fragments of such a page are dealt into two streams so that each reads on as well as possible,
judged by punctuation, case and the word pairs of the report itself.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from macrotide.nlp.article_iv import lines as shape
from macrotide.nlp.article_iv.lines import Line

_TOKEN = re.compile(r"[a-z]+|\d+|[,.;:]")
_SUFFIX = re.compile(r"(?:ed|ing|ly|al|ic|ive|ion|ment|ity|s)$")
_COLUMN_WIDTH = 58  # characters
_FEWEST_STRAYS = 4
_MOST_FRAGMENTS = 200
_FUNCTION_WORDS = 60
_PRIOR_PAIRS = 15

Fragment = list[Line]


def untangle(pages: Sequence[list[Line]]) -> list[list[Line]]:
    """The pages, with interleaved ones put in reading order."""
    tangled = [_is_interleaved(page) for page in pages]
    if not any(tangled):
        return list(pages)
    pairs = _WordPairs([line.text for page in pages for line in page if shape.is_wordy(line.text)])
    return [
        _in_reading_order(page, pairs) if is_tangled else page for page, is_tangled in zip(pages, tangled, strict=True)
    ]


def _is_interleaved(page: list[Line]) -> bool:
    strays = sum(
        line.after_blank
        and following.after_blank
        and 25 < len(line.text) < _COLUMN_WIDTH
        and shape.continues_prose(line.text)
        for line, following in pairwise(page)
    )
    return strays >= _FEWEST_STRAYS and sum(len(line.text) > 75 for line in page) < strays


class _WordPairs:
    """How much likelier than chance one word is after another, backing off to word endings."""

    def __init__(self, lines: Sequence[str]) -> None:
        rows = [_TOKEN.findall(line.lower()) for line in lines]
        self._words = Counter(word for row in rows for word in row)
        self._total = self._words.total() + 1
        self._common = {word for word, _ in self._words.most_common(_FUNCTION_WORDS)}
        self._pairs = Counter(pair for row in rows for pair in pairwise(row))
        kind = {word: self._kind(word) for word in self._words}
        self._kinds = Counter(kind[word] for row in rows for word in row)
        self._kind_pairs = Counter((kind[a], kind[b]) for row in rows for a, b in pairwise(row))

    def _kind(self, word: str) -> str:
        if word in self._common:
            return word
        suffix = _SUFFIX.search(word)
        return "0" if word.isdigit() else "-" + (suffix[0] if suffix else "")

    def affinity(self, first: str, second: str) -> float:
        kinds = self._kind(first), self._kind(second)
        by_chance = self._kinds[kinds[0]] * self._kinds[kinds[1]] / self._total
        kind_lift = (self._kind_pairs[kinds] + 0.5) / (by_chance + 0.5)
        share = (self._words[second] + 1) / self._total
        seen = self._pairs[first, second] / share
        return math.log((seen + _PRIOR_PAIRS * kind_lift) / (self._words[first] + _PRIOR_PAIRS))


def _in_reading_order(page: list[Line], pairs: _WordPairs) -> list[Line]:
    fragments = _fragments(page)
    if not 2 <= len(fragments) <= _MOST_FRAGMENTS:
        return page
    streams = _deal(fragments, pairs)
    numbers = [[n for line in stream if (n := _number(line)) is not None] for stream in streams]
    if all(numbers) and min(numbers[1]) < min(numbers[0]):
        streams.reverse()
    for stream in streams:
        for before, line in pairwise(stream):
            line.after_blank &= shape.ends_sentence(before.text) or not shape.is_wordy(before.text)
    for line in page:
        line.reordered = True
    return streams[0] + streams[1]


def _fragments(page: list[Line]) -> list[Fragment]:
    """Runs of lines that belong to one column. A bare number or bullet goes with the next line."""
    found: list[Fragment] = []
    for line in page:
        if found and (not line.after_blank or (len(found[-1][-1].text) <= 3 and line.text[0].isupper())):
            found[-1].append(line)
        else:
            found.append([line])
    return found


def _deal(fragments: Sequence[Fragment], pairs: _WordPairs) -> list[list[Line]]:
    """Viterbi. After each fragment, the state is the last fragment of the other stream."""
    best: dict[int | None, tuple[float, list[bool]]] = {None: (0.0, [False])}
    for i in range(1, len(fragments)):
        stay = _fit(fragments[i - 1], fragments[i], pairs) - _break_cost(fragments[i - 1])
        switches = [(score + _resumption(fragments, j, i, pairs), sides) for j, (score, sides) in best.items()]
        score, sides = max(switches, key=lambda switch: switch[0])
        best = {j: (total + stay, [*path, path[-1]]) for j, (total, path) in best.items()}
        best[i - 1] = (score, [*sides, not sides[-1]])
    _, sides = max(best.values(), key=lambda state: state[0])
    return [
        [line for part, side in zip(fragments, sides, strict=True) if side == wanted for line in part]
        for wanted in (False, True)
    ]


def _resumption(fragments: Sequence[Fragment], j: int | None, i: int, pairs: _WordPairs) -> float:
    """The fit of returning to the other stream, which seldom waits long in mid-sentence."""
    if j is None:
        return -1
    wait = 0 if shape.ends_sentence(fragments[j][-1].text) else min(i - j - 2, 5)
    return _fit(fragments[j], fragments[i], pairs) - 0.8 * wait


def _break_cost(fragment: Fragment) -> float:
    """A blank line within a column is expected only after a paragraph's first line, or its last."""
    opens_paragraph = len(fragment) > 1 and _number(fragment[-2]) is not None
    return 0.3 if opens_paragraph or shape.ends_sentence(fragment[-1].text) else 2.0


def _fit(before: Fragment, after: Fragment, pairs: _WordPairs) -> float:
    end, start = before[-1].text, after[0].text
    starts_anew = _number(after[0]) is not None or len(start) <= 3 or _is_heading(start)
    if _number(before[-1]) is not None and len(end) <= 4:
        return 0 if start[0].isupper() and not starts_anew else -7
    if shape.ends_sentence(end) or _is_heading(end):
        return -7 if start[0].islower() and end[-1] not in ";:" else 0 if starts_anew else -1.5
    if starts_anew:
        return -6
    last, first = _TOKEN.findall(end.lower()), _TOKEN.findall(start.lower())
    affinity = pairs.affinity(last[-1], first[0]) if last and first else 0
    return affinity - (1.5 if start[0].isupper() else 0)


def _is_heading(text: str) -> bool:
    named = shape.VIEWS_HEADING.fullmatch(text) or shape.STAFF_HEADING.fullmatch(text)
    return bool(named or shape.LETTERED.match(text) or shape.is_capitals(text))


def _number(line: Line) -> int | None:
    opening = shape.PARAGRAPH_NUMBER.match(line.text)
    return int(opening[1]) if opening else None
