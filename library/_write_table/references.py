"""The cells, names and named tables that a formula refers to."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from .areas import LAST_ROW, Area, column_letters, column_number, corners_of

_CELL, _COLUMN = r"\$?[A-Z]{1,3}\$?\d+", r"\$?[A-Z]{1,3}"
_TOKEN = re.compile(
    rf"""(?x) "(?:[^"]|"")*" | \#[A-Z/0]+[!?]? | (?<![\w.$])
    (?P<sheet> (?:'(?:[^']|'')+' | (?:\[\d+\])?[\w.]*(?:(?<!\d):[\w.]+)?) ! )?
    (?: (?P<cells> {_CELL}(?::(?P=sheet)?{_CELL})? | {_COLUMN}:{_COLUMN} | \$?\d+:\$?\d+ ) (?![\w.(\[!])
      | (?P<table> [\w.\\]* ) \[ (?P<parts> (?:'.|\[(?:'.|[^]'])*\]|[^]['])* ) \]
      | (?P<name> (?:[^\W\d]|\\)[\w.\\]*+ ) (?!\() )"""
)


class Reference(NamedTuple):
    text: str
    # As it is written, with its "!". Empty for the formula's own sheet.
    prefix: str
    cells: str
    # Of a defined name or a named table.
    name: str
    # What stands in a named table's brackets.
    parts: str | None

    def sheet(self, own: str) -> str:
        """In lower case, as sheets are compared."""
        title = self.prefix[:-1] or quoted(own)
        return (title[1:-1].replace("''", "'") if title.startswith("'") else title).lower()


def rewritten(formula: str, change: Callable[[Reference], str]) -> str:
    def each(found: re.Match[str]) -> str:
        prefix, cells, name = found["sheet"] or "", found["cells"] or "", found["table"] or found["name"] or ""
        if not (cells or name or found["parts"] is not None):
            return found[0]
        return change(Reference(found[0], prefix, cells.replace(prefix, ""), name, found["parts"]))

    return _TOKEN.sub(each, formula)


def references(formula: str) -> list[Reference]:
    found: list[Reference] = []

    def note(reference: Reference) -> str:
        found.append(reference)
        return ""

    rewritten(formula, note)
    return found


def copied(formula: str, down: int, across: int = 0) -> str:
    """As a spreadsheet fills it into another cell."""
    return rewritten(formula, lambda each: each.prefix + slid(each.cells, down, across) if each.cells else each.text)


def slid(cells: str, down: int, across: int = 0) -> str:
    return ":".join(
        (pin + letters if pin or not letters else column_letters(column_number(letters) + across))
        + (row_pin + row if row_pin or not row else str((int(row) + down - 1) % LAST_ROW + 1))
        for pin, letters, row_pin, row in corners_of(cells)
    )


def written_like(cells: str, area: Area) -> str:
    """`area`, with the $ signs that `cells` has."""
    corners = corners_of(cells)
    corners *= 2 if len(corners) == 1 and area.size > 1 else 1
    return ":".join(
        (pin + column_letters(column) if letters else "") + (f"{row_pin}{row}" if digits else "")
        for (pin, letters, row_pin, digits), (row, column) in zip(corners, [area[:2], area[2:]])
    )


def quoted(title: str) -> str:
    return "'" + title.replace("'", "''") + "'"
