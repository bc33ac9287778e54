"""Finds the notes under a table."""

from __future__ import annotations

import re

from .grid import Array, Column, row_at
from .header import column_kinds, kind_of

_STATISTIC = re.compile(r"(?i)(average|avg|mean|median|count|min(imum)?|max(imum)?|durchschnitt|moyenne)\W*")
_NOTE = re.compile(
    r"(?i)(data )?(sources?|notes?|quelle|fuente|fonte|hinweis|stand|total)\s*:|sources?$"
    r"|(generated|exported|printed|prepared|last updated)( on| by| at|:)"
    r"|copyright\b|end of (report|file)|[*†©]+ ?\w|# |\(?\d+ (rows?|records?)\b"
)
_MOST_NOTES = 50


def find_notes(columns: list[Column], is_total: Array) -> list[int]:
    """The last rows, from the first that is plainly a note. A last row that only lacks values is data."""
    count, rows = len(is_total), columns[0].rows
    kinds = column_kinds([row_at(columns, index) for index in range(min(20, count - 1))])
    width = sum(kind != "missing" for kind in kinds)
    first = count
    for index in range(count - 1, max(0, count - _MOST_NOTES), -1):
        if is_total[index]:
            first = index + 1
            break
        cells = {place: cell for place, cell in enumerate(row_at(columns, index)) if cell}
        place, text = next(iter(cells.items()))
        is_marked = bool(_NOTE.match(text)) and place == next(n for n, kind in enumerate(kinds) if kind != "missing")
        has_typed_cell = any(kinds[n:][:1] == [kind_of(cell)] != ["text"] for n, cell in cells.items())
        is_lone = len(cells) == 1 and width > 1 and kind_of(text) == "text"
        is_short = len(cells) < width or not has_typed_cell and bool({"number", "date"} & set(kinds))
        is_statistic = _STATISTIC.fullmatch(text) and is_total[max(0, index - 5) : index].any()
        if not (is_lone or is_statistic or (is_marked and is_short)):
            break
        is_after_only_gap = rows[index] - rows[index - 1] > 1 and rows[index - 1] - rows[0] == index - 1
        is_out_of_place = kinds[place:][:1] in (["number"], ["date"])
        if is_marked or (" " in text and (is_after_only_gap or is_out_of_place)):
            first = index
    return list(range(first, count))
