"""Keys and titles for series, from the header cells above them or the labels beside them."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macrotide.extractors.series.axis import DATE_WORDS, words_in
from macrotide.extractors.tables import plain_name
from macrotide.extractors.tables.grid import Cells
from macrotide.extractors.tables.numbers import is_missing, is_number
from macrotide.extractors.tables.stamps import read_stamp

VALUE_WORDS = words_in("value values obs_value observation observation_value val wert valeur valor valore 値")
_UNIT_WORDS = words_in("unit units einheit unité unidad 単位 frequency multiplier scale")
_WHOLE_ID = re.compile(r"(time_?)?series(_?(id|key|code))?|key|id|unique_id|cdid|mnemonic|ticker|symbol|code|vector")
_PLACE = re.compile(r"(.*_)?(country|location|ref_area|reference_area|geo|iso3?)(_code|_name)?")
_SUBJECT = re.compile(r"(indicator|variable|series|(.*_)?subject(?=_code))(_code|_id|_name)?|name")
_ATTRIBUTE = re.compile(
    r"(.*_)?(flags?|status|footnotes?|notes?|comments?|conf|confidentiality|decimals|break)(_.*)?"
    r"|unit_mult.*|realtime_end|.*updated?"
)
_LONGEST_TITLE = 300


def is_name(cell: str) -> bool:
    """Whether a cell could head a column."""
    return bool(cell) and not is_number(cell) and (cell.isalpha() or not is_missing(cell))


def is_identifier(heading: str) -> bool:
    """Whether a column's heading says that it names things, even if it holds digits."""
    name = plain_name(heading)
    return bool(_WHOLE_ID.fullmatch(name) or _PLACE.fullmatch(name) or name.endswith(("_id", "_code")))


def is_attribute(heading: str) -> bool:
    """Whether a column holds flags or notes about values."""
    return bool(_ATTRIBUTE.fullmatch(plain_name(heading)))


def tidy(text: str) -> str:
    """One line of printable text."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", re.sub(r"\x1b\[[\d;]*m", "", text)).split())


def title_of(cells: Sequence[str]) -> str:
    """The distinct words among some labels, as one line."""
    words = dict.fromkeys(tidy(cell) for cell in cells if is_name(cell) and not read_stamp(cell))
    return ", ".join(words)[:_LONGEST_TITLE]


def name_row(header: Cells, axis_column: int, columns: NDArray[np.intp]) -> int:
    """Which of several header rows names the columns."""

    def merit(row: int) -> tuple[int, ...]:
        label = plain_name(header[row, axis_column])
        names = {cell for cell in header[row, columns] if is_name(cell) and cell[0] != "("}
        is_id = bool(_WHOLE_ID.fullmatch(label)) and len(names) == len(columns)
        worded = sum(read_stamp(name) is None for name in names) if label not in _UNIT_WORDS else 0
        # Among equals: the top row without a label of its own, else the row nearest to the data.
        return is_id, label in DATE_WORDS and bool(names), worded, len(names), not label, row if label else -row

    return max(range(len(header)), key=merit)


def column_names(header: Cells, row: int) -> list[str]:
    """A distinct name for each column. Other header rows fill in blanks and part equal names."""
    lowest = [next((c for c in column[::-1] if is_name(c)), "") for column in header.T]
    names = [tidy(cell or fallback) for cell, fallback in zip(header[row], lowest, strict=True)]
    for other in (*range(row - 1, -1, -1), *range(row + 1, len(header))):
        counts = Counter(names)
        # A heading merged over several columns is stored in the first of them.
        above = pd.Series(header[other]).replace("", None).ffill().fillna("")
        for at, extra in enumerate(above if other < row else header[other]):
            if names[at] and counts[names[at]] > 1 and is_name(extra) and extra not in names[at]:
                names[at] = tidy(f"{extra} {names[at]}" if other < row else f"{names[at]} {extra}")
    return numbered(names)


def numbered(names: Sequence[str]) -> list[str]:
    """Number the repeats of a name from 2."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} ({seen[name]})" if name and seen[name] > 1 else name)
    return distinct


def key_columns(labels: pd.DataFrame, within: pd.DataFrame) -> list[str]:
    """The label columns that tell series apart among rows that agree in `within`.

    Place and indicator count even when constant, so that a file with one more country
    gives the same keys.
    """

    def separates(columns: list[str]) -> bool:
        return not pd.concat([labels[columns], within], axis=1).duplicated().any()

    def groups(columns: list[str]) -> int:
        return len(labels[columns].drop_duplicates()) if columns else 1

    usable = [name for name in labels if not is_attribute(name) and (labels[name] != "").any()]
    complete = [name for name in usable if (labels[name] != "").all()]
    identifiers = [name for name in complete if _WHOLE_ID.fullmatch(plain_name(name))]
    has_place = any(_PLACE.fullmatch(plain_name(name)) for name in complete)
    for name in identifiers:
        # Beside a country, a "series code" names the indicator alone.
        if separates([name]) and not (has_place and plain_name(name) == "series_code"):
            return [name]
    chosen = []
    for kind in (_PLACE, _SUBJECT):
        named = [name for name in complete if kind.fullmatch(plain_name(name))]
        if named:
            chosen.append(min(named, key=lambda name: labels[name].str.len().mean()))
    if within.shape[1] == 0:
        for name in complete:
            codes = not labels[name].str.contains(r"\s").any() and len(labels) > 1
            if codes and separates([name]) and not is_identifier(name) and name not in chosen:
                return [name]
    lone = within.shape[1] > 0 and len(usable) == 1 and usable == complete
    if lone and 1 < groups(usable) <= len(labels) / 3 and _is_sorted_by(labels[usable[0]]):
        return usable  # series whose periods do not overlap
    for name in (*complete, *usable):
        if separates(chosen) and (chosen or within.shape[1]):
            break
        if name not in chosen and (groups([*chosen, name]) > groups(chosen) or len(labels) == 1):
            chosen.append(name)
    return chosen


def spelling_key(label: str) -> str:
    """Equal for labels that differ only in letter case, character width or a closing point."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def unify_spellings(labels: pd.DataFrame, within: pd.DataFrame) -> pd.DataFrame:
    """Give `france` the usual spelling `France`, unless both have a value for one period."""
    for name in labels:
        usual: dict[str, str] = {}
        spellings = labels[name].value_counts().index
        unified = {text: usual.setdefault(spelling_key(text), text) for text in spellings}
        if len(usual) < len(spellings):
            merged = labels.assign(**{str(name): labels[name].map(unified)})
            if not pd.concat([merged, within], axis=1).duplicated().any():
                labels = merged
    return labels


def _is_sorted_by(label: pd.Series) -> bool:
    return bool((label != label.shift()).sum() == label.nunique())


def join_labels(labels: pd.DataFrame) -> NDArray[np.object_]:
    """Each row's labels as one key, joined by points as in SDMX."""
    if labels.shape[1] == 0:
        return np.full(len(labels), "", dtype=object)
    codes, rows = pd.factorize(pd.MultiIndex.from_frame(labels))
    keys = [".".join(_as_code(tidy(cell)) for cell in row if cell) for row in rows]
    return np.array(keys, dtype=object)[codes]


def _as_code(label: str) -> str:
    return label if " " in label else label.replace(",", ".")
