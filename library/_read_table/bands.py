"""Tables that stand side by side, with an empty column between them."""

from __future__ import annotations

import itertools
import sys
from dataclasses import dataclass

import numpy as np

from .cells import as_written
from .grid import Column, Grid, Rows
from .header import are_years, column_kinds, kind_of
from .messages import address

# The rows of some columns from their names on, by number.
Block = dict[int, list[str]]


@dataclass
class Band:
    """Some columns of a grid. The others are seen as empty, so that each cell keeps its address."""

    grid: Grid
    left: int
    right: int
    delimiter: str
    is_headed: bool = False

    def sample(self, start: int) -> Rows:
        return [[""] * self.left + row[self.left : self.right] for row in self.grid.sample(start)]

    def columns(self, start: int, names: list[str]) -> list[Column]:
        return [
            each if each.place >= self.left else Column(each.place, each.rows, np.zeros(len(each.rows), int), [""])
            for each in self.grid.columns(start, names)[: self.right]
        ]


def side_by_side(grid: Grid) -> list[Grid]:
    rows = [] if grid.is_headed else grid.sample(0)
    # A title stands alone in its row, and may lie in the gap.
    is_used = list(map(any, itertools.zip_longest(*(row for row in rows if len(row) - row.count("") > 1))))
    runs = [list(run) for used, run in itertools.groupby(range(len(is_used)), is_used.__getitem__) if used]
    if len(runs) < 2:
        return [grid]
    edges, left = [], _block(rows, runs[0])
    for run in runs[1:]:
        right = _block(rows, run)
        if left and (_are_two_tables(left, right) or _is_aside(left, rows, run)):
            edges.append(run[0])
        left = right or left
    bands = itertools.pairwise([0, *edges, sys.maxsize])
    return [Band(grid, left, right, grid.delimiter) for left, right in bands] if edges else [grid]


def cite_first_row(grid: Grid) -> str:
    row, place, cell = next(
        (r, p, cell) for r, cells in enumerate(grid.sample(0)) for p, cell in enumerate(cells) if cell
    )
    return f"{address(row, place)} ({as_written(cell)[:80]!r})"


def _block(rows: Rows, run: list[int]) -> Block:
    """Empty unless these columns hold names with rows under them."""
    cut = ((number, row[run[0] : run[-1] + 1]) for number, row in enumerate(rows))
    from_names = itertools.dropwhile(lambda each: len(each[1]) - each[1].count("") < 2, cut)
    block = {number: cells for number, cells in from_names if any(cells)}
    names = next(iter(block.values()), [])
    is_table = len(block) > 1 and all(kind_of(cell) in ("text", "missing") or are_years([cell]) for cell in names)
    return block if is_table else {}


def _is_aside(table: Block, rows: Rows, run: list[int]) -> bool:
    """A few cells beside a table, such as "Target | 5000", for which its header has no name."""
    used = [number for number, row in enumerate(rows) if any(row[run[0] : run[-1] + 1])]
    return min(table) not in used and max(used) > min(table) and len(used) * 2 < len(table) and len(run) > 1


def _are_two_tables(left: Block, right: Block) -> bool:
    """An empty column may also be a spacer, after which each row goes on."""
    if not left.keys() & right.keys():
        return False
    (left_names, *left_rows), (right_names, *right_rows) = left.values(), right.values()
    left_kinds, right_kinds = column_kinds(left_rows[:50]), column_kinds(right_rows[:50])
    if right_kinds[0] == "number" and left_names[0] != right_names[0]:
        return min(left) != min(right) or max(right) > max(left)
    has_own_amounts = "number" in left_kinds[1:] or "number" not in right_kinds
    return has_own_amounts or left_names[0] == right_names[0] or (min(left), max(left)) != (min(right), max(right))
