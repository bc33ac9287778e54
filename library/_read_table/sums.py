"""The arithmetic that tells a total from a row that is only named like one."""

from __future__ import annotations

import numpy as np

from .grid import Array, Column
from .header import kind_of
from .numerals import number_or_nan
from .units import split_unit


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
