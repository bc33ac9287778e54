"""Says how tables changed. The versions of each file come as JSON on stdin, and their lines leave on stdout."""

from __future__ import annotations

import base64
import difflib
import itertools
import json
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

sys.path.insert(0, os.path.dirname(__file__))

import reader  # noqa: E402

MOST_CELL_LINES = 200
Row = tuple[str, ...]


class Version(NamedTuple):
    count_of_rows: int
    columns: list[str]
    # Only of a sheet, since text has a diff of its own.
    cells: list[Row]


def tables_in(path: str, encoded: str | None) -> dict[str, Version]:
    """By the title of the sheet, which is "" in a file that holds one table."""
    from library._read_table.cells import as_written
    from library._read_table.files import open_grid, unpack
    from library._read_table.grid import trimmed
    from library._read_table.workbook import grid_of, sheet_readers

    def version(opener: Any, rows: list[list[str]]) -> Version:
        cells = [tuple(map(as_written, trimmed(row))) for row in rows]
        if opener is None:
            return Version(0, [], cells)
        frame = reader.read(opener).frame
        return Version(len(frame), list(frame.columns), cells)

    if encoded is None:
        return {}
    data = unpack(base64.b64decode(encoded), path)
    if path.lower().endswith("sv"):
        return {"": version(lambda options: open_grid(data, path, options), [])}
    sheets = {title: read() for title, read in sheet_readers(data, path).items()}
    return {
        title: version((lambda options, it=each: grid_of(it, options)) if any(map(any, each.rows)) else None, each.rows)
        for title, each in sheets.items()
    }


def changed_cells(old: list[Row], new: list[Row]) -> Iterator[str]:
    """Rows are lined up first, so that one new row does not make all below it differ."""
    from library._read_table.messages import address

    for _, old_start, old_end, start, end in difflib.SequenceMatcher(None, old, new).get_opcodes():
        for was_at, now_at in itertools.zip_longest(range(old_start, old_end), range(start, end)):
            if was_at is None or now_at is None:
                row, place, fate = (new[now_at], now_at, "new") if was_at is None else (old[was_at], was_at, "gone")
                yield from [f"row {place + 1} ({fate}): {' | '.join(row)}"] * bool(row)
                continue
            for column, (was, now) in enumerate(itertools.zip_longest(old[was_at], new[now_at], fillvalue="")):
                if was != now:
                    yield f"{address(now_at, column)}: {was or '(empty)'} → {now or '(empty)'}"


def compare(path: str, before: str | None = None, after: str | None = None) -> list[dict[str, Any]]:
    old, new = tables_in(path, before), tables_in(path, after)
    sheets = []
    for title in old | new:
        shapes = [each and {"rows": each[0], "columns": each[1]} for each in (old.get(title), new.get(title))]
        lines = list(changed_cells(old[title].cells, new[title].cells)) if all(shapes) else []
        shown = [line.replace("\n", " ¶ ") for line in lines[:MOST_CELL_LINES]]
        sheets.append({"sheet": title, "old": shapes[0], "now": shapes[1], "cells": shown, "changes": len(lines)})
    return sheets


def main() -> None:
    files, answer = json.load(sys.stdin), {}
    warnings.simplefilter("ignore")
    for file in files if reader.is_at_hand() else ():
        try:
            answer[file["path"]] = compare(**file)
        except Exception:  # A file that is no table after all is shown as any other.
            continue
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
