"""The start of a workbook or a Word file, read as a stream so that its size hardly matters."""

from __future__ import annotations

import datetime
import posixpath
import re
import time
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from look_text import stretch

MOST_SHEETS = 30
MOST_COLUMNS = 100
LONGEST_CELL = 200
COUNTING_SECONDS = 0.7
BUILT_IN_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48)}
FILLED_ROW = re.compile(rb"</(?:\w+:)?(?:v|is|f)></(?:\w+:)?c>(?:<(?:\w+:)?c [^>]*/>)*</(?:\w+:)?row>")

#: A type, and the text of the value. That of a shared string is its number until it is looked up.
Cell = tuple[str, str]


def look(archive: zipfile.ZipFile, first: int, rows: int, characters: int) -> dict[str, Any] | None:
    names = set(archive.namelist())
    if "xl/workbook.xml" in names:
        return {"kind": "tables", "tables": Workbook(archive).sheets(first, rows)}
    if "word/document.xml" in names:
        return stretch(word_lines(archive), first, characters)
    return None


def tag_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def elements(archive: zipfile.ZipFile, member: str, tag: str) -> Iterator[Element]:
    if member not in archive.NameToInfo:
        return
    with archive.open(member) as file:
        for _, element in iterparse(file):
            if tag_of(element) == tag:
                yield element
                element.clear()


def text_in(element: Element) -> str:
    breaks = {"tab": "\t", "br": " "}
    return "".join(part.text or "" if tag_of(part) == "t" else breaks.get(tag_of(part), "") for part in element.iter())


def word_lines(archive: zipfile.ZipFile) -> Iterator[str]:
    """A line for each paragraph, and for each row of a table."""
    open_rows = 0
    with archive.open("word/document.xml") as file:
        for event, element in iterparse(file, ("start", "end")):
            tag = tag_of(element)
            if tag == "tr":
                open_rows += 1 if event == "start" else -1
            if event == "end" and open_rows == 0 and tag in ("p", "tr"):
                cells = [part for part in element if tag_of(part) == "tc"] or [element]
                yield " | ".join(text_in(cell).strip() for cell in cells)
                element.clear()


class Workbook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.date_styles = self.find_date_styles()
        is_1904 = any(each.get("date1904") in ("1", "true") for each in self.read("workbook.xml", "workbookPr"))
        self.epoch = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
        self.deadline = time.monotonic() + COUNTING_SECONDS

    def read(self, member: str, tag: str) -> Iterator[Element]:
        return elements(self.archive, f"xl/{member}", tag)

    def sheets(self, first: int, rows: int) -> list[dict[str, Any]]:
        targets = {
            each.get("Id"): each.get("Target", "") for each in self.read("_rels/workbook.xml.rels", "Relationship")
        }
        members = {}
        for sheet in self.read("workbook.xml", "sheet"):
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            members[sheet.get("name")] = posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")
        shown = {name: self.rows_of(member, first, rows) for name, member in islice(members.items(), MOST_SHEETS)}
        self.look_up_strings([row for sheet in shown.values() for row in sheet])
        return [
            {"name": name, **describe(shown[name], self.count(member))} if name in shown else {"name": name}
            for name, member in members.items()
        ]

    def rows_of(self, member: str, first: int, rows: int) -> list[list[Cell]]:
        """The first row, which is taken for the header, and `rows` of those after it."""
        filled = filter(None, map(self.cells_of, elements(self.archive, member, "row")))
        return [*islice(filled, 1), *islice(filled, first - 1, first - 1 + rows)]

    def cells_of(self, row: Element) -> list[Cell]:
        cells: list[Cell] = []
        for element in row:
            column = 0
            for letter in element.get("r", "").rstrip("0123456789"):
                column = column * 26 + ord(letter) - ord("A") + 1
            cell = self.value_of(element)
            if cell[1] and column <= MOST_COLUMNS:
                cells += [*[("", "")] * (column - 1 - len(cells)), cell]
        return cells

    def value_of(self, cell: Element) -> Cell:
        parts = {tag_of(part): part.text or "" for part in cell}
        kind, value = cell.get("t", "n"), parts.get("v", "")
        if not value:
            return ("formula", f"={parts['f']}") if "f" in parts else ("text", text_in(cell))
        if kind == "n" and int(cell.get("s", 0)) in self.date_styles and 0 <= float(value) < 2_900_000:
            moment = self.epoch + datetime.timedelta(seconds=round(float(value) * 86_400))
            return "date", str(moment).removesuffix(" 00:00:00")
        return {"n": "number", "s": "shared", "b": "boolean", "d": "date"}.get(kind, "text"), value

    def find_date_styles(self) -> set[int]:
        formats = set(BUILT_IN_DATE_FORMATS)
        for custom in self.read("styles.xml", "numFmt"):
            if re.search("[dmyh]", re.sub(r'"[^"]*"|\[[^]]*]|\\.', "", custom.get("formatCode", "")), re.I):
                formats.add(int(custom.get("numFmtId", 0)))
        styles = [int(style.get("numFmtId", 0)) for group in self.read("styles.xml", "cellXfs") for style in group]
        return {index for index, number in enumerate(styles) if number in formats}

    def look_up_strings(self, rows: list[list[Cell]]) -> None:
        wanted = {int(value) for row in rows for kind, value in row if kind == "shared"}
        listed = islice(self.read("sharedStrings.xml", "si"), max(wanted, default=-1) + 1)
        strings = {index: text_in(string) for index, string in enumerate(listed) if index in wanted}
        for row in rows:
            row[:] = [("text", strings[int(value)]) if kind == "shared" else (kind, value) for kind, value in row]

    def count(self, member: str) -> int | None:
        """The rows that hold something, but for the header. Unknown when counting them would take long."""
        count, rest = 0, b""
        with self.archive.open(member) as file:
            while block := file.read(1 << 20):
                if time.monotonic() > self.deadline:
                    return None
                whole, end, rest = (rest + block).rpartition(b"row>")
                count += len(FILLED_ROW.findall(re.sub(rb"<v ?/>|>\s+(?=<)", close_up, whole + end)))
        return max(0, count - 1)


def close_up(match: re.Match[bytes]) -> bytes:
    return b">" if match[0].startswith(b">") else b""


def describe(sheet: list[list[Cell]], count: int | None) -> dict[str, Any]:
    header, *rows = sheet or [[]]
    columns = []
    for index in range(max(map(len, [header, *rows]))):
        kinds = {row[index][0] for row in rows if index < len(row)} - {""}
        name = header[index][1][:LONGEST_CELL] if index < len(header) else ""
        columns.append({"name": name, "type": " or ".join(sorted(kinds)) or "empty"})
    return {"count": count, "columns": columns, "rows": [[value[:LONGEST_CELL] for _, value in row] for row in rows]}
