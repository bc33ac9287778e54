"""Rectangles of cells. Rows and columns count from 1, as a spreadsheet's do."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384
_CORNER = re.compile(r"(\$?)([A-Za-z]*)(\$?)(\d*)")


class Area(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int

    @staticmethod
    def of(text: str) -> Area:
        """From B2, $B$2:$C$9, B:C or 2:9."""
        corners = corners_of(text)
        (_, left, _, top), (_, right, _, bottom) = corners[0], corners[-1]
        rows = sorted([int(top or 1), int(bottom or LAST_ROW)])
        columns = sorted([column_number(left) or 1, column_number(right) or LAST_COLUMN])
        return Area(rows[0], columns[0], rows[1], columns[1])

    def __str__(self) -> str:
        start, end = address(self.top, self.left), address(self.bottom, self.right)
        return start if start == end else f"{start}:{end}"

    @property
    def rows(self) -> range:
        return range(self.top, self.bottom + 1)

    @property
    def columns(self) -> range:
        return range(self.left, self.right + 1)

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    def meets(self, other: Area) -> bool:
        return self.top <= other.bottom and other.top <= self.bottom and self.shares_columns(other)

    def shares_columns(self, other: Area) -> bool:
        return self.left <= other.right and other.left <= self.right

    def places(self) -> Iterator[tuple[int, int]]:
        return ((row, column) for row in self.rows for column in self.columns)


def corners_of(text: str) -> list[tuple[str, str, str, str]]:
    """For each: the $ of its column, its letters, the $ of its row, and its digits."""
    found = [_CORNER.findall(corner)[0] for corner in text.split(":")]
    return [(pin, letters, row_pin, row) if letters else ("", "", pin, row) for pin, letters, row_pin, row in found]


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row}"


@functools.cache
def column_letters(number: int) -> str:
    return column_letters((number - 1) // 26) + chr(ord("A") + (number - 1) % 26) if number > 0 else ""


@functools.cache
def column_number(letters: str) -> int:
    return functools.reduce(lambda number, letter: number * 26 + ord(letter) - ord("@"), letters.upper(), 0)
