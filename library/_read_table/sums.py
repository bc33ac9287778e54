"""The arithmetic that tells a total from a row that is only named like one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .grid import Array, Column
from .header import kind_of
from .numerals import number_or_nan
from .units import split_unit

_MOST_GROUPS = 30


class Match(NamedTuple):
    """How well a row agrees with the sum of some run of rows."""

    # How many amounts were added up. 0 if no run agrees.
    terms: int = 0
    # The share of the row's amounts that agree.
    share: float = 0


def amounts_in(column: Column, decimal: str | None) -> list[Array]:
    """A column's numbers under each decimal mark. Nothing for a column of words."""
    if column.numbers is not None:
        return [column.numbers.astype(float)]
    if "number" not in map(kind_of, column.top(20)):
        return []
    numbers = [(split_unit(cell) or ("", ""))[0] for cell in column.values]
    marks = decimal or (".," if "," in column.joined or "." in column.joined else ".")
    return [np.array([number_or_nan(cell, mark) for cell in numbers])[column.codes] for mark in marks]


class Sums:
    """Is asked about rows from the top down. A row that was found to be a total counts in no later sum."""

    def __init__(self, amounts: list[list[Array]]) -> None:
        self.owners = np.array([place for place, readings in enumerate(amounts) for _ in readings])
        self.values = np.nan_to_num(np.column_stack(sum(amounts, [])), posinf=0, neginf=0)
        # Side by side: each column's sum, and its count of amounts, before each row.
        self.rows = np.hstack([self.values, self.values != 0])
        self.before = np.vstack([np.zeros(self.rows.shape[1]), np.cumsum(self.rows, axis=0)])
        self.left_out = self.before[0]
        self.starts = [self.before[0]]

    def close_group(self, index: int) -> None:
        self.left_out = self.left_out + self.rows[index]
        self.starts.append(self.before[index + 1] - self.left_out)

    def above(self, index: int, is_rounded: bool = False) -> Match:
        """Against the rows since the top, and since each earlier total."""
        starts = np.array([self.starts[0], *self.starts[-_MOST_GROUPS:]])
        return self._match(index, self.before[index] - self.left_out - starts, is_rounded)

    def below(self, index: int, others: Array) -> Match:
        """Against the rows down to the next of `others`. The first row also against all that are none of them."""
        end = [*others[np.searchsorted(others, index, "right") :][:1], len(self.rows)][0]
        runs = [self.before[end] - self.before[index + 1]]
        if index == 0:
            runs.append(self.before[-1] - self.rows[others].sum(axis=0))
        return self._match(index, np.array(runs), is_rounded=False)

    def is_greatest(self, index: int) -> bool:
        sizes = np.abs(self.values)
        return bool((sizes[index] > 1.2 * np.delete(sizes, index, axis=0).max(axis=0)).any())

    def _match(self, index: int, runs: Array, is_rounded: bool) -> Match:
        stated, (sums, terms) = self.values[index], np.hsplit(runs, 2)
        slack = np.abs(stated) * 1e-9
        if is_rounded:
            slack = np.maximum(slack, np.minimum(np.abs(stated) / 100, (terms + 1) / 2))
        agrees = (np.abs(sums - stated) <= slack) & (stated != 0)
        matches = (
            Match(int(terms[run, each].max()), len(set(self.owners[each])) / len(set(self.owners[stated != 0])))
            for run, each in enumerate(agrees)
            if each.any()
        )
        return max(matches, default=Match())
