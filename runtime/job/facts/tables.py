"""Describes a DataFrame."""

from __future__ import annotations

from typing import Any

from .cells import MOST_ROWS_FOR_ALL_COLUMNS, Cells, Setting
from .columns import describe_column
from .marks import added_rows, counted, mark_rows
from .types import Column, Table
from .written import is_currency

LEAST_ROWS_IN_A_SNAPSHOT = 10


def describe_table(
    frame: Any, setting: Setting, rows: int | None = None, origin: dict[str, Any] | None = None
) -> Table:
    """`rows` is the length of the whole, where the frame is a sample of it."""
    whole = max(rows or 0, len(frame))
    is_sample = whole > len(frame) > 0
    cells = Cells(frame, setting.names, (origin or {}) | {"is_sample": is_sample})
    repeated = repeated_rows(cells)
    table = describe_cells(cells, setting, whole, repeated)
    if is_sample:
        share = table["share"] = len(frame) / whole
        for column in [each for each in table["columns"].values() if "labels" in each]:
            column["labels"] = {label: round(count / share) for label, count in column["labels"].items()}
            column["has_all_labels"] = False
    if order := frame.attrs.get("date_order"):
        table["date_order"] = dict(order)
    table["is_keyed"] = not repeated and is_keyed(cells)
    table["marks"], hashes = mark_rows(cells, setting.earlier())
    others = [counted(each["marks"]["hashes"]) for each in setting.earlier(with_own=False) if "marks" in each]
    if seen := cells.cite(at for at, mark in hashes.items() if any(mark in each for each in others)):
        table["seen_in"] = seen
    if (added := added_rows(table, cells, hashes, setting.earlier())) is not None:
        again = set(repeated)
        repeated = [at for at, position in enumerate(added) if position in again]
        table["added"] = describe_cells(cells.only(added), setting, len(added), repeated)
    return table


def describe_cells(cells: Cells, setting: Setting, rows: int, repeated: list[int]) -> Table:
    def is_described(name: str) -> bool:
        may_be_currency = any(map(is_currency, cells.texts.get(name, [])[:1]))
        return rows <= MOST_ROWS_FOR_ALL_COLUMNS or name in cells.named or name in cells.times or may_be_currency

    is_hollow = hollow_rows(cells)
    columns = {
        name: describe_column(cells, name, setting.days, is_hollow) if is_described(name) else Column()
        for name in cells.columns
    }
    table = Table(rows=rows, repeated=len(repeated), columns=columns, is_cut=False, warnings=[])
    return table | {"repeated_in": cells.cite(repeated)} if repeated else table


def hollow_rows(cells: Cells) -> Any:
    """A sheet may number more rows than it fills. Those matter only to a function that counts rows."""
    import numpy as np

    first, *others = [*cells.columns] or [""]
    if len(others) < 2 or cells.names.counts_rows or not cells.is_id(first) or not cells.lists:
        return np.False_
    return np.logical_and.reduce([cells.blanks(name) for name in others])


def is_keyed(cells: Cells) -> bool:
    """By an id, or by a name in a table that is all of one moment."""
    first = range(min(cells.count, 1000))
    moments = [times[: len(first)] for times in cells.times.values()]
    is_snapshot = cells.count >= LEAST_ROWS_IN_A_SNAPSHOT and any((each == each[0]).all() for each in moments)
    keys = [name for name in cells.columns if cells.is_id(name) or (is_snapshot and name in cells.texts)]
    return any(len(set(map(str, cells.cells_at(name, first)))) == len(first) > 1 for name in keys)


def repeated_rows(cells: Cells) -> list[int]:
    """The positions of those that are just like an earlier one."""
    import numpy as np
    import pandas as pd

    if cells.lists or not cells.columns:
        firsts: dict[tuple[str, ...], int] = {}
        rows = zip(*(map(str, each) for each in cells.lists.values()))
        return [at for at, row in enumerate(rows) if firsts.setdefault(row, at) != at]
    # Narrowed down a column at a time, numbers first, since most tables have few repeats after one or two.
    suspects, groups = np.arange(cells.count), np.zeros(cells.count, "int64")
    for column in sorted(cells.columns.values(), key=lambda each: each.dtype.kind not in "iufM"):
        column = column if len(suspects) == cells.count else column.iloc[suspects]
        if column.dtype.kind in "iu" and column.is_monotonic_increasing and column.is_unique:
            return []
        codes, distinct = (column.astype(str) if column.dtype == object else column).factorize()
        groups = pd.factorize(groups * (len(distinct) + 1) + codes + 1)[0] if groups.any() else codes + 1
        is_shared = np.bincount(groups)[groups] > 1
        suspects, groups = suspects[is_shared], groups[is_shared]
        if not len(suspects):
            return []
    return list(suspects[pd.Series(groups).duplicated().to_numpy()].tolist())
