"""A sheet's XML, taken apart into cells. What stands before and after them is kept as text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple
from xml.sax.saxutils import escape

from .areas import Area, address, column_number
from .references import copied

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_ROW = re.compile(r"(?s)<row\b([^>]*?)(?:/>|>(.*?)</row>)")
# The usual attributes in their usual order, and then any others.
_CELL = re.compile(r'(?s)<c\b(?: r="([A-Z]+)\d+")?(?: s="(\d+)")?(?: t="(\w+)")?([^>]*?)(?:/>|>(.*?)</c>)')
_FORMULA = re.compile(r"<f\b([^>]*?)(?:/>|>([^<]*)</f>)")
_ATTRIBUTE = re.compile(r"""([\w:]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")


class Cell(NamedTuple):
    style: int = 0
    kind: str = ""
    # The XML of its value, or of its formula's stored result.
    stored: str = ""
    formula: str = ""
    # The attributes of an array formula, and the cell's other ones.
    array: str = ""
    marks: str = ""

    @property
    def is_filled(self) -> bool:
        return bool(self.stored or self.formula)


EMPTY = Cell()


class Sheet:
    def __init__(self, title: str, xml: bytes) -> None:
        text = _without_prefix(xml.decode("utf-8-sig"))
        self.title = title
        self.head, data, self.tail = re.split(r"(?s)<sheetData\s*(?:/>|>(.*)</sheetData>)", text)
        self.rows: dict[int, dict[int, Cell]] = {}
        # Each row's height and the like.
        self.looks: dict[int, str] = {}
        self.is_changed = False
        self._shared: dict[str, tuple[str, int, int]] = {}
        number = 0
        for row in _ROW.finditer(data or ""):
            look = attributes_in(row[1])
            number = int(look.pop("r", number + 1))
            look.pop("spans", None)
            self.looks[number], self.rows[number] = as_attributes(look), dict(self._cells(number, row[2] or ""))

    def get(self, row: int, column: int) -> Cell:
        return self.rows[row].get(column, EMPTY) if row in self.rows else EMPTY

    def put(self, row: int, column: int, cell: Cell) -> None:
        self.rows.setdefault(row, {})[column] = cell
        self.is_changed = True

    def cells(self) -> Iterator[tuple[int, int, Cell]]:
        return ((number, column, cell) for number, row in self.rows.items() for column, cell in row.items())

    def merges(self) -> list[Area]:
        return [Area.of(each) for each in re.findall(r'<mergeCell\b[^>]*\bref="([^"]+)"', self.tail)]

    def column_looks(self) -> list[dict[str, str]]:
        return [attributes_in(each) for each in re.findall(r"<col\b([^>]*)>", self.head)]

    def column_look(self, column: int) -> dict[str, str]:
        return next((each for each in self.column_looks() if int(each["min"]) <= column <= int(each["max"])), {})

    def set_width(self, column: int, width: float) -> None:
        looks = [{**self.column_look(column), "min": column, "max": column, "width": width, "customWidth": 1}]
        for each in self.column_looks():
            low, high = int(each["min"]), int(each["max"])
            pieces = (low, min(high, column - 1)), (max(low, column + 1), high)
            looks += [{**each, "min": start, "max": end} for start, end in pieces if start <= end]
        xml = "".join(f"<col{as_attributes(each)}/>" for each in sorted(looks, key=lambda each: int(str(each["min"]))))
        self.head = re.sub(r"(?s)<cols\s*(/>|>.*</cols>)", "", self.head) + f"<cols>{xml}</cols>"

    def xml(self, with_formulas: bool = True) -> bytes:
        rows = "".join(
            f'<row r="{number}"{self.looks.get(number, "")}>'
            + "".join([_xml(address(number, column), cell, with_formulas) for column, cell in sorted(row.items())])
            + "</row>"
            for number in sorted(self.rows.keys() | self.looks.keys())
            if (row := self.rows.get(number, {})) or self.looks.get(number)
        )
        used = {number: row for number, row in self.rows.items() if row} or {1: {1: EMPTY}}
        extent = Area(min(used), min(map(min, used.values())), max(used), max(map(max, used.values())))
        head = re.sub(r'(<dimension ref=")[^"]*', rf"\g<1>{extent}", self.head)
        return f"{head}<sheetData>{rows}</sheetData>{self.tail}".encode()

    def _cells(self, row: int, xml: str) -> Iterator[tuple[int, Cell]]:
        column = 0
        for letters, style, kind, marks, content in _CELL.findall(xml):
            if marks:
                found = attributes_in(marks)
                letters = found.pop("r", letters).rstrip("0123456789")
                style, kind, marks = found.pop("s", style), found.pop("t", kind), as_attributes(found)
            column, formula, array = column_number(letters) or column + 1, "", ""
            if tag := "<f" in content and _FORMULA.search(content):
                formula, array = self._formula(tag, row, column)
                content = content.replace(tag[0], "")
            is_empty = content.strip() in ("<v/>", "<v />", "<v></v>") and kind != "str"
            yield column, Cell(int(style or 0), kind, "" if is_empty else content.strip(), formula, array, marks)

    def _formula(self, tag: re.Match[str], row: int, column: int) -> tuple[str, str]:
        """A formula that many cells share is given to each, so that each can move alone."""
        marks, formula = attributes_in(tag[1]), html.unescape(tag[2] or "")
        if marks.get("t") == "shared":
            first, top, left = self._shared.setdefault(marks["si"], (formula, row, column))
            return formula or copied(first, row - top, column - left), ""
        return formula, tag[1] if "ref" in marks else ""


def attributes_in(tag: str) -> dict[str, str]:
    """Their values stay escaped."""
    return {name: one or other for name, one, other in _ATTRIBUTE.findall(tag)}


def as_attributes(attributes: Mapping[str, object]) -> str:
    return "".join([f' {name}="{value}"' for name, value in attributes.items()])


def _xml(place: str, cell: Cell, with_formula: bool) -> str:
    style, kind, stored, formula, array, marks = cell
    if with_formula and (formula or array):
        stored = f"<f{array}>{escape(formula)}</f>{stored}"
    start = f'<c r="{place}"' + (f' s="{style}"' if style else "") + (f' t="{kind}"' if kind and cell.stored else "")
    return f"{start}{marks if with_formula else ''}>{stored}</c>" if stored else f"{start}/>"


def _without_prefix(xml: str) -> str:
    """Some programs write <x:row> for <row>."""
    root = re.search(r"<(\w+):worksheet\b", xml[:2000])
    if not root:
        return xml
    plain = re.sub(rf"<(/?){root[1]}:", r"<\1", xml)
    return plain if f'xmlns="{MAIN}"' in plain else plain.replace("<worksheet", f'<worksheet xmlns="{MAIN}"', 1)
