"""Finds the row that names the columns, if there is one."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass

from .cells import MISSING, SURE_POINT, as_written
from .dates import is_date
from .grid import Grid, Rows, trimmed
from .messages import address
from .units import split_unit

_ROWS_JUDGED = 200


@dataclass
class Header:
    # Empty if there is no header.
    cells: list[str]
    # The first row below it.
    body: int
    doubts: list[str]


def find_header(grid: Grid, start: int, header_row: int | None) -> Header:
    if header_row:
        rows = grid.sample(header_row - 1)
        if not rows:
            raise ValueError(f"header_row is {header_row}, but the file has fewer rows.")
        return Header(rows[0], header_row, [])
    rows = grid.sample(start)
    sample = [(index, trimmed(row)) for index, row in enumerate(rows) if any(row)][:_ROWS_JUDGED]
    if not sample:
        raise ValueError("The file holds no table.")
    if grid.is_headed:
        return Header(rows[0], 1, [])
    index = _first_row(_first_block(_below_comments(sample)))
    number, doubts = start + index + 1, []
    first, below = trimmed(rows[index]), [row for place, row in sample if place > index]
    verdict = "data" if header_row == 0 else _judge(first, below)
    above = [cell for cell in rows[index - 1] if cell] if index else []
    if verdict == "data" and header_row is None and len(above) > 1 and set(map(kind_of, above)) == {"text"}:
        # Names that are too few for the rows under them are still names.
        index, number, verdict = index - 1, number - 1, "names"
    if index > sample[0][0]:
        role = "first of the table" if verdict == "data" else "header"
        top = start + sample[0][0] + 1
        doubts.append(f"Took row {number} as the {role}, and left out those above. If wrong, pass header_row={top}.")
    if verdict != "names" and header_row is None:
        place = next(place for place, cell in enumerate(first) if kind_of(cell) in ("number", "date"))
        seen = f"Row {number} looks like data ({address(number - 1, place)}: {as_written(first[place])!r})"
        kept = f"so there is no header, and every row is kept. If it holds the names, pass header_row={number}."
        taken = f"but was taken as the header. Pass header_row=0 if there is none, or header_row={number}."
        doubts.append(f"{seen}, {kept if verdict == 'data' else taken}")
    return Header([], number - 1, doubts) if verdict == "data" else Header(rows[index], number, doubts)


def kind_of(cell: str) -> str:
    if cell in MISSING:
        return "missing"
    return "number" if split_unit(cell) else "date" if is_date(cell) else "text"


def are_years(cells: list[str]) -> bool:
    return bool(cells) and len(set(cells)) == len(cells) and all(re.fullmatch(r"(1[89]|2[01])\d\d", c) for c in cells)


def column_kinds(rows: Rows) -> list[str]:
    """For each column, the kind that nearly all of its cells have, or else "text"."""
    kinds = []
    for cells in itertools.zip_longest(*rows, fillvalue=""):
        found = [kind for kind in map(kind_of, cells) if kind != "missing"]
        commonest = max(sorted(set(found)), key=found.count, default="missing")
        kinds.append(commonest if found.count(commonest) >= len(found) * 0.6 else "text")
    return kinds


def _below_comments(sample: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """A header may start with # too, and is then as wide as the row below it."""
    count = next((count for count, (_, row) in enumerate(sample) if not row[0].startswith("#")), 0)
    is_header = count > 0 and len(sample[count - 1][1]) >= len(sample[count][1])
    is_in_data = any(re.match(r"#\w*\d|#[0-9a-fA-F]{6}$", row[0]) for _, row in sample[1:count])
    return sample if is_in_data or (is_header and len(sample[count][1]) == 1) else sample[count - is_header :]


def _first_block(sample: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """The rows down to the end of the first whole table, so that a wider one below cannot make it look like a title."""
    starts = [0, *(count for count in range(1, len(sample)) if sample[count][0] > sample[count - 1][0] + 1)]
    for start, end in zip(starts, starts[1:]):
        block = [row for _, row in sample[start:end] if len(row) - row.count("") > 1]
        if len(block) < 2:
            continue
        has_names = all(kind_of(cell) == "text" and not cell.endswith(":") for cell in filter(None, block[0]))
        # A statement's details come in pairs, such as "Account, Savings" and "Balance, 120".
        are_pairs = all(len(row) == 2 for row in block) and min(len(row) for _, row in sample[end:][-2:]) > 2
        if are_pairs and (len(block) == 2 or block[0][0].endswith(":") or len(sample) - end > 4 * len(block)):
            return _first_block(sample[end:])
        is_even = all(len(row) == len(block[0]) for row in block)
        kinds = [{kind_of(cell) for cell in cells} for cells in zip(*block[1:])]
        is_comparable = len(block) > 2 and len(sample) - end <= 4 * len(block) and len(sample[-1][1]) > len(block[0])
        if is_even and has_names and ({"number"} in kinds or {"date"} in kinds or is_comparable):
            return sample[:end]
    return sample


def _first_row(sample: list[tuple[int, list[str]]]) -> int:
    """Titles and notes are the rows before the first one that is about as wide as the table."""
    margin = min(next(place for place, cell in enumerate(row) if cell) for _, row in sample)
    lengths = sorted(len(row) for _, row in sample)
    width = lengths[len(lengths) * 3 // 4]
    for (index, row), (next_index, below) in zip(sample, sample[1:]):
        filled = len(row) - row.count("")
        has_names_below = "number" not in map(kind_of, below) or are_years([c for c in below if kind_of(c) == "number"])
        if width - margin == 1:
            is_title = len(below) == 1 and not re.search(r"\d", below[0]) and next_index > index + 1 and index < 3
        elif len(row) < width:
            is_title = filled < 2 or has_names_below or (filled < 3 and filled <= width / 2)
        else:  # A title may have a date or a page number at its far end.
            is_full_below = len(below) - below.count("") >= width - margin and set(map(kind_of, below)) <= {"text"}
            is_corner_empty = width == 2 and not row[0]
            is_title = filled <= 2 and filled <= (width - margin) / 2 and is_full_below and not is_corner_empty
        if not is_title:
            return index
    return sample[-1][0] if len(sample[-1][1]) >= width else sample[0][0]


def _judge(first: list[str], below: Rows) -> str:
    """Whether a table's first row is "names", "data", or is in "doubt"."""
    kinds = list(zip(first, map(kind_of, first), [*column_kinds(below[:50]), *["missing"] * len(first)]))
    values = [cell for cell, kind, _ in kinds if kind in ("number", "date")]
    if not values or any(
        kind != under != "missing" and under != "text" for _, kind, under in kinds if kind != "missing"
    ):
        return "names"
    has_years_below = bool(below) and all(are_years([cell]) for row in below[:50] for cell in row if cell)
    if not below and len(values) == 1:
        return "data"
    if are_years(values) and not has_years_below:
        is_year_column = len(values) == 1 and all(are_years(row[first.index(values[0]) :][:1]) for row in below[:50])
        return "doubt" if below and is_year_column else "names"
    has_fraction = any(is_date(cell) or re.search(rf"[.,{SURE_POINT}]\d", cell) for cell in values)
    if len(values) == sum(kind != "missing" for _, kind, _ in kinds) and (first[0] or has_fraction):
        return "data"
    counts_up = len(values) > 1 and values in ([str(n + base) for n in range(len(values))] for base in (0, 1))
    if counts_up or not below:
        return "names" if counts_up else "data"
    recurs = any(
        kind == "text" and [cell] == row[n : n + 1] for n, (cell, kind, _) in enumerate(kinds) for row in below
    )
    return "data" if first[0] and (recurs or has_fraction) else "doubt"
