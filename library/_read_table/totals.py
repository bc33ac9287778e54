"""Finds the rows that are not data: totals, which would double a sum, and notes under the table.

A total must both look like one and add up. A row with one sign in full and the other in part is kept, with a warning.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .grid import Array, Column, cite_row, row_at
from .header import kind_of
from .messages import some_of, warn
from .notes import find_notes
from .options import Options
from .sums import Match, Sums, amounts_in

_WORD = (
    r"(?:(?:grand|sub|sous)[- ]?)?tota(?:l[ste]?|les|ux|al)|sum(?:m?a|me)?|somme|(?:gesamt|zwischen|end)summe"
    r"|(?:ins)?gesamt|gesamtbetrag|razem|celkem|итого|всего|合计|合計|总计|総計|小计|小計"
)
# Every label holds one of these, and to look for them is much quicker.
_TRACES = ("tota", "sum", "somme", "gesamt", "razem", "celkem", "итого", "всего", "计", "計")
_LABEL = re.compile(rf"(?i)\W*(?:{_WORD})(?: g[eé]n[eé]ral)?\W*")
# "North total" may be a total, and "Lump sum" is not.
_IN_LABEL = re.compile(rf"(?i)^\W*(?:{_WORD})\b|\b(?!sum\b)(?:{_WORD})\W*$")
_ALL = re.compile(r"(?i)(overall|all|combined|alle)\b")
# A "likely" row is the sum of several, but looks much like data. A "copy" looks like a total, but of only one row.
_ADDING_UP = ("total", "likely", "copy")
# Rows with no label are looked for only in tables that a person may have laid out.
_MOST_ROWS_LAID_OUT = 20_000


class _Look(NamedTuple):
    # "Total" names a row, and "North total" only labels it.
    is_named: bool
    has_label: bool
    # Among the columns that most rows fill, of which there are `width`.
    blanks: int
    # Its dates and texts, other than the label.
    details: int
    width: int

    @property
    def is_set_apart(self) -> bool:
        """Whether it lacks the date, the party and the like that would make it a record."""
        return self.details <= 0 or (self.blanks > self.details and (self.has_label or self.blanks >= self.width / 2))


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
                f"Kept {_cite(columns, doubtful)}: it may be a total, but the other rows do not prove it. "
                "Pass totals=False to leave it out, or totals=True to keep it."
            )
    return dropped


def _cite(columns: list[Column], indexes: list[int]) -> str:
    def by_label(index: int) -> str:
        return cite_row([column for column in columns if _IN_LABEL.search(column.cell(index))] or columns, index)

    return some_of([by_label(index) if count < 5 else "" for count, index in enumerate(indexes)])


def _totals(columns: list[Column], options: Options) -> tuple[list[int], list[int]]:
    """The rows that are totals, and those that may be."""
    is_named, has_label = _labelled_rows(columns)
    usual = [column for column in columns if column.filled.mean() >= 0.5]
    blanks = sum((~column.filled for column in usual), np.zeros(len(has_label), dtype=np.int32))
    if len(blanks) > _MOST_ROWS_LAID_OUT:
        blanks[:-5] *= has_label[:-5]
    candidates = np.flatnonzero(has_label | (blanks > 0)).tolist()
    amounts = [each for column in columns if candidates and (each := amounts_in(column, options.decimal))]
    if not amounts:
        return [], []

    sums, labelled, verdicts = Sums(amounts), np.flatnonzero(has_label), {}
    for index in candidates:
        if has_label[index] or index >= len(blanks) - 3 or sums.above(index).terms:
            details = sum(kind_of(cell) in ("text", "date") for cell in row_at(columns, index)) - int(has_label[index])
            look = _Look(is_named[index], has_label[index], blanks[index], details, len(usual))
            verdicts[index] = _judge(index, look, sums, labelled)
            if verdicts[index] in _ADDING_UP or (look.is_named and look.is_set_apart):
                sums.close_group(index)

    # Chance explains one row that adds up, but not every row of its form.
    forms = defaultdict(list)
    for index in candidates if {"likely", "copy"} & set(verdicts.values()) else ():
        forms[(has_label[index], *(column.filled[index] for column in usual))].append(index)
    for rows in forms.values():
        are_distinct = len({tuple(filter(_is_text, row_at(columns, index))) for index in rows[:50]}) > 1
        if are_distinct and all(verdicts.get(index) in _ADDING_UP for index in rows):
            verdicts |= dict.fromkeys(rows, "total")
    totals = [index for index, verdict in verdicts.items() if verdict == "total"]
    # Two full rows with the same amount are everyday data.
    doubtful = [n for n, each in verdicts.items() if each in ("likely", "doubtful") or (each == "copy" and blanks[n])]
    return (sorted(totals + doubtful), []) if options.totals is False else (totals, doubtful)


def _judge(index: int, look: _Look, sums: Sums, labelled: Array) -> str:
    amounts, match = sums.values[index], sums.above(index)
    # 1, 2 and 3 add up by chance, and so may one column of many.
    may_be_chance = (np.abs(amounts).max() < 20 and not (amounts % 1).any()) or 0 < match.share < 0.5
    if may_be_chance and not look.has_label and look.blanks < 2:
        return "data"
    if look.has_label and look.is_set_apart:
        match = max(sums.above(index, is_rounded=look.is_named), sums.below(index, labelled))
    if match.terms > 1:
        return "total" if look.is_set_apart or look.is_named else "likely"
    is_copy = match == Match(terms=1, share=1)
    if look.is_named:
        return "total" if look.is_set_apart and (is_copy or not amounts.any()) else "doubtful"
    if is_copy and look.is_set_apart:
        return "copy"
    is_at_foot = look.is_set_apart and index >= len(sums.values) - 3
    return "doubtful" if is_at_foot and (sums.is_greatest(index) or (look.has_label and look.blanks)) else "data"


def _is_text(cell: str) -> bool:
    return kind_of(cell) == "text"


def _labelled_rows(columns: list[Column]) -> tuple[Array, Array]:
    """The rows that have a cell such as "Total", and those that have one such as "North total" too."""
    is_named, has_label = (np.zeros(len(columns[0].rows), dtype=bool) for _ in range(2))
    for column in columns:
        lowered = column.joined.lower()
        if any(all(letter in lowered for letter in trace) and trace in lowered for trace in _TRACES):
            is_named |= column.where(_LABEL.fullmatch)
            has_label |= column.where(lambda cell: len(cell) < 60 and _IN_LABEL.search(cell))
    has_label[-1] |= any(map(_ALL.match, row_at(columns, len(has_label) - 1)))
    return is_named, has_label | is_named
