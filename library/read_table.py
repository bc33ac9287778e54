# /// script
# dependencies = ["pandas", "python-calamine", "chardet"]
# ///
# jarvis: starter 3
from __future__ import annotations

import pandas as pd

from ._read_table.convert import typed_table
from ._read_table.files import open_grid, read_parquet, unpacked
from ._read_table.layout import find_table
from ._read_table.options import Options


def read_table(
    path: str,
    *,
    sheet: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    table: int | None = None,
    units: bool = False,
    zones: bool = False,
    totals: bool | None = None,
    missing: list[str] | None = None,
    text: list[str] | None = None,
    first_year: int | None = None,
    quotes: bool | None = None,
    merged: bool | None = None,
) -> pd.DataFrame:
    """Read a CSV, Excel, JSON or other table file into a DataFrame. Give only the path, unless it asks for more.

    Numbers and dates get their types. Titles, totals, notes, empty rows and empty unnamed columns are left out, and
    names and cells are trimmed. Ids with leading zeros stay text. Where a file leaves a doubt, a warning or an error
    names the cell and the argument that settles it. It also reads TSV, .xls, .xlsb, .ods, Parquet, .gz and .zip.

    sheet: its name. The default is the first with a table.
    dayfirst: whether 03/04/2025 is in April.
    decimal: "." or ",".
    encoding: such as "cp1250".
    header_row: counts from 1, and 0 means that there is no header.
    table: which of several that stand below or beside each other, from 1. With 0, all is one table.
    units: True reads $1,200.50 as 1200.5, and 15% as 0.15.
    zones: True reads times that have a zone or offset as datetimes in UTC.
    totals: True keeps rows of totals and notes, and False leaves out every row that is labelled as a total.
    missing: the words that mean no value in a column of text, in place of NA, None and the like.
    text: the columns to keep as they are written.
    first_year: the earliest year that two digits can mean.
    quotes: False takes quotes as plain characters, and True trusts them.
    merged: True repeats a merged label in each of its cells, and False leaves it in the first.
    """
    options = Options(
        sheet=sheet,
        dayfirst=dayfirst,
        decimal=decimal,
        encoding=encoding,
        header_row=header_row,
        table=table,
        units=units,
        zones=zones,
        totals=totals,
        missing=missing,
        text=text,
        first_year=first_year,
        quotes=quotes,
        merged=merged,
    )
    data = unpacked(path)
    if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
        return read_parquet(data)
    grid = open_grid(data, path, options)
    del data  # The grid may hold a cleaned copy, and a large file should not be held twice.
    columns, delimiter = find_table(grid, options), grid.delimiter
    del grid
    return typed_table(columns, delimiter, options)
