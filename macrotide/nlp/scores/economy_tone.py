"""`economy_tone`: what is said to move, which way, and whether that is good for the economy.

Each clause gives statements such as (unemployment, fell): good. A text scores
(good - bad) / (good + bad + 2), so it lies within -1..1 and little evidence stays near zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from macrotide.nlp.scores.batch import Floats, Integers, Matches, PhraseSet, TokenBatch
from macrotide.nlp.scores.economy_terms import AREAS, ASSET_PRICES, MARKET_WORDS, TERMS, Role

METHODS = ("economy_tone", *(f"economy_tone_{area}" for area in AREAS))

_PHRASES = PhraseSet(TERMS)
_TERMS = [*TERMS.values(), ASSET_PRICES]
_PLAIN_PRICES = [_PHRASES.single[word] for word in ("price", "prices")]
_LENGTHS = np.array([len(phrase) for phrase in TERMS])
_COLUMN = {None: 0} | {area: number for number, area in enumerate(AREAS, 1)}

# Prices count half in the overall tone: a rise may also be a sign of strong demand.
_IN_OVERALL = np.array([1.0, *(0.5 if area == "prices" else 1.0 for area in AREAS)])
_SHRINKAGE = 2.0
_NEGATED = -0.5  # "did not fall" says less than "rose"
_NO_SUBJECT = 0.7  # with no known subject, up is more often good than bad
_NEGATION_REACH = 4
_OBJECT_REACH = 3
_COMPARISON_REACH = 2
_LONG_AGO = -100
_STILL_MENTIONED = 0.4  # a recession that eases is still a recession

Statement = tuple[str | None, float]  # the area, and how good the news is


@dataclass(slots=True)
class _Word:
    """A vocabulary term at its place in a sentence."""

    role: Role
    sign: float
    area: str | None
    alone: float
    start: int
    end: int
    weight: float = 1.0
    after_preposition: bool = False
    after_comma: bool = False
    is_result: bool = False
    described: bool = False


def economy_tone(batch: TokenBatch) -> dict[str, Floats]:
    """The overall tone and that of activity, labour and prices. Higher is better in all four."""
    net = np.zeros((batch.size, len(METHODS)))
    evidence = np.zeros_like(net)
    found = [
        (start, _COLUMN[area], value) for start, clauses in _sentences(batch) for area, value in _statements(clauses)
    ]
    if found:
        starts, columns, values = map(np.array, zip(*found, strict=True))
        for totals, amounts in ((net, values), (evidence, np.abs(values))):
            np.add.at(totals, (batch.text_of[starts], columns), amounts)
            totals[:, 0] = (totals * _IN_OVERALL).sum(axis=1)
    return dict(zip(METHODS, (net / (evidence + _SHRINKAGE)).T, strict=True))


def _sentences(batch: TokenBatch) -> Iterator[tuple[int, list[list[_Word]]]]:
    """Each sentence's clauses, with negation and degree words folded into what they modify."""
    matches = batch.find(_PHRASES)
    ends = matches.start + _LENGTHS[matches.phrase]
    closes_text = np.append(batch.text_of[1:] != batch.text_of[:-1], True)[matches.start]
    clauses: list[list[_Word]] = [[]]
    negation = degree = preposition = comparison = result = abbreviation = _LONG_AGO
    strength, comma = 1.0, False
    for number, start, end, last in zip(
        _term_numbers(batch, matches).tolist(),
        matches.start.tolist(),
        ends.tolist(),
        closes_text.tolist(),
        strict=True,
    ):
        term = _TERMS[number]
        role = term.role
        if role is Role.PREPOSITION:
            preposition = end
        elif role is Role.RESULT:
            preposition = result = end
        elif role is Role.COMPARISON:
            comparison = end
        elif role is Role.COMMA:
            comma = True
            negation = preposition = comparison = _LONG_AGO
        elif role is Role.STOP or role is Role.CLAUSE:
            if start == abbreviation and not last:
                continue
            negation = degree = preposition = comparison = _LONG_AGO
            if role is Role.STOP:
                if clauses[0]:
                    yield start, clauses
                    clauses = [[]]
            elif clauses[-1]:
                clauses.append([])
        elif role is Role.NEGATION:
            negation = end
        elif role is Role.DEGREE:
            if clauses[-1] and clauses[-1][-1].end == start:
                clauses[-1][-1].weight *= term.sign
            else:
                degree, strength = end, term.sign
        elif role is Role.ABBREVIATION:
            abbreviation = end
        elif role is not Role.NEUTRAL and start - comparison > _COMPARISON_REACH:
            word = _Word(role, term.sign, term.area, term.alone, start, end, 1.0, start - preposition <= 2, comma)
            word.is_result = word.after_preposition and preposition == result
            if start - degree <= 1:
                word.weight *= strength
            if start - negation <= _NEGATION_REACH:
                word.weight *= _NEGATED
            clauses[-1].append(word)
            comma = False


def _term_numbers(batch: TokenBatch, matches: Matches) -> Integers:
    sentence = batch.among(".!?").cumsum()
    about_markets = np.isin(sentence[matches.start], sentence[batch.among(MARKET_WORDS.split())])
    of_assets = about_markets & np.isin(matches.phrase, _PLAIN_PRICES)
    return np.where(of_assets, len(_TERMS) - 1, matches.phrase)


def _statements(clauses: list[list[_Word]]) -> Iterator[Statement]:
    earlier: _Word | None = None
    subjects = []
    for clause in clauses:
        words = _join_nouns(clause)
        for place, word in enumerate(words):
            if word.role is Role.SUBJECT:
                subjects.append(word)
                continue
            if word.role is Role.MOOD:
                yield None, word.sign * word.weight
                continue
            if word.role is Role.AMOUNT and not _object_of(words, place):
                continue
            described = _subjects_of(words, place) or ([earlier] if earlier else [])
            if not described:
                doubt = 1.0 if word.role is Role.QUALITY else _NO_SUBJECT
                yield None, word.sign * word.weight * doubt
            for subject in described:
                subject.described = True
                polarity = 1.0 if word.role is Role.QUALITY else subject.sign
                yield subject.area, word.sign * word.weight * polarity
        earlier = next((w for w in words if w.role is Role.SUBJECT), earlier)
    for subject in subjects:
        if subject.alone and not subject.described:
            yield subject.area, subject.alone * subject.weight
        elif subject.alone and subject.area == "activity":
            yield subject.area, subject.alone * _STILL_MENTIONED


def _join_nouns(clause: list[_Word]) -> list[_Word]:
    """Make one subject of "price increases", "a drop in sales" and "unemployment concerns"."""
    words: list[_Word] = []
    for word in clause:
        last = words[-1] if words else None
        if last is None or word.after_comma:
            words.append(word)
        elif last.role is Role.SUBJECT and word.role is Role.CHANGE and last.end == word.start:
            _merge_change(last, word)
        elif last.role is Role.CHANGE and word.role is Role.SUBJECT and _is_of(last, word):
            _merge_change(word, last)
            word.start, word.after_preposition = last.start, last.after_preposition
            word.after_comma = last.after_comma
            words[-1] = word
        elif last.role is word.role is Role.SUBJECT and last.end == word.start:
            # The last noun is the head, unless it only names a measure: "inflation outlook".
            if word.sign < 0 or last.sign > 0:
                last.sign, last.alone = word.sign, word.alone
                last.area = word.area or last.area
            last.end = word.end
        else:
            words.append(word)
    return words


def _is_of(change: _Word, subject: _Word) -> bool:
    return subject.after_preposition and subject.start - change.end <= _OBJECT_REACH


def _merge_change(subject: _Word, change: _Word) -> None:
    subject.sign *= change.sign
    subject.alone = subject.sign
    subject.weight = change.weight if change.weight != 1 else subject.weight
    subject.end = max(subject.end, change.end)


def _object_of(words: list[_Word], place: int) -> list[_Word]:
    """As in "higher prices" and "cut jobs"."""
    return [
        following
        for following in words[place + 1 : place + 2]
        if following.role is Role.SUBJECT
        and following.start - words[place].end < _OBJECT_REACH
        and not (following.after_preposition or following.after_comma)
    ]


def _subjects_of(words: list[_Word], place: int) -> list[_Word]:
    """What the direction or quality word at `place` is said of."""
    if objects := _object_of(words, place):
        return objects
    before = [i for i in range(max(place - 12, 0), place) if words[i].role is Role.SUBJECT]
    if before:
        # In "prices of exports rose" the subject is the noun outside the preposition.
        head = before.pop()
        while words[head].after_preposition and before and before[-1] == head - 1:
            head = before.pop()
        chosen = [words[head]]
        while before and before[-1] == head - 1 and _are_listed(words[head - 1], words[head]):
            head = before.pop()
            chosen.append(words[head])
        return chosen
    return [w for w in words[place + 1 : place + 4] if w.role is Role.SUBJECT and not w.is_result][:1]


def _are_listed(first: _Word, second: _Word) -> bool:
    """As in "unemployment and inflation fell"."""
    return second.after_comma and second.start - first.end == 1 and not (first.described or first.after_preposition)
