"""formualizer calculates. It is given only the formulas that it gets right."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import formualizer
from openpyxl.formula import Tokenizer

from .areas import Area, address
from .references import quoted

_SCRATCH, _MOST_ELEMENTS = "Scratch of write_table", 250_000
_RANGE = re.compile(r"('(?:[^']|'')+'!)([\w$]+(?::[\w$]+)?)")
_ALL = range(255)
_OF_MANY = """AGGREGATE AND AVERAGE AVERAGEA CONCAT CORREL COUNT COUNTA COUNTBLANK COLUMNS DAVERAGE DCOUNT DGET DMAX
    DMIN DSUM FILTER GEOMEAN IF IFERROR INTERCEPT IRR MAX MAXA MEDIAN MIN MINA MODE NPV OR PRODUCT ROWS RSQ SLOPE SORT
    SORTBY STDEV STDEV.P STDEV.S STDEVP SUBTOTAL SUM SUMPRODUCT SUMSQ TEXTJOIN TRANSPOSE UNIQUE VAR VAR.P VAR.S XIRR
    XNPV"""
# Where each function takes a range. Given one anywhere else, as in MONTH(A2:A9), the engine would use only its first
# cell, so such a call is worked out cell by cell.
_TAKES_RANGES: dict[str, Any] = {
    **dict.fromkeys(_OF_MANY.split(), _ALL),
    **dict.fromkeys(["COUNTIF", "INDEX", "LARGE", "SMALL", "OFFSET", "PERCENTILE", "PERCENTILE.INC", "QUARTILE"], [0]),
    **dict.fromkeys(["HLOOKUP", "VLOOKUP", "MATCH", "XMATCH", "RANK", "RANK.EQ"], [1]),
    **dict.fromkeys(["LOOKUP", "XLOOKUP", "FORECAST"], [1, 2]),
    **dict.fromkeys(["SUMIF", "AVERAGEIF"], [0, 2]),
    **dict.fromkeys(["SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS"], [0, *_ALL[1::2]]),
    **dict.fromkeys(["NETWORKDAYS", "WORKDAY"], [2]),
    "COUNTIFS": _ALL[::2],
}
_GIVES_RANGES = {"IF", "IFERROR", "FILTER", "SORT", "SORTBY", "TRANSPOSE", "UNIQUE", ""}


class Unsupported(Exception):
    pass


@dataclass
class _Call:
    """A function, or a pair of brackets, while its arguments are read."""

    opening: str
    arguments: list[str] = field(default_factory=lambda: [""])
    # Which of them have many cells.
    ranges: set[int] = field(default_factory=set)

    def add(self, text: str, is_range: bool = False) -> None:
        self.arguments[-1] += text
        self.ranges |= {len(self.arguments) - 1} if is_range else set()


class Engine:
    def __init__(self, values: bytes, first_year: int) -> None:
        settings = formualizer.EvaluationConfig()
        settings.date_system = "1904" if first_year == 1904 else "1900"
        self.book = formualizer.Workbook.from_bytes(values, config=formualizer.WorkbookConfig(eval_config=settings))
        self.book.set_temporal_egress("serial")
        self.book.add_sheet(_SCRATCH)
        self._known: dict[str, bool] = {}
        self._scratch: dict[str, str] = {}
        self._free_column = 1

    def enter(self, title: str, row: int, column: int, formula: str) -> bool:
        """False if it cannot be calculated."""
        try:
            self.book.set_formula(title, row, column, "=" + (self._checked(formula) if "(" in formula else formula))
        except Exception:  # The tokenizer and the engine have errors of their own.
            return False
        return True

    def extent(self, title: str, row: int, column: int) -> Area:
        """The cells that a formula's result fills."""
        spill = self.book.inspect_cell(f"{quoted(title)}!{address(row, column)}").cell.spill
        return Area.of(spill.extent.rpartition("!")[2]) if spill and spill.extent else Area(row, column, row, column)

    def _checked(self, formula: str) -> str:
        calls = [_Call("")]
        for token in Tokenizer(f"={formula}").items:
            if token.subtype == "OPEN":
                calls.append(_Call(token.value))
            elif token.subtype == "CLOSE":
                closed = self._closed(calls.pop(), token.value)
                calls[-1].add(*closed)
            elif token.value == "," and len(calls) > 1:
                calls[-1].arguments.append("")
            else:
                calls[-1].add(token.value, token.subtype == "RANGE" and _has_many_cells(token.value))
        return calls[0].arguments[0]

    def _closed(self, call: _Call, closing: str) -> tuple[str, bool]:
        """Its text, and whether it gives many cells."""
        text = call.opening + ",".join(call.arguments) + closing
        if closing == "}":
            return text, True
        name = re.sub(r".*:|_xl\w+\.", "", call.opening[:-1]).upper()
        if name and not self._knows(name):
            raise Unsupported
        if name and (single := [each for each in call.ranges if each not in _TAKES_RANGES.get(name, ())]):
            return self._cell_by_cell(call, single, text), True
        is_slice = name == "INDEX" and bool({"", "0"} & set(call.arguments[1:]))
        is_built = (name == "OFFSET" and (len(call.arguments) > 3 or bool(call.ranges))) or ":" in call.opening
        is_named = name == "INDIRECT" and ":" in text
        return text, is_slice or is_built or is_named or (name in _GIVES_RANGES and bool(call.ranges))

    def _cell_by_cell(self, call: _Call, places: list[int], text: str) -> str:
        """Gives the range of the scratch sheet that holds the results."""
        if text not in self._scratch:
            grids = {place: _elements(call.arguments[place].strip()) for place in places}
            shapes = {(len(grid), len(grid[0])) for grid in grids.values()}
            if len(shapes) > 1 or re.search(r"(?i)(ROW|COLUMN)\(\)|_xlpm", text):
                raise Unsupported
            (height, width), left = shapes.pop(), self._free_column
            area = Area(1, left, height, left + width - 1)
            for row, column in area.places():
                own = {place: grid[row - 1][column - left] for place, grid in grids.items()}
                arguments = [own.get(place, each) for place, each in enumerate(call.arguments)]
                self.book.set_formula(_SCRATCH, row, column, f"={call.opening}{','.join(arguments)})")
            self._scratch[text], self._free_column = f"'{_SCRATCH}'!{area}", area.right + 1
        return self._scratch[text]

    def _knows(self, name: str) -> bool:
        """Under IFERROR, a function that the engine lacks would give a wrong result and no error."""
        if name not in self._known:
            probe = formualizer.Workbook()
            probe.add_sheet("A")
            probe.set_formula("A", 1, 1, f"={name}()")
            result = probe.evaluate_cell("A", 1, 1)
            self._known[name] = not (isinstance(result, dict) and result.get("kind") in ("Name", "NImpl"))
        return self._known[name]


def _has_many_cells(text: str) -> bool:
    found = _RANGE.fullmatch(text)
    return Area.of(found[2]).size > 1 if found else ":" in text


def _elements(text: str) -> list[list[str]]:
    """An argument, once for each cell of its ranges. It may be a list such as {1,2}, or arithmetic."""
    if re.fullmatch(r"\{[^;{}]*\}", text):
        return [re.findall(r'(?:"[^"]*"|[^,])+', text[1:-1])]
    areas = [area for found in _RANGE.finditer(text) if (area := Area.of(found[2])).size > 1]
    shapes = {(len(area.rows), len(area.columns)) for area in areas}
    if len(shapes) != 1 or areas[0].size > _MOST_ELEMENTS or re.search(r'\w\(|[{"]', _RANGE.sub("", text)):
        raise Unsupported

    def at(down: int, across: int) -> str:
        def cell(found: re.Match[str]) -> str:
            area = Area.of(found[2])
            return found[1] + address(area.top + down, area.left + across) if area.size > 1 else found[0]

        return _RANGE.sub(cell, text)

    height, width = shapes.pop()
    return [[at(down, across) for across in range(width)] for down in range(height)]
