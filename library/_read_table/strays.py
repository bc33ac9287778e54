"""One cell in a far corner would make a small sheet billions of cells large."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from .grid import Rows, trimmed
from .messages import address, some_of, warn

_ALWAYS_READ, _MOST_CELLS_TO_A_VALUE = 1_000_000, 20
LARGEST_SPARSE_SHEET = 20_000_000
_FAR_ROWS, _FAR_COLUMNS, _MOST_STRAYS = 1000, 100, 100

Place = tuple[int, int]


def is_sparse(height: int, width: int, values: int) -> bool:
    return height * width > max(_ALWAYS_READ, _MOST_CELLS_TO_A_VALUE * values)


def find_strays(filled: list[Place]) -> set[Place]:
    """The few cells that lie far beyond the rest. They are named in a warning."""
    bottom, right = _end((row for row, _ in filled), _FAR_ROWS), _end((column for _, column in filled), _FAR_COLUMNS)
    strays = {(row, column) for row, column in filled if row > bottom or column > right}
    if len(strays) > min(_MOST_STRAYS, len(filled) / 2):
        strays = set()
    rest = [each for each in filled if each not in strays]
    check_area(*(max(each) for each in zip((0, 0), *rest)))
    if strays:
        warn(f"Left out {some_of([address(*each) for each in sorted(strays)])}, far from every other cell.")
    return strays


def check_area(bottom: int, right: int) -> None:
    if (bottom + 1) * (right + 1) > LARGEST_SPARSE_SHEET:
        raise ValueError(
            f"The sheet's cells reach as far as {address(bottom, right)}, past the limit of {LARGEST_SPARSE_SHEET:,} "
            "cells for such a sheet. Delete those outside the table, or save it as CSV."
        )


def without_strays(rows: Rows) -> Rows:
    if not is_sparse(len(rows), max(map(len, rows), default=0), sum(map(len, rows))):
        return rows
    filled = [(number, place) for number, row in enumerate(rows) for place, cell in enumerate(row) if cell]
    strays = find_strays(filled)
    for number, place in strays:
        rows[number][place] = ""
    return [trimmed(row) for row in rows[: max((each[0] + 1 for each in filled if each not in strays), default=0)]]


def _end(numbers: Iterable[int], far: int) -> int:
    """The last number before the first wide gap."""
    ordered = sorted({*numbers} or {0})
    return next((one for one, other in itertools.pairwise(ordered) if other - one > far), ordered[-1])
