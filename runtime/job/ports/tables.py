"""Sees each table as the function's own read_table call returned it, and reads those that it read in other ways."""

from __future__ import annotations

import html
import importlib
import importlib.util
import inspect
import os
import re
import sys
import tempfile
import warnings
import zipfile
from typing import Any

from call import to_json

from ..facts.files import start_of
from ..facts.lines import ends_in_short_row, write_sample
from ..facts.naming import Names
from ..facts.stores import stored_tables
from ..facts.tables import describe_table
from ..facts.types import Table

MOST_SHEETS = 5
#: Where read_table wants a doubt settled, either way gives the same rows, columns and labels.
SETTLINGS: list[dict[str, Any]] = [{}, {"dayfirst": True}, {"decimal": "."}, {"dayfirst": True, "decimal": "."}]


class Tables:
    def __init__(self, starters: str, names: Names) -> None:
        self.starters, self.names = starters, names
        self.library: Any = importlib.import_module("library")
        #: What the function's calls gave, by the file's full path and the call's options.
        self.returned: dict[str, dict[str, Table]] = {}
        vars(self.library)["read_table"] = self.read_table

    def users_own(self) -> Any:
        return type(self.library).__getattr__(self.library, "read_table")

    def read_table(self, path: Any, *more: Any, **options: Any) -> Any:
        frame = self.users_own()(path, *more, **options)
        if isinstance(path, (str, os.PathLike)) and hasattr(frame, "iloc"):
            plain = to_json(options)
            calls = self.returned.setdefault(os.path.abspath(os.path.expanduser(path)), {})
            # Now, before the function changes it. A file that is read again may by then be the function's own work.
            if repr(plain) not in calls:
                calls[repr(plain)] = describe_table(frame, self.names) | {"options": plain}
        return frame

    def describe(self, path: str, name: str, earlier: list[Table]) -> list[Table]:
        """`path` has the content that the function found at `name`. Without its calls, the `earlier` ones are made."""
        if name in self.returned:
            tables = list(self.returned[name].values())
        elif (stored := stored_tables(path, start_of(path), self.names)) is not None:
            return stored
        else:
            calls = [table["options"] for table in earlier if "options" in table]
            tables = [self.read(path, options) for options in calls or self.sheets_of(path)]
        return [table | {"is_cut": ends_in_short_row(path)} for table in tables]

    def sheets_of(self, path: str) -> list[dict[str, Any]]:
        if not zipfile.is_zipfile(path):
            return [{}]
        with zipfile.ZipFile(path) as book:
            listing = book.read("xl/workbook.xml").decode() if "xl/workbook.xml" in book.namelist() else ""
        sheets = [html.unescape(name) for name in re.findall(r'sheet\b[^>]*?\bname="([^"]*)"', listing)]
        named = [{"sheet": name} for name in sheets if name in self.names]
        return named[:MOST_SHEETS] if named and len(sheets) > 1 else [{}]

    def read(self, path: str, options: dict[str, Any]) -> Table:
        with tempfile.TemporaryDirectory() as folder:
            source, left_out = write_sample(path, folder) or (path, 0)
            for settling in SETTLINGS:
                try:
                    with warnings.catch_warnings(record=True) as caught:
                        warnings.simplefilter("always")
                        frame = self.reader()(source, **settling | options)
                    break
                except ValueError as error:
                    if settling is SETTLINGS[-1] or not re.search("dayfirst|decimal", str(error)):
                        raise
        doubts = [str(each.message) for each in caught if each.category is UserWarning]
        return describe_table(frame, self.names, len(frame) + left_out) | {"warnings": doubts}

    def reader(self) -> Any:
        try:
            return inspect.unwrap(self.users_own())
        except Exception:  # The user has removed or broken theirs.
            return inspect.unwrap(load_starters(self.starters).read_table)


def load_starters(folder: str) -> Any:
    if "jarvis_starters" not in sys.modules:
        spec: Any = importlib.util.spec_from_file_location("jarvis_starters", os.path.join(folder, "__init__.py"))
        sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[spec.name])
    return sys.modules["jarvis_starters"]
