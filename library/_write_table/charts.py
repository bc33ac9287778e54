"""Charts and pivot tables, which each keep a copy of the data that they show."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from .areas import Area
from .book import Book
from .names import Names
from .package import Element, append, find, set_text, text_of
from .references import quoted
from .sheet import Cell

_MOST_POINTS = 100_000


class PivotSource(NamedTuple):
    part: str
    element: Element
    formula: str


def chart_ranges(book: Book) -> list[Element]:
    parts = [name for name in book.package.parts if re.search(r"(^|/)charts/chart[^/]*\.xml$", name)]
    return [each for part in parts for each in find(book.package.edit(part), "f")]


def refresh_charts(book: Book, names: Names, has_changed: Callable[[str, Area], bool]) -> None:
    """A preview draws a chart from its copy. One that cannot be made here is left for a spreadsheet program to make."""
    for each in chart_ranges(book):
        spelt = names.spelt(re.sub(r"^\[0\]!", "", text_of(each)), next(iter(book.parts)))
        if not any(has_changed(*read) for read in spelt.reads):
            continue
        for copy in [node for node in each.parentNode.childNodes if re.search("Cache$|^lvl$", node.localName or "")]:
            (title, area), is_plain = (
                spelt.reads[0],
                re.fullmatch(r".*![\w$:]+", spelt.formula) and len(spelt.reads) == 1,
            )
            is_line = area.size == max(len(area.rows), len(area.columns)) <= _MOST_POINTS
            if is_plain and is_line and copy.localName in ("numCache", "strCache"):
                _fill(copy, [book.value(book.sheet(title).get(*place)) for place in area.places()])
            else:
                each.parentNode.removeChild(copy)


def _fill(copy: Element, values: list[str | float | bool | None]) -> None:
    for node in list(copy.childNodes):
        if node.localName != "formatCode":
            copy.removeChild(node)
    append(copy, "ptCount", val=len(values))
    for index, value in enumerate(values):
        if isinstance(value, float) or (value is not None and copy.localName == "strCache"):
            text = f"{value:.15g}" if isinstance(value, float) else re.sub("[\0-\x1f]", " ", str(value))
            set_text(append(append(copy, "pt", idx=index), "v"), text)


def pivot_sources(book: Book) -> list[PivotSource]:
    sources = []
    for part in book.linked("/pivotCacheDefinition"):
        for each in find(book.package.edit(part), "worksheetSource"):
            sheet, cells, name = map(each.getAttribute, ("sheet", "ref", "name"))
            if not each.hasAttribute("r:id"):
                sources.append(PivotSource(part, each, f"{quoted(sheet)}!{cells}" if cells else name))
    return sources


def pivot_tables(book: Book, source: PivotSource) -> list[tuple[str, Element]]:
    """The sheet and the location of each pivot table that draws on a source."""
    parts = [(title, part) for title in book.parts for part in book.linked("/pivotTable", title)]
    users = [(title, part) for title, part in parts if source.part in book.package.links(part).values()]
    return [(title, each) for title, part in users for each in find(book.package.edit(part), "location")]


def empty_pivots(book: Book, source: PivotSource) -> None:
    """Only a spreadsheet program can work a pivot table out. It is told to, and until then no old figure shows."""
    cache = book.package.edit(source.part)
    for name, value in {"refreshOnLoad": "1", "saveData": "0", "missingItemsLimit": "0"}.items():
        cache.setAttribute(name, value)
    for name in {"r:id", "recordCount"} & set(cache.attributes.keys()):
        cache.removeAttribute(name)
    for link in book.package.links(source.part, "/pivotCacheRecords"):
        book.package.remove(source.part, link)
    for title, location in pivot_tables(book, source):
        sheet, area = book.sheet(title), Area.of(location.getAttribute("ref"))
        for place in area._replace(top=area.top + int(location.getAttribute("firstDataRow") or 0)).places():
            if sheet.get(*place).is_filled:
                sheet.put(*place, Cell(sheet.get(*place).style))


def refuse_pivot_table(book: Book, title: str, body: Area) -> None:
    for part in book.linked("/pivotTable", title):
        if any(Area.of(each.getAttribute("ref")).meets(body) for each in find(book.package.edit(part), "location")):
            raise ValueError(f"The table on sheet {title!r} is a pivot table. Pass the sheet of its data as sheet.")
