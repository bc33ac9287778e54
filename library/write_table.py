# /// script
# dependencies = ["pandas", "openpyxl", "formualizer"]
# ///
# jarvis: starter 3
from __future__ import annotations

from pathlib import Path

import pandas as pd

from ._write_table.delimited import write_delimited
from ._write_table.files import replacing
from ._write_table.labels import with_labels_as_columns
from ._write_table.workbook import write_sheet


def write_table(
    table: pd.DataFrame,
    path: str,
    *,
    sheet: str | None = None,
    index: bool | None = None,
    key: str | list[str] | None = None,
) -> str:
    """Write a DataFrame as .csv, .tsv or .xlsx. Use it, and not openpyxl, to put rows into a workbook that exists.

    There it replaces the rows of the table on `sheet` (the first, by default), or adds that sheet. Titles, formats and
    total rows stay, columns of formulas are filled down, and charts and other sheets follow and are recalculated.

    key: a column such as "month". Only the rows whose key occurs in `table` are replaced, so it is safe to run twice.
    index: whether to write it. By default, labels are written and row numbers are not.
    If the write fails, the file stays as it was.
    """
    target = Path(path).expanduser()
    suffix = target.suffix.lower()
    if suffix not in (".csv", ".tsv", ".xlsx") and not (suffix == ".xlsm" and target.exists()):
        raise ValueError(f"{path} must end in .csv, .tsv or .xlsx.")
    if sheet is not None and suffix in (".csv", ".tsv"):
        raise ValueError(f"{path} cannot have sheets. Leave out sheet, or name an .xlsx file.")
    table = with_labels_as_columns(table, index)
    keys = [] if key is None else list(key) if isinstance(key, (list, tuple)) else [key]
    if key is not None and (not keys or any(list(table.columns).count(name) != 1 for name in keys)):
        raise ValueError(f"key must name columns of the table, which are {list(table.columns)}. It is {key!r}.")
    with replacing(target) as file:
        if suffix in (".csv", ".tsv"):
            write_delimited(table, file, target, keys)
        else:
            write_sheet(table, file, target, sheet, keys)
    return str(path)
