"""A table's labels, as plain columns under one row of names."""

from __future__ import annotations

import pandas as pd

from . import warn


def with_labels_as_columns(table: pd.DataFrame, index: bool | None) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"write_table takes a DataFrame and then a path, and was given a {type(table).__name__}.")
    if table.columns.nlevels > 1:
        table = table.set_axis([" ".join(map(str, parts)).strip() for parts in table.columns], axis=1)
    if index is None:
        index = _holds_labels(table.index) and not _repeats_a_column(table)
    return table.reset_index(allow_duplicates=True) if index else table


def _holds_labels(index: pd.Index) -> bool:
    if any(name is not None for name in index.names):
        return True
    if index.empty or isinstance(index, pd.RangeIndex) and not 1900 <= index.start <= 2100:
        return False
    if index.inferred_type != "integer":
        return True
    are_years = bool(index.min() >= 1900 and index.max() <= 2100)
    if are_years:
        warn(f"Wrote the index, since {index[0]} looks like a year. If it holds row numbers, pass index=False.")
    return are_years


def _repeats_a_column(table: pd.DataFrame) -> bool:
    name = table.index.name
    return list(table.columns).count(name) == 1 and table[name].tolist() == table.index.tolist()
