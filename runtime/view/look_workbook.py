"""The sheets of a workbook, each with its count of rows and a few of them."""

from __future__ import annotations

import posixpath
import re
import time
import zipfile
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, fromstring

from look_text import LONGEST_CELL, shortened
from office_xml import attribute, elements, tag_of, unparsed
from workbook_dates import BUILT_IN_FORMATS, as_date, date_format

MOST_SHEETS = 30
MOST_TITLES = 8
#: A value, text or a formula. It must agree with what `value_of` finds.
FILLED = re.compile(rb"<(?:\w+:)?(?:[vt](?: [^>/]*)?>[^<]|f[ >/])")
TYPES = {"s": "shared", "d": "date", "e": "error"}

#: A type, and the text of the value. That of a shared string is its number until it is looked up.
Cell = tuple[str, str]


class Row(NamedTuple):
    number: int
    cells: list[Cell]


class Sheet(NamedTuple):
    titles: list[Row]
    header: Row
    rows: list[Row]


class Workbook:
    def __init__(self, archive: zipfile.ZipFile, counting_seconds: float) -> None:
        self.archive = archive
        self.deadline = time.monotonic() + counting_seconds
        self.date_styles = self.find_date_styles()
        self.is_1904 = self.is_set("workbookPr", "date1904")
        self.is_uncalculated = self.is_set("calcPr", "fullCalcOnLoad")

    def read(self, member: str, tag: str) -> Iterator[Element]:
        return elements(self.archive, f"xl/{member}", tag)

    def is_set(self, tag: str, name: str) -> bool:
        return any(each.get(name) in ("1", "true") for each in self.read("workbook.xml", tag))

    def sheets(self, first: int, rows: int) -> list[dict[str, Any]]:
        targets = {
            each.get("Id"): each.get("Target", "") for each in self.read("_rels/workbook.xml.rels", "Relationship")
        }
        tables: list[dict[str, Any]] = []
        members = []
        for each in self.read("workbook.xml", "sheet"):
            tables.append({"name": each.get("name"), "isHidden": each.get("state", "visible") != "visible"})
            members.append(posixpath.normpath(posixpath.join("/xl", targets[attribute(each, "id")])).lstrip("/"))
        shown = [self.sheet_in(member, first, rows) for member in members[:MOST_SHEETS]]
        self.look_up_strings([row.cells for sheet in shown for row in (*sheet.titles, sheet.header, *sheet.rows)])
        for table, member, sheet in zip(tables, members, shown):
            table.update(describe(sheet, self.count(member)))
        return tables

    def sheet_in(self, member: str, first: int, rows: int) -> Sheet:
        found = enumerate(elements(self.archive, member, "row"), 1)
        filled = (Row(int(row.get("r", number)), cells) for number, row in found if (cells := self.cells_of(row)))
        top = [*islice(filled, MOST_TITLES + 1)] or [Row(1, [])]
        at = header_index(top)
        return Sheet(top[:at], top[at], [*islice(chain(top[at + 1 :], filled), first - 1, first - 1 + rows)])

    def cells_of(self, row: Element) -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        for element in row:
            column = column_of(element) or column + 1
            cell = self.value_of(element)
            if cell[1]:
                cells += [*[("", "")] * (column - 1 - len(cells)), cell]
        return cells

    def value_of(self, cell: Element) -> Cell:
        parts = {tag_of(part): part.text or "" for part in cell}
        kind, value = cell.get("t", "n"), parts.get("v", "")
        # A program that cannot calculate stores nothing for a formula, or a 0.
        if "f" in parts and (not value or (value == "0" and self.is_uncalculated)):
            return "formula", f"={parts['f']}"
        if not value:
            return "text", text_in(cell)
        if kind == "b":
            return "boolean", "TRUE" if value in ("1", "true") else "FALSE"
        if kind != "n":
            return TYPES.get(kind, "text"), value
        letters = self.date_styles.get(int(cell.get("s", 0)))
        date = as_date(float(value), letters, self.is_1904) if letters else None
        # Excel writes 19.99 as 19.989999999999998.
        return date or ("number", repr(float(value)) if "." in value else value)

    def find_date_styles(self) -> dict[int, str]:
        codes = dict(BUILT_IN_FORMATS)
        for group in self.read("styles.xml", "numFmts"):
            codes.update({int(custom.get("numFmtId", 0)): custom.get("formatCode", "") for custom in group})
        styles = [int(style.get("numFmtId", 0)) for group in self.read("styles.xml", "cellXfs") for style in group]
        return {index: date_format(codes[number]) for index, number in enumerate(styles) if number in codes}

    def look_up_strings(self, rows: list[list[Cell]]) -> None:
        wanted = {int(value) for row in rows for kind, value in row if kind == "shared"}
        listed = chain.from_iterable(map(split_strings, unparsed(self.archive, "xl/sharedStrings.xml", "si")))
        found = enumerate(islice(listed, max(wanted, default=-1) + 1))
        strings = {index: text_in(parse_string(string)) for index, string in found if index in wanted}
        for row in rows:
            row[:] = [("text", strings[int(value)]) if kind == "shared" else (kind, value) for kind, value in row]

    def count(self, member: str) -> int | None:
        """The rows that hold something. Unknown when counting would take long, but a small sheet is always counted."""
        count = 0
        for batch, rows in enumerate(unparsed(self.archive, member, "row")):
            if batch > 0 and time.monotonic() > self.deadline:
                return None
            count += sum(1 for row in rows if FILLED.search(row))
        return count


def column_of(cell: Element) -> int:
    column = 0
    for letter in cell.get("r", "").rstrip("0123456789")[:3]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return column


def header_index(top: list[Row]) -> int:
    """Lone cells are titles if a row of names follows them, which starts no further left."""
    at = next((index for index, row in enumerate(top) if sum(bool(kind) for kind, _ in row.cells) > 1), 0)
    kinds = [kind for kind, _ in top[at].cells]
    is_names = set(kinds) <= {"", "text", "shared"}
    return at if at > 0 and is_names and not any(kinds[: len(top[0].cells) - 1]) else 0


def split_strings(batch: list[bytes]) -> list[bytes]:
    """An empty string may have no end tag, and still has a number."""
    return [part for piece in batch for part in (re.split(rb"<(?:\w+:)?si ?/>", piece) if b"/>" in piece else [piece])]


def parse_string(piece: bytes) -> Element:
    inner = re.sub(rb"<(/?)\w+:", rb"<\1", piece).partition(b"<si>")[2]
    return fromstring(b"<si>" + inner + b"</si>")


def text_in(element: Element) -> str:
    if tag_of(element) == "t":
        return re.sub("_x(00[0-9A-Fa-f]{2})_", lambda escape: chr(int(escape[1], 16)), element.text or "")
    # Japanese text comes with its reading, which is no part of the value.
    return "".join(text_in(part) for part in element if tag_of(part) != "rPh")


def describe(sheet: Sheet, filled: int | None) -> dict[str, Any]:
    header, *rows = [row.cells for row in (sheet.header, *sheet.rows)]
    columns = []
    for index in range(max(map(len, [header, *rows]))):
        kinds = {row[index][0] for row in rows if index < len(row)} - {""}
        name = shortened(header[index][1], LONGEST_CELL) if index < len(header) else ""
        columns.append({"name": name, "type": " or ".join(sorted(kinds)) or "empty"})
    return {
        "count": None if filled is None else max(0, filled - len(sheet.titles) - 1),
        "titles": [shortened(row.cells[-1][1], LONGEST_CELL) for row in sheet.titles],
        "headerRow": sheet.header.number,
        "columns": columns,
        "rows": [[shortened(value, LONGEST_CELL) for _, value in row] for row in rows],
    }
