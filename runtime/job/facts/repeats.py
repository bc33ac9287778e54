"""Finds the rows that are just like an earlier one."""

from __future__ import annotations

from typing import Any, NamedTuple

from .cells import Cells
from .marks import mixed

MOST_COMPARED = 100_000


class Repeats(NamedTuple):
    positions: list[int]
    #: Each stands for this many, where only a part of the rows was compared.
    weight: int = 1


def repeats_in(cells: Cells) -> Repeats:
    if cells.lists or not cells.columns:
        firsts: dict[tuple[str, ...], int] = {}
        rows = zip(*(map(str, each) for each in cells.lists.values()))
        return Repeats([at for at, row in enumerate(rows) if firsts.setdefault(row, at) != at])
    suspects, weight = suspects_in(cells)
    return Repeats(repeated_among(cells, suspects), weight)


def suspects_in(cells: Cells) -> tuple[Any, int]:
    """Rows with the same numbers and dates. Where those are many, a part that keeps equal rows together."""
    import numpy as np

    columns = [
        each for each in cells.columns.values() if isinstance(each.dtype, np.dtype) and each.dtype.kind in "iufM"
    ]
    if not columns or cells.count <= MOST_COMPARED:
        return np.arange(cells.count), 1
    hashes = np.zeros(cells.count, "uint64")
    for values in (each.to_numpy() for each in columns):
        hashes += values.view(f"u{values.itemsize}")
        mixed(hashes)
    ordered = np.sort(hashes)
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(shared) <= MOST_COMPARED // 2:
        # The top bits are enough to pass over nearly all other rows.
        is_shared = np.zeros(1 << 24, bool)
        is_shared[shared >> np.uint64(40)] = True
        return np.flatnonzero(is_shared[hashes >> np.uint64(40)]), 1
    # With few distinct numbers, a part of them would be no fair sample.
    weight = min(cells.count // MOST_COMPARED, (cells.count - len(shared)) // 1000 + 1)
    return np.flatnonzero(hashes <= ordered[-1] // np.uint64(weight)), weight


def repeated_among(cells: Cells, suspects: Any) -> list[int]:
    """Narrows them down a column at a time, numbers first, since most tables have few repeats after one or two."""
    import numpy as np
    import pandas as pd

    groups = np.zeros(len(suspects), "int64")
    for column in sorted(cells.columns.values(), key=lambda each: each.dtype.kind not in "iufM"):
        if not len(suspects):
            break
        column = column.iloc[suspects]
        codes, distinct = (column.astype(str) if column.dtype == object else column).factorize()
        groups = pd.factorize(groups * (len(distinct) + 1) + codes + 1)[0]
        is_shared = np.bincount(groups)[groups] > 1
        suspects, groups = suspects[is_shared], groups[is_shared]
    return list(suspects[pd.Series(groups).duplicated().to_numpy()].tolist())
