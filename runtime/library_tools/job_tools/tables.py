"""The facts about a table that later inputs are compared with."""

from __future__ import annotations

import csv
import html
import importlib
import importlib.util
import inspect
import io
import os
import re
import sys
import warnings
import zipfile
from typing import Any

from .naming import Names

Facts = dict[str, Any]

#: In a longer table, only the columns that the job names are described.
MOST_ROWS_FOR_ALL_COLUMNS = 50_000
MOST_LABELS = 500
LONGEST_LABEL = 120
MOST_SHEETS = 5
TAIL_BYTES = 65_536
#: Where read_table wants a doubt settled, either way gives the same rows, columns and labels.
SETTLINGS: list[dict[str, Any]] = [{}, {"dayfirst": True}, {"decimal": "."}, {"dayfirst": True, "decimal": "."}]


class TableReader:
    """Reads with the library's read_table. A table that was read for a check is handed on to the function."""

    def __init__(self, starters: str, names: Names) -> None:
        self.starters, self.names = starters, names
        self.unclaimed: dict[str, tuple[int, Any]] = {}
        self.read_table: Any = None

    def describe(self, path: str) -> list[Facts]:
        return [self.describe_sheet(path, sheet) for sheet in self.sheets_of(path)]

    def sheets_of(self, path: str) -> list[str | None]:
        """None stands for the one that read_table picks."""
        if not zipfile.is_zipfile(path):
            return [None]
        with zipfile.ZipFile(path) as book:
            listing = book.read("xl/workbook.xml").decode() if "xl/workbook.xml" in book.namelist() else ""
        sheets = [html.unescape(name) for name in re.findall(r'sheet\b[^>]*?\bname="([^"]*)"', listing)]
        named: list[str | None] = [name for name in sheets if name in self.names]
        return named[:MOST_SHEETS] if named and len(sheets) > 1 else [None]

    def describe_sheet(self, path: str, sheet: str | None) -> Facts:
        for settling in SETTLINGS:
            options = {**settling, **({"sheet": sheet} if sheet else {})}
            try:
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    table = self.reader()(path, **options)
                break
            except ValueError as error:
                if settling is SETTLINGS[-1] or not re.search("dayfirst|decimal", str(error)):
                    raise
        if not options:
            self.unclaimed[os.path.abspath(path)] = (os.stat(path).st_mtime_ns, table)
        doubts = [str(each.message) for each in caught if each.category is UserWarning]
        return {**describe_table(table, self.names), "is_cut": ends_in_short_row(path), "warnings": doubts}

    def reader(self) -> Any:
        if self.read_table is None:
            library = importlib.import_module("library")
            try:
                self.read_table = inspect.unwrap(library.read_table)
                vars(library)["read_table"] = self.handing_on(library.read_table)
            except Exception:  # The user has removed or broken theirs.
                self.read_table = inspect.unwrap(load_starters(self.starters).read_table)
        return self.read_table

    def handing_on(self, original: Any) -> Any:
        def read_table(path: Any, *more: object, **options: object) -> Any:
            is_plain = isinstance(path, (str, os.PathLike)) and not more and not options
            stamp, table = self.unclaimed.pop(os.path.abspath(path), (0, None)) if is_plain else (0, None)
            return table if stamp and stamp == os.stat(path).st_mtime_ns else original(path, *more, **options)

        return read_table


def load_starters(folder: str) -> Any:
    spec: Any = importlib.util.spec_from_file_location("jarvis_starters", os.path.join(folder, "__init__.py"))
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[spec.name])
    return sys.modules[spec.name]


def describe_table(table: Any, names: Names) -> Facts:
    columns = {str(name): table.iloc[:, index] for index, name in enumerate(table.columns)}
    described = set(columns if len(table) <= MOST_ROWS_FOR_ALL_COLUMNS else names.among(columns))
    return {
        "rows": len(table),
        "repeated": count_repeated(list(columns.values())),
        "columns": {
            name: describe_column(cells, names) if name in described else {} for name, cells in columns.items()
        },
    }


def describe_column(cells: Any, names: Names) -> Facts:
    kind = cells.dtype.kind
    filled = cells.dropna()
    facts: Facts = {"empty": 1 - len(filled) / max(1, len(cells))}
    if len(filled) == 0:
        return facts
    if kind in "iuf":
        facts |= {"type": "numbers", "mean": min(float(filled.astype("float64").abs().mean()), sys.float_info.max)}
        # Whole numbers may be keys.
        is_labelled = kind != "f" and len(filled) <= MOST_ROWS_FOR_ALL_COLUMNS
        return facts | (describe_labels(filled, names) if is_labelled else {})
    if kind in "Mm":
        return facts | {"type": "dates"}
    texts = filled.astype(str) if kind == "O" and not isinstance(filled.iloc[0], str) else filled
    sample = texts.head(1000).astype(str)
    odd = sample[~sample.str.fullmatch(r"[-+\d.,]+")]
    return facts | {
        "type": "text",
        "such_as": (odd if len(odd) else sample).iloc[0][:60],
        **describe_labels(texts, names),
    }


def describe_labels(cells: Any, names: Names) -> Facts:
    counts = cells.value_counts(sort=False)
    is_whole = len(counts) <= MOST_LABELS
    if not is_whole:
        counts = counts[counts.index.isin(names.exact)]
    labels = {str(label): int(count) for label, count in counts.items() if len(str(label)) <= LONGEST_LABEL}
    return {"labels": labels, "has_all_labels": is_whole and len(labels) == len(counts)}


def count_repeated(columns: list[Any]) -> int:
    """Narrows the rows down a column at a time, numbers first, since most tables have no repeats after one or two."""
    import pandas as pd

    suspects = None
    for cells in sorted(columns, key=lambda cells: cells.dtype.kind not in "iuf"):
        cells = cells if suspects is None else cells[suspects]
        suspects = cells.index[hashable(cells).duplicated(keep=False)]
        if len(suspects) == 0:
            return 0
    return int(pd.concat([hashable(cells[suspects]) for cells in columns], axis=1).duplicated().sum()) if columns else 0


def hashable(cells: Any) -> Any:
    return cells.astype(str) if cells.dtype == object else cells


def ends_in_short_row(path: str) -> bool:
    with open(path, "rb") as file:
        file.seek(max(0, os.path.getsize(path) - TAIL_BYTES))
        tail = file.read()
    if b"\0" in tail or tail.lstrip()[:1] in (b"{", b"[") or tail.rstrip()[-1:] in (b"}", b"]"):
        return False
    text = tail.decode(errors="replace")
    try:
        rows = csv.reader(io.StringIO(text, newline=None), delimiter=max(",;\t|", key=text.count))
        widths = [len(row) for row in rows if "".join(row).strip()][-4:]
    except csv.Error:
        return False
    return len(widths) > 1 and len(set(widths[:-1])) == 1 and widths[-1] < widths[0]
