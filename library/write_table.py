# /// script
# dependencies = ["pandas", "openpyxl"]
# ///
from __future__ import annotations

import re
from pathlib import Path

import pandas as pd


def write_table(table: pd.DataFrame, path: str) -> str:
    """Export a DataFrame as .csv, .tsv or .xlsx, with no formulas. Only for when the user wants a spreadsheet."""
    table = table.reset_index() if any(table.index.names) else table
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        with pd.ExcelWriter(path, engine="openpyxl") as book:
            table.to_excel(book, index=False, freeze_panes=(1, 0))
            for column in book.book.active.columns:
                widest = max(len(str(cell.value)) for cell in column)
                book.book.active.column_dimensions[column[0].column_letter].width = min(widest + 2, 60)
                for cell in column:
                    cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    elif suffix in (".csv", ".tsv"):
        safe = table.apply(lambda column: column.map(_as_text) if column.dtype.kind == "O" else column)
        separator = "," if suffix == ".csv" else "\t"
        safe.rename(columns=_as_text).to_csv(path, index=False, sep=separator, encoding="utf-8-sig")
    else:
        raise ValueError(f"{path} must end in .csv, .tsv or .xlsx.")
    return str(path)


def _as_text(value: object) -> object:
    is_formula = isinstance(value, str) and re.match(r"\s*(?:[=@]|[-+](?![\d\s.,%]*$))", value)
    return f"'{value}" if is_formula else value
