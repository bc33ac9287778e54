"""Opens the way to read_table, as Jarvis ships it, so that what is shown of a table is what code will get."""

from __future__ import annotations

import importlib.util
import site
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

#: Either way gives the same rows and columns.
SETTLINGS: dict[str, Any] = {"dayfirst": True, "decimal": "."}


class Reading(NamedTuple):
    frame: Any
    header_row: int
    titles: list[str]
    doubts: list[str]


def is_at_hand() -> bool:
    """False while the venv is in the making. The reader must not be left to install anything."""
    root = str(Path(__file__).parents[2])
    if root not in sys.path:
        site.main()
        sys.path.insert(0, root)
    if not all(map(importlib.util.find_spec, ["pandas", "python_calamine", "chardet"])):
        return False
    importlib.import_module("library.read_table")
    return True


def read(open_grid: Any) -> Reading:
    """`open_grid` takes the options. A doubt that read_table refuses is settled here, and told."""
    from library._read_table.cells import as_written
    from library._read_table.convert import typed_table
    from library._read_table.header import find_header
    from library._read_table.layout import find_table
    from library._read_table.options import Options

    options, refusals = Options(), []
    with warnings.catch_warnings(record=True, action="always") as caught:
        grid = open_grid(options)
        columns, header = find_table(grid, options), find_header(grid, 0, None)
        while True:
            try:
                frame = typed_table(columns, grid.delimiter, options)
                break
            except ValueError as error:
                name = next((each for each in SETTLINGS if f"{each}=" in str(error)), None)
                if not name or getattr(options, name) is not None:
                    raise
                setattr(options, name, SETTLINGS[name])
                refusals.append(str(error))
    above = grid.sample(0)[: header.body - bool(header.cells)]
    said = [str(each.message) for each in caught or () if each.category is UserWarning]
    titles = [as_written(cell) for row in above for cell in row if cell]
    return Reading(frame, header.body if header.cells else 0, titles, [*refusals, *dict.fromkeys(said)])


def sheet_openers(data: bytes, path: str) -> dict[str, Any]:
    """For each sheet, what `read` takes."""
    from library._read_table.workbook import grid_of, sheet_readers

    readers = sheet_readers(data, path).items()
    return {title: lambda options, each=each: grid_of(each(), options) for title, each in readers}
