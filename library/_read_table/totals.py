"""Finds the rows that are not data: totals, which would double a sum, and notes under the table."""

from __future__ import annotations

import re

import numpy as np

from .grid import Array, Column, cite_row, row_at
from .header import column_kinds, kind_of
from .messages import some_of, warn
from .numerals import number_or_nan
from .options import Options
from .units import split_unit

_WORD = (
    r"(?:(?:grand|sub|sous)[- ]?)?tota(?:l[ste]?|les|ux|al)|sum(?:m?a|me)?|somme|(?:gesamt|zwischen|end)summe"
    r"|(?:ins)?gesamt|gesamtbetrag|razem|celkem|итого|всего|合计|合計|总计|総計|小计|小計"
)
# Every label holds one of these, and to look for them is much quicker.
_TRACES = ("tota", "sum", "somme", "gesamt", "razem", "celkem", "итого", "всего", "计", "計")
_LABEL = re.compile(rf"(?i)\W*(?:{_WORD})(?: g[eé]n[eé]ral)?\W*")
_IN_LABEL = re.compile(rf"(?i)^\W*(?:{_WORD})\b|\b(?:{_WORD})\W*$")
_STATISTIC = re.compile(r"(?i)(average|avg|mean|median|count|min(imum)?|max(imum)?|durchschnitt|moyenne)\W*")
_NOTE = re.compile(
    r"(?i)(data )?(sources?|notes?|quelle|fuente|fonte|hinweis|stand)\s*:"
    r"|(generated|exported|printed|prepared|last updated)( on| by| at|:)"
    r"|copyright\b|end of (report|file)|[*†©]+ ?\w|# |\(?\d+ (rows?|records?)\b"
)
_MOST_NOTES = 50


def totals_and_notes(columns: list[Column], options: Options, has_notes: bool) -> Array:
    count = len(columns[0].rows)
    dropped = np.zeros(count, dtype=bool)
    if count < 2:
        return dropped
    totals, doubtful = _totals(columns, options)
    dropped[totals] = True
    notes = _notes(columns, dropped) if has_notes else []
    dropped[notes] = True
    if options.totals is None:
        for indexes, what in ((totals, "totals"), (notes, "notes")):
            if indexes:
                warn(f"Left out {what}: {_cite(columns, indexes)}. Pass totals=True to keep such rows.")
        if doubtful:
            warn(
                f"Kept {_cite(columns, doubtful)}: it is labelled as a total, but is not the sum of other rows. "
                "Pass totals=False to leave it out, or totals=True to keep it."
            )
    return dropped


def _cite(columns: list[Column], indexes: list[int]) -> str:
    return some_of([cite_row(columns, index) if n < 5 else "" for n, index in enumerate(indexes)])


def _totals(columns: list[Column], options: Options) -> tuple[list[int], list[int]]:
    """The rows that are totals, and those that only say so."""
    count = len(columns[0].rows)
    is_labelled, is_candidate = np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    for column in columns:
        lowered = column.joined.lower()
        if any(all(letter in lowered for letter in trace) and trace in lowered for trace in _TRACES):
            is_labelled |= column.where(_LABEL.fullmatch)
            is_candidate |= column.where(lambda cell: len(cell) < 60 and _IN_LABEL.search(cell))
    is_candidate |= is_labelled
    has_bare_end = count > 3 and _lacks_label(columns, count - 1)
    is_candidate[-1] |= has_bare_end
    if not is_candidate.any():
        return [], []
    amounts = [amount for column in columns if (amount := _amounts(column, options.decimal))]
    if not amounts:
        return [], []

    sums = _Sums(amounts, is_candidate)
    sure, likely = [], []
    for index in map(int, np.flatnonzero(is_candidate)):
        agreeing, stated, rows = sums.check(index, 1e-3 if is_labelled[index] else 1e-9)
        if has_bare_end and index == count - 1:
            # With no label, 1, 2 and 3 could add up by chance.
            is_sure = agreeing == stated > 0 and rows > 1 and sums.largest(index) >= 20
        else:
            is_sure = agreeing > 0 and rows > 1 and (is_labelled[index] or agreeing * 2 >= stated)
        if is_sure or (is_labelled[index] and index == count - 1 and (agreeing > 0 or stated == 0)):
            sure.append(index)
        elif agreeing > 0 or (stated == 0 and is_labelled[index]):
            likely.append(index)
    # A group of one row, or of zeros, proves nothing. Its total counts where the table has others.
    totals = sorted(sure + likely) if sure or len(likely) > 1 else []
    is_doubtful = is_labelled.copy()
    last = int(np.flatnonzero(is_candidate)[-1])
    near, _, rows = sums.check(last, 0.5)
    is_doubtful[last] |= last >= count - 2 and not has_bare_end and near > 0 and rows > 1 and sums.is_greatest(last)
    is_doubtful[totals] = False
    doubtful = np.flatnonzero(is_doubtful).tolist()
    return (sorted(totals + doubtful), []) if options.totals is False else (totals, doubtful)


def _lacks_label(columns: list[Column], index: int) -> bool:
    row = [cell for cell in row_at(columns, index) if cell]
    first = next(column for column in columns if column.filled[0])
    return not first.filled[index] and first.filled[:index].all() and all(kind_of(cell) == "number" for cell in row)


def _amounts(column: Column, decimal: str | None) -> list[Array]:
    """A column's numbers under each decimal mark. Nothing for a column of words."""
    if column.numbers is not None:
        return [column.numbers.astype(float)]
    if "number" not in map(kind_of, column.top(20)):
        return []
    numbers = [(split_unit(cell) or ("", ""))[0] for cell in column.values]
    marks = decimal or (".," if "," in column.joined or "." in column.joined else ".")
    return [np.array([number_or_nan(cell, mark) for cell in numbers])[column.codes] for mark in marks]


class _Sums:
    """Tells whether a row holds the sum of a run of rows beside it. Rows that may be totals are not counted."""

    def __init__(self, amounts: list[list[Array]], is_candidate: Array) -> None:
        self.owners = np.array([place for place, readings in enumerate(amounts) for _ in readings])
        self.values = np.nan_to_num(
            np.column_stack([each for readings in amounts for each in readings]), posinf=0, neginf=0
        )
        self.borders = np.concatenate([[-1], np.flatnonzero(is_candidate), [len(is_candidate)]])
        counted = np.column_stack([self.values, np.ones(len(is_candidate))]) * ~is_candidate[:, None]
        running = np.vstack([np.zeros(counted.shape[1]), np.cumsum(counted, axis=0)])
        # The sums, and last the number, of the rows before each border.
        self.running = running[np.maximum(self.borders, 0)]

    def largest(self, index: int) -> float:
        return float(np.abs(self.values[index]).max())

    def is_greatest(self, index: int) -> bool:
        return bool((self.values[index] > 1.2 * np.delete(self.values, index, axis=0).max(axis=0)).any())

    def check(self, index: int, tolerance: float) -> tuple[int, int, int]:
        """How many columns agree at best, how many have an amount, and how many rows were added up."""
        here, stated = int(np.searchsorted(self.borders, index)), self.values[index]
        starts = self.running[[0, *range(max(0, here - 30), here)]]
        runs = np.vstack([self.running[here] - starts, self.running[[here + 1, -1]] - self.running[here]])
        agrees = (np.abs(runs[:, :-1] - stated) <= np.abs(stated) * tolerance) & (stated != 0)
        found = [(len(set(self.owners[agrees[run]])), int(runs[run, -1])) for run in np.flatnonzero(agrees.any(axis=1))]
        agreeing, rows = max(found, default=(0, 0))
        return agreeing, len(set(self.owners[stated != 0])), rows


def _notes(columns: list[Column], is_total: Array) -> list[int]:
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
