"""Spells out the defined names and named tables in a formula, so that only plain cells are left."""

from __future__ import annotations

import re
from typing import NamedTuple

from .areas import Area
from .book import Book, NamedTable
from .package import find, text_of
from .references import Reference, quoted, rewritten

_DEEPEST_NAME = 10


class Spelt(NamedTuple):
    # Every reference in it names its sheet.
    formula: str
    reads: list[tuple[str, Area]]
    # False where it reads another file, several sheets at once, or a name that cannot be spelt out.
    is_whole: bool


class Names:
    def __init__(self, book: Book) -> None:
        self.tables = book.named_tables()
        self.titles = {title.lower(): title for title in book.parts}
        order = [each.getAttribute("name").lower() for each in find(book.root, "sheet")]
        self.defined: dict[tuple[str, str], str] = {}
        for each in find(book.root, "definedName"):
            scope = each.getAttribute("localSheetId")
            self.defined[order[int(scope)] if scope else "", each.getAttribute("name").lower()] = text_of(each)

    def spelt(self, formula: str, title: str, row: int = 1, column: int = 1) -> Spelt:
        reads: list[tuple[str, Area]] = []
        unknown: list[str] = []

        def plain(reference: Reference, depth: int = 0) -> str:
            sheet, name = reference.sheet(title), reference.name.lower()
            if name in ("true", "false") or name.startswith("_xlpm."):
                return reference.text
            if sheet in self.titles and reference.cells:
                # In a name, a reference with no $ moves with the cell that uses it.
                if depth and not re.fullmatch(r"(\$[A-Z]+|\$\d+|:)+", reference.cells):
                    unknown.append(reference.text)
                reads.append((self.titles[sheet], Area.of(reference.cells)))
                return f"{quoted(self.titles[sheet])}!{reference.cells}"
            meaning = self.defined.get((sheet, name)) or self.defined.get(("", name))
            if sheet in self.titles and meaning and depth < _DEEPEST_NAME:
                inner = rewritten(meaning, lambda each: plain(each, depth + 1))
                return inner if re.fullmatch(r"'(?:[^']|'')+'![\w$:]+", inner) else f"({inner})"
            table = self.tables.get(name) if name else self._table_at(title, Area(row, column, row, column))
            if sheet in self.titles and table and (area := _part_of(table, reference.parts or "", row)):
                reads.append((table.sheet, area))
                return f"{quoted(table.sheet)}!{area}"
            if reference.cells and ":" in sheet and "[" not in sheet:
                reads.extend((each, Area.of(reference.cells)) for each in self.titles.values())
            unknown.append(reference.text)
            return reference.text

        return Spelt(rewritten(formula, plain), reads, not unknown)

    def _table_at(self, title: str, cell: Area) -> NamedTable | None:
        return next((each for each in self.tables.values() if each.sheet == title and each.area.meets(cell)), None)


def _part_of(table: NamedTable, parts: str, row: int) -> Area | None:
    """What Sales[[#Totals],[Amount]] and the like stand for."""
    whole, data = table.area, table.data
    spans = {
        "#all": (whole.top, whole.bottom),
        "#data": (data.top, data.bottom),
        "#headers": (whole.top, whole.top),
        "#totals": (whole.bottom, whole.bottom),
        "#this row": (row, row),
    }
    items = re.findall(r"\[((?:'.|[^]'])*)\]", parts) if parts.lstrip("@ ").startswith("[") else [parts.lstrip("@")]
    items = [item.lower() for item in items if item] + ["#this row"] * parts.startswith("@")
    rows = [each for item in items for each in spans.get(item, ())] or [data.top, data.bottom]
    names = [re.sub("'(.)", r"\1", item) for item in items if item not in spans]
    if any(name not in table.columns for name in names):
        return None
    columns = [whole.left + table.columns.index(name) for name in names] or [whole.left, whole.right]
    return Area(min(rows), min(columns), max(rows), max(columns))
