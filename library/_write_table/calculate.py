"""Works out again each formula that depends on the table. A result that cannot be had is emptied, never left old."""

from __future__ import annotations

import bisect
import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

from .areas import LAST_COLUMN, LAST_ROW, Area
from .book import Book
from .cells import escaped
from .charts import PivotSource, empty_pivots, pivot_sources, pivot_tables, refresh_charts
from .names import Names, Spelt
from .package import append, find
from .sheet import Cell, attributes_in

_EVERYWHERE = Area(1, 1, LAST_ROW, LAST_COLUMN)
# Other errors more likely mean that the engine fell short.
_TRUE_ERRORS = {"Div": "#DIV/0!", "Na": "#N/A"}
# The elements that must follow calcPr in a workbook's XML.
_AFTER_CALCULATION = "oleSize|customWorkbookViews|pivotCaches|smartTag|webPublish|fileRecoveryPr|extLst"


class _Result(NamedTuple):
    """A formula or a pivot table, and the cells that it fills."""

    title: str
    area: Area
    spelt: Spelt
    pivot: PivotSource | None = None


class _Marked:
    """Some cells of a workbook."""

    def __init__(self) -> None:
        self.areas: dict[str, list[Area]] = defaultdict(list)
        self.rows: dict[str, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))

    def add(self, title: str, area: Area) -> None:
        if area.size > 1:
            self.areas[title].append(area)
        else:
            bisect.insort(self.rows[title][area.left], area.top)

    def meets(self, title: str, area: Area) -> bool:
        return any(map(area.meets, self.areas[title])) or any(
            area.left <= column <= area.right and bisect.bisect_left(rows, area.top) < bisect.bisect(rows, area.bottom)
            for column, rows in self.rows[title].items()
        )

    def spread(self, results: list[_Result], seeds: set[int]) -> set[int]:
        """Marks the seeds, and each result that rests on a marked cell. Gives their indexes."""
        found, waiting = set(), list(range(len(results)))
        while True:
            for index in waiting:
                each = results[index]
                if index in seeds or any(self.meets(*read) for read in each.spelt.reads):
                    found.add(index)
                    self.add(each.title, each.area)
            # Going back and forth settles a chain in either direction at once.
            count, waiting = len(waiting), [index for index in reversed(waiting) if index not in found]
            if len(waiting) == count:
                return found


def recalculate(book: Book, title: str, changed: Area) -> list[str]:
    """Gives the names of what was emptied."""
    names, stale = Names(book), _Marked()
    results = _results(book, names)
    stale.add(title, changed)
    awaits = any(each.getAttribute("fullCalcOnLoad") in ("1", "true") for each in find(book.root, "calcPr"))
    own = {index for index, each in enumerate(results) if each.title == title and each.area.meets(changed)}
    affected = stale.spread(results, own)
    # What the table's formulas rest on may never have been calculated.
    unknown = {index for index, each in enumerate(results) if not each.pivot and _has_no_result(book, each, awaits)}
    due = [results[index] for index in sorted(stale.spread(results, affected | unknown) if affected else ())]
    failed = _Marked().spread(due, _calculate(book, due))
    for each in (due[index] for index in failed):
        if each.pivot:
            empty_pivots(book, each.pivot)
        else:
            _store(book, each.title, each.area, None)
    refresh_charts(book, names, stale.meets)
    if due:
        _ask_for_calculation(book)
    emptied = [due[index] for index in sorted(failed)]
    return [f"{'the pivot table in ' * bool(each.pivot)}{each.title}!{each.area}" for each in emptied]


def _results(book: Book, names: Names) -> list[_Result]:
    results = []
    for sheet in book.with_formulas():
        for row, column, cell in sheet.cells():
            if cell.formula or cell.array:
                area = Area.of(attributes_in(cell.array)["ref"]) if cell.array else Area(row, column, row, column)
                spelt = names.spelt(cell.formula, sheet.title, row, column)
                # These work out which cells they read, and a what-if table has no formula to tell.
                if "OFFSET(" in spelt.formula.upper():
                    spelt.reads.extend([(title, _EVERYWHERE) for title, _ in spelt.reads])
                if "INDIRECT(" in spelt.formula.upper() or not cell.formula:
                    spelt.reads.extend((title, _EVERYWHERE) for title in book.parts)
                results.append(_Result(sheet.title, area, spelt))
    for source in pivot_sources(book):
        for title, location in pivot_tables(book, source):
            spelt = names.spelt(source.formula, title)._replace(is_whole=False)
            results.append(_Result(title, Area.of(location.getAttribute("ref")), spelt, source))
    return results


def _has_no_result(book: Book, result: _Result, awaits: bool) -> bool:
    """A program that cannot calculate stores nothing, or else a 0 and asks for calculation."""
    stored = book.sheet(result.title).get(*result.area[:2]).stored
    return not stored or (awaits and stored == "<v>0</v>")


def _calculate(book: Book, due: list[_Result]) -> set[int]:
    """Stores their results, and gives the indexes of those that have none."""
    # The engine cannot round each cell to what it shows, as a workbook may ask.
    if any(each.getAttribute("fullPrecision") in ("0", "false") for each in find(book.root, "calcPr")):
        return set(range(len(due)))
    formulas = {index: each for index, each in enumerate(due) if each.spelt.is_whole and each.spelt.formula}
    for each in formulas.values():
        _store(book, each.title, each.area, None)
    try:
        from .engine import Engine

        engine = Engine(book.values_only(), book.epoch.year) if formulas else None
        entered = [n for n, it in formulas.items() if engine and engine.enter(it.title, *it.area[:2], it.spelt.formula)]
        if engine:
            engine.book.evaluate_all()
    except Exception:  # It is not installed, or cannot load this workbook.
        entered = []
    return set(range(len(due))) - {index for index in entered if engine and _take(book, engine, due[index])}


def _take(book: Book, engine: Any, result: _Result) -> bool:
    sheet, (row, column) = book.sheet(result.title), result.area[:2]
    cell, area = sheet.get(row, column), engine.extent(result.title, row, column)
    if area != result.area:
        # Only a dynamic array, which has this mark, may change its size.
        if "cm=" not in cell.marks:
            return False
        sheet.put(row, column, cell._replace(array=re.sub(r'ref="[^"]*"', f'ref="{area}"', cell.array)))
    return _store(book, result.title, area, engine)


def _store(book: Book, title: str, area: Area, engine: Any) -> bool:
    """With no engine, it empties the cells. False if a value is no true result."""
    sheet, is_sound = book.sheet(title), True
    for place in area.places():
        kind, text = _as_stored(engine.book.get_value(title, *place)) if engine else ("", None)
        cell: Cell = sheet.get(*place)
        sheet.put(*place, cell._replace(kind=kind, stored="" if text is None else f"<v>{text}</v>"))
        is_sound &= text is not None
    return is_sound


def _as_stored(value: object) -> tuple[str, str | None]:
    if isinstance(value, bool):
        return "b", str(int(value))
    if isinstance(value, (int, float)):
        return "", f"{value:.15g}" if math.isfinite(value) else None
    if isinstance(value, str):
        return "str", escaped(value)
    return "e", _TRUE_ERRORS.get(value.get("kind", "")) if isinstance(value, dict) else None


def _ask_for_calculation(book: Book) -> None:
    """Excel calculates anew, on opening, whatever an older engine than its own has calculated."""
    root = book.root
    following = next((each for each in root.childNodes if re.match(_AFTER_CALCULATION, each.localName or "")), None)
    (settings,) = find(root, "calcPr") or [root.insertBefore(append(root, "calcPr"), following)]
    settings.setAttribute("calcId", "0")
    settings.setAttribute("fullCalcOnLoad", "0")
