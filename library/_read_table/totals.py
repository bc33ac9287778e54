"""Finds the rows that are not data: totals, which would double a sum, and notes under the table."""

from __future__ import annotations

import re

import numpy as np

from .grid import Array, Column, cite_row, row_at
from .header import kind_of
from .messages import some_of, warn
from .notes import find_notes
from .options import Options
from .sums import Sums, amounts_in

_WORD = (
    r"(?:(?:grand|sub|sous)[- ]?)?tota(?:l[ste]?|les|ux|al)|sum(?:m?a|me)?|somme|(?:gesamt|zwischen|end)summe"
    r"|(?:ins)?gesamt|gesamtbetrag|razem|celkem|итого|всего|合计|合計|总计|総計|小计|小計"
)
# Every label holds one of these, and to look for them is much quicker.
_TRACES = ("tota", "sum", "somme", "gesamt", "razem", "celkem", "итого", "всего", "计", "計")
_LABEL = re.compile(rf"(?i)\W*(?:{_WORD})(?: g[eé]n[eé]ral)?\W*")
_IN_LABEL = re.compile(rf"(?i)^\W*(?:{_WORD})\b|\b(?:{_WORD})\W*$")
_ALL = re.compile(r"(?i)(overall|all|combined|alle)\b")
# Rows with no label are looked for only in tables that a person may have laid out.
_MOST_ROWS_LAID_OUT = 20_000


def totals_and_notes(columns: list[Column], options: Options, has_notes: bool) -> Array:
    count = len(columns[0].rows)
    dropped = np.zeros(count, dtype=bool)
    if count < 2:
        return dropped
    totals, doubtful = _totals(columns, options)
    dropped[totals] = True
    notes = find_notes(columns, dropped) if has_notes else []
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
    def by_label(index: int) -> str:
        return cite_row([column for column in columns if _IN_LABEL.search(column.cell(index))] or columns, index)

    return some_of([by_label(index) if count < 5 else "" for count, index in enumerate(indexes)])


def _totals(columns: list[Column], options: Options) -> tuple[list[int], list[int]]:
    """The rows that are totals, and those that only say so."""
    is_labelled, is_candidate = _labelled_rows(columns)
    unlabelled = _rows_with_no_label(columns, is_candidate)
    if not is_candidate.any() and not unlabelled:
        return [], []
    amounts = [amount for column in columns if (amount := amounts_in(column, options.decimal))]
    if not amounts:
        return [], []
    bare = next((rows for rows in unlabelled if _are_all_sums(rows, amounts, is_candidate)), [])
    totals, doubtful = _judge(amounts, is_labelled, is_candidate, bare)
    return (sorted(totals + doubtful), []) if options.totals is False else (totals, doubtful)


def _labelled_rows(columns: list[Column]) -> tuple[Array, Array]:
    """The rows that have a cell such as "Total", and those that have one such as "North total" too."""
    is_labelled, is_candidate = (np.zeros(len(columns[0].rows), dtype=bool) for _ in range(2))
    for column in columns:
        lowered = column.joined.lower()
        if any(all(letter in lowered for letter in trace) and trace in lowered for trace in _TRACES):
            is_labelled |= column.where(_LABEL.fullmatch)
            is_candidate |= column.where(lambda cell: len(cell) < 60 and _IN_LABEL.search(cell))
    is_candidate[-1] |= any(map(_ALL.match, row_at(columns, len(is_candidate) - 1)))
    return is_labelled, is_candidate | is_labelled


def _rows_with_no_label(columns: list[Column], is_candidate: Array) -> list[list[int]]:
    """For each of the first columns that is seldom empty, the rows in which it is."""
    count = len(is_candidate)
    found = []
    for column in [each for each in columns if each.filled[0]][:3]:
        rows = np.flatnonzero(~column.filled & ~is_candidate)
        is_laid_out = count <= _MOST_ROWS_LAID_OUT or rows.tolist() == [count - 1]
        if 0 < len(rows) <= count / 3 and is_laid_out and rows[-1] >= count - 5:
            found.append([row for row in rows.tolist() if "number" in map(kind_of, row_at(columns, row))])
    return [rows for rows in found if rows]


def _are_all_sums(rows: list[int], amounts: list[list[Array]], is_candidate: Array) -> bool:
    with_them = is_candidate.copy()
    with_them[rows] = True
    sums = Sums(amounts, with_them)
    checks = [sums.check(row, 1e-9) for row in rows]
    # With no label, 1, 2 and 3 could add up by chance.
    is_telling = any(added > 1 and sums.largest(row) >= 20 for row, (_, _, added) in zip(rows, checks))
    return is_telling and all(agreeing > 0 and agreeing * 2 >= stated for agreeing, stated, _ in checks)


def _judge(
    amounts: list[list[Array]], is_labelled: Array, is_candidate: Array, bare: list[int]
) -> tuple[list[int], list[int]]:
    candidates, end = np.flatnonzero(is_candidate).tolist(), len(is_candidate) - 1
    is_candidate[bare] = True
    sums, sure, likely, doubtful = Sums(amounts, is_candidate), list(bare), [], []
    for index in candidates:
        # A plain total may differ a little from the sum of rounded figures.
        agreeing, stated, added = sums.check(index, 0.01 if is_labelled[index] else 1e-9)
        is_possible = agreeing > 0 or (stated == 0 and is_labelled[index])
        is_proved = agreeing > 0 and added > 1 and (is_labelled[index] or agreeing * 2 >= stated)
        if is_proved or (is_possible and is_labelled[index] and index == end):
            sure.append(index)
        elif is_possible:
            likely.append(index)
        elif is_labelled[index] or (index >= end - 2 and sums.check(index, 0.5)[2] > 1 and sums.is_greatest(index)):
            doubtful.append(index)
    # A group of one row, or of zeros, proves nothing. Its total counts where the table has others.
    if sure or len(likely) > 1:
        return sorted(sure + likely), doubtful
    return [], sorted(doubtful + [index for index in likely if is_labelled[index]])
