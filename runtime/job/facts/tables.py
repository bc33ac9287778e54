"""Describes a DataFrame."""

from __future__ import annotations

from typing import Any

from .cells import MOST_ROWS_FOR_ALL_COLUMNS, Cells, Setting
from .columns import describe_column
from .marks import added_rows, counted, mark_rows
from .repeats import Repeats, repeats_in
from .types import Column, Table
from .written import is_currency

LEAST_ROWS_IN_A_SNAPSHOT = 10


def describe_table(
    frame: Any, setting: Setting, rows: int | None = None, origin: dict[str, Any] | None = None
) -> Table:
    """`rows` is the length of the whole, where the frame is a sample of it."""
    import numpy as np

    # A warning of ours would pass for the function's.
    with np.errstate(all="ignore"):
        return describe_frame(frame, setting, max(rows or 0, len(frame)), origin or {})


def describe_frame(frame: Any, setting: Setting, whole: int, origin: dict[str, Any]) -> Table:
    is_sample = whole > len(frame) > 0
    cells = Cells(frame, setting.names, origin | {"is_sample": is_sample})
    repeated = repeats_in(cells)
    table = describe_cells(cells, setting, whole, repeated)
    if is_sample:
        share = table["share"] = len(frame) / whole
        for column in [each for each in table["columns"].values() if "labels" in each]:
            column["labels"] = {label: round(count / share) for label, count in column["labels"].items()}
            column["has_all_labels"] = False
    if order := frame.attrs.get("date_order"):
        table["date_order"] = dict(order)
    table["is_keyed"] = not repeated.positions and is_keyed(cells)
    table["marks"], hashes = mark_rows(cells, setting.earlier())
    others = [counted(each["marks"]["hashes"]) for each in setting.earlier(with_own=False) if "marks" in each]
    if seen := cells.cite(at for at, mark in hashes.items() if any(mark in each for each in others)):
        table["seen_in"] = seen
    if (added := added_rows(table, cells, hashes, setting.earlier())) is not None:
        new, again = cells.only(added), set(repeated.positions)
        positions = {*repeats_in(new).positions, *(at for at, position in enumerate(added) if position in again)}
        table["added"] = describe_cells(new, setting, len(added), Repeats(sorted(positions)))
    return table


def describe_cells(cells: Cells, setting: Setting, rows: int, repeated: Repeats) -> Table:
    def is_described(name: str) -> bool:
        may_be_currency = any(map(is_currency, cells.texts.get(name, [])[:1]))
        return rows <= MOST_ROWS_FOR_ALL_COLUMNS or name in cells.named or name in cells.times or may_be_currency

    is_hollow = hollow_rows(cells)
    columns = {
        name: describe_column(cells, name, setting.days, is_hollow) if is_described(name) else Column()
        for name in cells.columns
    }
    count = min(len(repeated.positions) * repeated.weight, max(0, cells.count - 1))
    table = Table(rows=rows, repeated=count, columns=columns, is_cut=False, warnings=[])
    return table | {"repeated_in": cells.cite(repeated.positions)} if count else table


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
