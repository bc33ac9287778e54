# /// script
# dependencies = ["pandas", "openpyxl"]
# ///
# jarvis: starter 3
from __future__ import annotations

from pathlib import Path

import pandas as pd

from ._write_table.delimited import write_delimited
from ._write_table.files import replacing
from ._write_table.labels import with_labels_as_columns
from ._write_table.workbook import write_sheet


def write_table(table: pd.DataFrame, path: str, *, sheet: str | None = None, index: bool | None = None) -> str:
    """Export a DataFrame as .csv, .tsv or .xlsx, with no formulas. Only for when the user wants a spreadsheet.

    In a workbook it adds or replaces `sheet` (the first, by default), and keeps the others.

    The index is written if it holds labels, and not if it holds row numbers; `index` overrules that.
    If the write fails, the file stays as it was.
    """
    target = Path(path).expanduser()
    suffix = target.suffix.lower()
    if suffix not in (".csv", ".tsv", ".xlsx") and not (suffix == ".xlsm" and target.exists()):
        raise ValueError(f"{path} must end in .csv, .tsv or .xlsx.")
    if sheet is not None and suffix in (".csv", ".tsv"):
        raise ValueError(f"{path} cannot have sheets. Leave out sheet, or name an .xlsx file.")
    table = with_labels_as_columns(table, index)
    with replacing(target) as file:
        if suffix in (".csv", ".tsv"):
            write_delimited(table, file, "," if suffix == ".csv" else "\t")
        else:
            write_sheet(table, file, target, sheet)
    return str(path)
