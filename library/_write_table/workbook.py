"""Writes a table into a workbook, which is a template: only the data changes, and all that depends on it follows."""

from __future__ import annotations

import re
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from . import some_of, warn
from .areas import LAST_COLUMN, LAST_ROW
from .book import Book, new_workbook
from .calculate import recalculate
from .files import keep_copy
from .refill import Refill


def write_sheet(table: pd.DataFrame, file: BinaryIO, path: Path, title: str | None, key: list[str]) -> None:
    if title is not None and not (
        isinstance(title, str) and re.fullmatch(r"(?!')[^][:*?/\\\0-\x1f]{1,31}(?<!')", title)
    ):
        raise ValueError(f"sheet cannot be {title!r}. A sheet's name has 1 to 31 characters, and none of []:*?/\\.")
    if len(table) >= LAST_ROW or table.shape[1] > LAST_COLUMN:
        raise ValueError(f"A sheet cannot hold {len(table):,} rows of {table.shape[1]:,} columns. Write a .csv.")
    data = (path.read_bytes() if path.exists() else b"") or new_workbook(title or "Sheet1")

    # Whether the table's values contradict a column's formula shows only once that is calculated.
    as_values: set[int] = set()
    while True:
        book = Book(data, path)
        title = title or next(iter(book.parts), "Sheet1")
        title = book.title_of(title) or book.add_sheet(title)
        refill = Refill(book, title, table, key)
        outcome = refill.run(as_values)
        emptied = recalculate(book, title, outcome.changed)
        if not (contradicted := refill.contradicted() - as_values):
            break
        as_values.add(min(contradicted))

    for doubt in outcome.doubts:
        warn(doubt)
    if emptied:
        warn(
            f"Could not calculate {some_of(emptied)}. They are empty until {path.name} is opened in a spreadsheet "
            "program, so open and save it before you pass it on."
        )
    book.save(file)
    if outcome.lost:
        warn(f"Sheet {title!r} loses {' and '.join(outcome.lost)}. A copy of the original is in {keep_copy(path)}.")
