"""Sees each table as the function's own read_table call returned it, and reads those that it read in other ways."""

from __future__ import annotations

import contextlib
import importlib
import inspect
import os
import re
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from call import to_json

from ..facts.cells import Setting
from ..facts.files import start_of
from ..facts.form import padded_in, text_of
from ..facts.lines import ends_in_short_row, write_sample
from ..facts.naming import Names
from ..facts.reader import part_of_reader, starters
from ..facts.stores import stored_tables
from ..facts.tables import describe_table
from ..facts.types import Table

MOST_SHEETS = 5
#: Where read_table wants a doubt settled, either way gives the same rows, columns and labels.
SETTLINGS: list[dict[str, Any]] = [{}, {"dayfirst": True}, {"decimal": "."}, {"dayfirst": True, "decimal": "."}]


class Place(NamedTuple):
    """What the examples tell of a file."""

    setting: Setting
    date_order: dict[str, str]


class Reading(NamedTuple):
    frame: Any
    origin: dict[str, Any]
    #: Of the whole file, where the frame is a sample.
    rows: int
    doubts: list[str]
    text: str
    form: dict[str, str]
    has_guessed_dates: bool = False


class Tables:
    def __init__(self, names: Names, place_of: Callable[[str], Place]) -> None:
        """`place_of` is given a full path, as the function sees it."""
        self.names, self.place_of = names, place_of
        self.library: Any = importlib.import_module("library")
        #: What the function's calls gave, by the file's full path and the call's options.
        self.returned: dict[str, dict[str, Table]] = {}
        vars(self.library)["read_table"] = self.read_table

    def users_own(self) -> Any:
        return type(self.library).__getattr__(self.library, "read_table")

    def read_table(self, path: Any, *more: Any, **options: Any) -> Any:
        reader = self.users_own()
        if not isinstance(path, (str, os.PathLike)):
            return reader(path, *more, **options)
        name = os.path.abspath(os.path.expanduser(path))
        place = self.place_of(name)
        with watching(reader, place.date_order) as origin:
            frame = reader(path, *more, **options)
        if hasattr(frame, "iloc"):
            plain, calls = to_json(options), self.returned.setdefault(name, {})
            # Now, before the function changes it. A file that is read again may by then be the function's own work.
            if repr(plain) not in calls:
                table = describe_table(frame, place.setting.of(str(len(calls))), origin=origin)
                calls[repr(plain)] = table | {"options": plain}
        return frame

    def describe(self, path: str, name: str, place: Place) -> list[Table]:
        """`path` has the content that the function found at `name`. Without its calls, the example's are made."""
        if name in self.returned:
            tables = list(self.returned[name].values())
        elif (stored := stored_tables(path, start_of(path), place.setting)) is not None:
            return stored
        else:
            earlier = [table for each in place.setting.counterparts[:1] for table in each.file.get("tables", [])]
            calls = [table["options"] for table in earlier if "options" in table]
            tables = [self.read(path, options, place, at) for at, options in enumerate(calls or self.sheets_of(path))]
            for table, options in zip(tables, calls):
                table["options"] = options
        return [table | {"is_cut": ends_in_short_row(path)} for table in tables]

    def sheets_of(self, path: str) -> list[dict[str, Any]]:
        if not zipfile.is_zipfile(path):
            return [{}]
        with zipfile.ZipFile(path) as book:
            sheets = part_of_reader("xlsx").sheet_parts(book) if "xl/workbook.xml" in book.namelist() else {}
        named = [{"sheet": name} for name in sheets if name in self.names]
        return named[:MOST_SHEETS] if named and len(sheets) > 1 else [{}]

    def read(self, path: str, options: dict[str, Any], place: Place, number: int) -> Table:
        reading = self.read_fully(path, options, place)
        table = describe_table(reading.frame, place.setting.of(str(number)), reading.rows, reading.origin)
        # A guess is no evidence, today or later.
        for name in table.pop("date_order", {}) if reading.has_guessed_dates else ():
            table["columns"][name].pop("dates", None)
        labels = {label for column in table["columns"].values() for label in column.get("labels", {})}
        padded = padded_in(reading.text, labels & self.names.spelt)
        return table | {"warnings": reading.doubts, "form": reading.form, "padded": padded}

    def read_fully(self, path: str, options: dict[str, Any], place: Place) -> Reading:
        reader = self.reader()
        with tempfile.TemporaryDirectory() as folder:
            source, left_out = write_sample(path, folder) or (path, 0)
            for settling in SETTLINGS:
                try:
                    with warnings.catch_warnings(record=True) as caught, watching(reader, place.date_order) as origin:
                        warnings.simplefilter("always")
                        frame = reader(source, **settling | options)
                    break
                except ValueError as error:
                    if settling is SETTLINGS[-1] or not re.search("dayfirst|decimal", str(error)):
                        raise
            doubts = [str(each.message) for each in caught if each.category is UserWarning]
            return Reading(frame, origin, len(frame) + left_out, doubts, *text_of(source), "dayfirst" in settling)

    def reader(self) -> Any:
        try:
            return inspect.unwrap(self.users_own())
        except Exception:  # The user has removed or broken theirs.
            return inspect.unwrap(starters().read_table)


@contextlib.contextmanager
def watching(reader: Any, date_order: dict[str, str]) -> Iterator[dict[str, Any]]:
    """Has the reader fall back on `date_order`, and gives its table's origin. One of the user's own may do neither."""
    helpers = inspect.unwrap(reader).__module__.partition(".")[0] + "._read_table"
    origin: dict[str, Any] = {}
    with contextlib.ExitStack() as stack:
        for module, name, value in (("date_order", "FALLBACK_DATE_ORDER", date_order), ("origin", "ORIGIN", origin)):
            if variable := getattr(sys.modules.get(f"{helpers}.{module}"), name, None):
                stack.callback(variable.reset, variable.set(value))
        yield origin
