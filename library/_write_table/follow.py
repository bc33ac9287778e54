"""Makes all that refers to a table follow its rows: formulas, names, charts, pivot tables, rules and comments."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Iterator
from xml.sax.saxutils import escape

from .areas import Area, address
from .book import Book
from .charts import chart_ranges, pivot_sources
from .move import Move, Use
from .package import find, set_text, text_of
from .sheet import Sheet

_RULE_FORMULA = re.compile(r"(<(?:formula\d?|xm:f)>)([^<]*)")
# Each has its cells in one attribute, and goes when they do.
_RANGED = re.compile(
    r'(?s)<(conditionalFormatting|dataValidation|ignoredError|protectedRange)\b[^>]*?\bsqref="([^"]*)"[^>]*?(?:/>|>.*?</\1>)'
)
_GROUPS = {"mergeCells": "mergeCell", "dataValidations": "dataValidation", "hyperlinks": "hyperlink"}
_GROUPS |= {"ignoredErrors": "ignoredError", "protectedRanges": "protectedRange"}


def users_of(book: Book, title: str, body: Area) -> Iterator[tuple[str, str, str, int, int]]:
    """Each formula outside the table's rows: who has it, its text, and its sheet, row and column."""
    for sheet in book.with_formulas():
        for row, column, cell in sheet.cells():
            if cell.formula and not (sheet.title == title and row in body.rows and column in body.columns):
                yield f"{sheet.title}!{address(row, column)}", cell.formula, sheet.title, row, column
    for each in find(book.root, "definedName"):
        if not each.getAttribute("name").startswith("_xlnm."):
            yield f"the name {each.getAttribute('name')}", text_of(each), title, 1, 1
    yield from (("a chart", text_of(each), title, 1, 1) for each in chart_ranges(book))
    yield from (("a pivot table", source.formula, title, 1, 1) for source in pivot_sources(book))


def follow(book: Book, move: Move) -> None:
    """The table's own rows are left to whoever fills them."""
    for sheet in book.with_formulas():
        _follow_in_sheet(sheet, move)
    for each in find(book.root, "definedName"):
        name, formula = each.getAttribute("name"), text_of(each)
        use: Use = "format" if name.startswith("_xlnm.") else "series" if ":" in formula else "formula"
        set_text(each, move.framed(formula) if use == "format" else move.formula(formula, "", f"the name {name}", use))
    for each in chart_ranges(book):
        is_label = any(node.localName == "tx" for node in (each.parentNode, each.parentNode.parentNode))
        set_text(each, move.formula(text_of(each), "", "a chart", "formula" if is_label else "series"))
    for source in pivot_sources(book):
        if source.element.getAttribute("ref"):
            moved = move.formula(source.formula, "", "a pivot table", "series")
            source.element.setAttribute("ref", moved.rpartition("!")[2])
    for part in book.linked("/table", move.title) + book.linked("/pivotTable", move.title):
        root = book.package.edit(part)
        for each in [root, *find(root, "autoFilter"), *find(root, "location")]:
            if (cells := each.getAttribute("ref")) and Area.of(cells).top > move.old.bottom:
                each.setAttribute("ref", str(move.area(Area.of(cells), "format")))
    for table in book.named_tables().values():
        for each in find(table.element, "calculatedColumnFormula") + find(table.element, "totalsRowFormula"):
            set_text(each, move.formula(text_of(each), table.sheet, "", "format"))
    _follow_ranges(book, book.sheet(move.title), move)


def _follow_in_sheet(sheet: Sheet, move: Move) -> None:
    is_own = sheet.title == move.title
    for row, column, cell in list(sheet.cells()):
        if cell.formula and not (is_own and row in move.old.rows and column in move.old.columns):
            formula = move.formula(cell.formula, sheet.title, f"{sheet.title}!{address(row, column)}")
            if formula != cell.formula:
                sheet.put(row, column, cell._replace(formula=formula))

    def rule(found: re.Match[str]) -> str:
        formula = html.unescape(found[2])
        moved = move.formula(formula, sheet.title, "", "format")
        return found[0] if moved == formula else found[1] + escape(moved)

    tail = _RULE_FORMULA.sub(rule, sheet.tail)
    sheet.tail, sheet.is_changed = tail, sheet.is_changed or tail != sheet.tail


def _follow_ranges(book: Book, sheet: Sheet, move: Move) -> None:
    def areas(cells: str) -> str:
        return " ".join(str(moved) for each in cells.split() if (moved := move.area(Area.of(each), "format")))

    def ranged(found: re.Match[str]) -> str:
        return found[0].replace(f'sqref="{found[2]}"', f'sqref="{moved}"') if (moved := areas(found[2])) else ""

    def merged(area: Area) -> list[Area]:
        """Cells that are merged across the first row are so in every row."""
        if not area.meets(move.old):
            return [move.area(area, "format") or area]
        is_model = area.top == area.bottom == move.old.top
        return [area._replace(top=row, bottom=row) for row in move.new.rows] if is_model else []

    def linked(area: Area) -> list[Area]:
        row = move.cell(area.top, area.left)
        return [area._replace(top=row, bottom=row + len(area.rows) - 1)] if row else []

    tail = _RANGED.sub(ranged, sheet.tail)
    tail = re.sub(r"(?<=<xm:sqref>)[^<]*", lambda found: areas(found[0]) or found[0], tail)
    tail = _each(_each(tail, "mergeCell", merged), "hyperlink", linked)
    # What a filter hid, and how it sorted, held for the old rows.
    if (found := re.search(r'(?s)<autoFilter\b[^>]*?\bref="([^"]*)"[^>]*?(?:/>|>.*?</autoFilter>)', tail)) and (
        Area.of(found[1]).shares_columns(move.old) and Area.of(found[1]).bottom >= move.old.top - 1
    ):
        tail = tail.replace(found[0], f'<autoFilter ref="{move.frame(Area.of(found[1])) or found[1]}"/>')
    for group, item in _GROUPS.items():
        count = len(re.findall(rf"<{item}\b", tail))
        tail = re.sub(rf'(<{group}\b[^>]*\bcount=")\d+', rf"\g<1>{count}", tail)
        tail = re.sub(rf"<{group}\b[^>]*>\s*</{group}>", "", tail)
    sheet.tail = tail
    for link in book.package.links(book.parts[sheet.title], "/hyperlink"):
        if f'id="{link}"' not in tail:
            book.package.remove(book.parts[sheet.title], link)


def _each(xml: str, tag: str, change: Callable[[Area], list[Area]]) -> str:
    def copies(found: re.Match[str]) -> str:
        return "".join(f"{found[1]}{area}{found[3]}" for area in change(Area.of(found[2])))

    return re.sub(rf'(<{tag}\b[^>]*?\bref=")([^"]*)("[^>]*?(?:/>|>\s*</{tag}>))', copies, xml)
