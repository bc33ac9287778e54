"""Finds one table in a grid: its names, where it ends, and which of its rows are data."""

from __future__ import annotations

import itertools
import re

import numpy as np

from .bands import cite_first_row, side_by_side
from .cells import GAP, as_written
from .grid import Array, Column, Grid, cite_row, row_at, trimmed
from .header import Header, are_years, column_kinds, find_header, kind_of
from .messages import warn
from .options import Options
from .totals import totals_and_notes

# Empty rows beyond these are a file's way of spacing, and not borders between tables.
_MOST_GAPS = 200


def find_table(grid: Grid, options: Options) -> list[Column]:
    """Tables count downwards, and then to the right."""
    start, wanted = 0, options.table or 1
    grid, *beside = [grid] if options.table == 0 else side_by_side(grid)
    for number in range(1, wanted + 1):
        header = find_header(grid, start, options.header_row if start == 0 else None)
        columns = _named(grid.columns(header.body, header.cells), header)
        counts = sum((column.filled for column in columns), np.zeros(len(columns[0].rows), dtype=np.int32))
        end = None if options.table == 0 or grid.is_headed else _next_table(columns, counts, header, options)
        start = 0 if end is None else header.body + end
        if number < wanted and end is None:
            if not beside:
                raise ValueError(
                    f"table is {wanted}, but only {number} was found. header_row names a table by its row."
                )
            grid, *beside = beside
    for doubt in header.doubts:
        warn(doubt)
    keep = (counts > 0) & ~_repeats_header(columns, header)
    if end is not None:
        keep[end:] = False
    if options.table is None and (beside or end is not None):
        place = cite_first_row(beside[0]) if end is None else cite_row(columns, end)
        warn(
            f"Another table starts at {place}, and was left out. Pass table=2 for it, "
            "table=1 for this one, or table=0 if all is one table."
        )
    columns = _only(columns, keep)
    if not options.totals:
        columns = _only(columns, ~totals_and_notes(columns, options, has_notes=not grid.is_headed))
    _check_width(columns, header, grid, options)
    return [column for column in columns if any(header.cells[column.place :][:1]) or column.filled.any()]


def _only(columns: list[Column], keep: Array) -> list[Column]:
    return columns if keep.all() else [column.only(keep) for column in columns]


def _named(columns: list[Column], header: Header) -> list[Column]:
    taken: set[str] = set()
    for column, title in itertools.zip_longest(columns, header.cells):
        name = as_written(title or f"Unnamed: {column.place}")
        column.name = next(each for n in itertools.count() if (each := f"{name}.{n}" if n else name) not in taken)
        taken.add(column.name)
    return columns


def _repeats_header(columns: list[Column], header: Header) -> Array:
    """The header again, as where files were joined, or the rule that Markdown draws under it."""
    names, repeats = trimmed(header.cells), np.zeros(len(columns[0].rows), dtype=bool)
    if len(names) < 2 or not len(repeats):
        return repeats
    if all(not name or column.holds(GAP + name + GAP) for column, name in zip(columns, names)):
        named = [column.where(name.__eq__) for column, name in zip(columns, names) if name]
        repeats = np.logical_and.reduce(named) if any(kind_of(name) == "text" for name in names) else repeats
    cells = [cell for cell in row_at(columns, 0) if cell]
    repeats[0] |= len(cells) > 1 and all(re.fullmatch(r":?[-=]{3,}:?", cell) for cell in cells)
    return repeats


def _next_table(columns: list[Column], counts: Array, header: Header, options: Options) -> int | None:
    """Where another table starts: after an empty row come a title, perhaps, and then a row of names."""
    filled = np.flatnonzero(counts)
    after_gaps = np.flatnonzero(np.diff(filled) > 1)[:_MOST_GAPS] + 1
    if not len(after_gaps):
        return None
    doubtful = []
    for position in after_gaps:
        kinds = column_kinds([row_at(columns, index) for index in filled[max(0, position - 20) : position]])
        rows = [row_at(columns, index) for index in filled[position : position + 8]]
        titles = next((n for n, row in enumerate(rows) if len(row) - row.count("") > 1), len(rows))
        if len(rows) - titles < 2:
            continue
        if _is_another_header(rows[titles], rows[titles + 1 :], kinds, header):
            return int(filled[position])
        if set(kinds) <= {"text", "missing"} and set(map(kind_of, rows[titles])) == {"text"}:
            doubtful.append(int(filled[position]))
    if len(after_gaps) == len(doubtful) == 1 and options.table is None and options.header_row is None:
        row = columns[0].rows[doubtful[0]] + 1
        warn(
            f"Kept {cite_row(columns, doubtful[0])} and those below it, though an empty row comes before. "
            f"Pass header_row={row} if another table starts there, or table=0 if not."
        )
    return None


def _is_another_header(row: list[str], below: list[list[str]], kinds: list[str], header: Header) -> bool:
    values = [cell for cell in row if kind_of(cell) in ("number", "date")]
    if values:
        has_years_below = any(are_years([cell]) for cell in below[0])
        return len(values) > 1 and are_years(values) and not has_years_below
    texts = [place for place, cell in enumerate(row) if kind_of(cell) == "text"]
    typed = [place for place, kind in enumerate(kinds) if kind in ("number", "date")]
    typed_below = [place for place, kind in enumerate(column_kinds(below)) if kind in ("number", "date")]
    is_wider = len(row) > max(len(kinds), len(trimmed(header.cells))) and len(below[0]) == len(row)
    shares_a_name = any(row[place].lower() in map(str.lower, header.cells) for place in texts)
    # Where all is text, names may still differ from cells: in how many they are, or in being lower case.
    is_narrower = len(row) < len(trimmed(header.cells)) and all(len(each) == len(row) for each in below)
    is_lower = "".join(row).islower() and "".join(header.cells).islower() and not "".join(below[0]).islower()
    is_set_apart = not typed and (is_narrower or is_lower)
    # One word among numbers, such as "pending", is a cell like any other.
    is_placeholder = all(re.fullmatch(r"(?i)\W*|pending|tb[acd]|unknown|n\.?a\.?", row[p]) for p in texts if p in typed)
    names_numbers = bool(set(texts) & set(typed)) and not is_placeholder
    return (
        names_numbers or bool(set(texts) & set(typed_below) - set(typed)) or is_wider or shares_a_name or is_set_apart
    )


def _check_width(columns: list[Column], header: Header, grid: Grid, options: Options) -> None:
    """In text, a cell beyond the header may mean that a bare delimiter has shifted the cells before it."""
    beyond = [column for column in columns[len(header.cells) :] if column.filled.any()]
    if not beyond or not header.cells or options.header_row is not None:
        return
    index, column = min(((int(np.argmax(each.filled)), each) for each in beyond), key=lambda pair: pair[0])
    problem = (
        f"Row {column.rows[index] + 1} has more cells than the header in row {header.body}: {column.locate(index)}."
    )
    if grid.delimiter:
        raise ValueError(f"{problem} Mend the row, or pass header_row={header.body} to keep such cells.")
    warn(f"{problem} They are kept. If the header is elsewhere, pass header_row.")
