"""A file's cells, before anything is known of the table in them. Rows and columns count from 0."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from .cells import GAP, as_written
from .messages import address

SAMPLE_ROWS = 1000

Array = Any
Rows = list[list[str]]


@dataclass
class Column:
    """Each row has a code that points into `values`, so that a repeated value is looked at once."""

    place: int
    rows: Array
    codes: Array
    values: list[str]
    name: str = ""
    # A column that the engine has parsed has these in place of codes and values.
    numbers: Array = None
    marks: set[str] = field(default_factory=set)

    @staticmethod
    def of(place: int, rows: Array, cells: Array) -> Column:
        if len(cells) > 20_000 and len(set(cells[:20_000])) > 19_000:
            return Column(place, rows, np.arange(len(cells), dtype=np.int32), cells.tolist())
        codes, values = pd.factorize(cells, size_hint=SAMPLE_ROWS)
        return Column(place, rows, codes.astype(np.int32), values.tolist())

    @cached_property
    def joined(self) -> str:
        """Each value stands between two gaps."""
        return GAP.join(["", *self.values, ""])

    @cached_property
    def filled(self) -> Array:
        if self.numbers is not None:
            return ~np.isnan(self.numbers)
        return np.ones(len(self.rows), dtype=bool) if all(self.values) else self.where(bool)

    def holds(self, text: str) -> bool:
        """Whether `text` is in `joined`. To look for its characters first is many times quicker."""
        return all(character in self.joined for character in text) and text in self.joined

    def where(self, test: Callable[[str], object]) -> Array:
        if self.numbers is not None:
            return np.zeros(len(self.rows), dtype=bool)
        return np.fromiter(map(bool, map(test, self.values)), dtype=bool, count=len(self.values))[self.codes]

    def cell(self, index: int) -> str:
        if self.numbers is None:
            return self.values[int(self.codes[index])]
        return str(self.numbers[index]).removesuffix(".0") if self.filled[index] else ""

    def top(self, count: int) -> list[str]:
        """The first cells that are filled."""
        return [self.cell(index) for index in np.flatnonzero(self.filled[: count * 100])[:count]]

    def only(self, keep: Array) -> Column:
        if self.numbers is not None:
            return replace(self, rows=self.rows[keep], numbers=self.numbers[keep])
        codes, used = self.codes[keep], np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        values = list(itertools.compress(self.values, used.tolist()))
        return replace(self, rows=self.rows[keep], codes=(np.cumsum(used, dtype=np.int32) - 1)[codes], values=values)

    def locate(self, index: int) -> str:
        row, value = int(self.rows[index]), as_written(self.cell(index))
        return f"{value[:80]!r} in cell {address(row, self.place)} (row {row + 1}, column {self.name!r})"

    def cite(self, value: str) -> str:
        """Names the first cell that holds `value`."""
        return self.locate(int(np.argmax(self.where(value.__eq__))))


class Grid(Protocol):
    # Empty where the file itself keeps cells apart.
    delimiter: str
    # Whether the format says that the first row holds the names.
    is_headed: bool

    def sample(self, start: int) -> Rows: ...

    def columns(self, start: int, names: list[str]) -> list[Column]: ...


@dataclass
class RowGrid:
    rows: Rows
    delimiter: str = ""
    is_headed: bool = False

    def sample(self, start: int) -> Rows:
        first = next((index for index in range(start, len(self.rows)) if any(self.rows[index])), start)
        return self.rows[start : first + SAMPLE_ROWS]

    def columns(self, start: int, names: list[str]) -> list[Column]:
        body = self.rows[start:]
        rows = np.arange(start, start + len(body))
        by_column = list(itertools.zip_longest(*body, fillvalue=""))
        by_column += [("",) * len(body)] * (len(names) - len(by_column))
        return [Column.of(place, rows, np.array(cells, dtype=object)) for place, cells in enumerate(by_column)]


def row_at(columns: list[Column], index: int) -> list[str]:
    return trimmed([column.cell(index) for column in columns])


def trimmed(row: list[str]) -> list[str]:
    return row[: max((place + 1 for place, cell in enumerate(row) if cell), default=0)]


def cite_row(columns: list[Column], index: int) -> str:
    column = next(each for each in columns if each.filled[index])
    row = int(column.rows[index])
    return f"row {row + 1} ({address(row, column.place)}: {as_written(column.cell(index))[:80]!r})"
