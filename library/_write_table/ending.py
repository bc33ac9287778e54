"""Finds a table's last row. The totals, notes and other tables under it are the user's, and stay."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import pandas as pd

from .areas import Area, column_letters
from .book import Book
from .names import Names
from .sheet import Cell, Sheet
from .template import Template

TOTAL = re.compile(
    r"(?i)\W*((grand|sub)[- ]?)?(tota(l[se]?|al|ux)|sum(m?a|me)?|somme|gesamt\w*|razem|celkem|итого|合計|合计)\W*"
)
_TEXTS = ("s", "inlineStr")
_NOTE = re.compile(r"(?i)(sources?|notes?|quelle|fuente|fonte|hinweis)\s*:|[*†©]")


class Ending:
    def __init__(self, book: Book, sheet: Sheet, template: Template) -> None:
        self.book, self.sheet, self.template, self.names = book, sheet, template, Names(book)
        self.columns = template.body.columns

    def find_last_row(self) -> None:
        template, total = self.template, None
        if template.named and template.named.data.bottom < template.named.area.bottom:
            return
        others = [each.area for each in self.names.tables.values() if each.sheet == self.sheet.title]
        tops = [each.top for each in others if each.top > template.last and each.shares_columns(template.body)]
        end = min(tops, default=math.inf)
        for row in sorted(each for each in self.sheet.rows if template.last < each < end):
            cells = self._cells(row)
            if not cells:
                continue
            if start := self._sums_from(row, cells):
                if total and start > total and self._is_like_data(self._cells(start)):
                    raise ValueError(
                        f"The table on sheet {self.sheet.title!r} has a subtotal in row {total}, with more rows under "
                        "it, so where new rows belong cannot be told. Write to another sheet."
                    )
                total = total or row
            elif total:
                if len(cells) > 1 and {self._kind(cell) for cell in cells.values()} == {"text"}:
                    break
                if len(cells) > 2 and self._is_like_data(cells):
                    template.doubtful = template.doubtful or row
            elif self._is_typed_total(row, cells):
                template.typed_total = row
                break
            elif self._is_note(cells) and not self._is_like_data(self._cells(row + 1)):
                break
            elif (row == template.last + 1 and not template.named) or self._is_like_data(cells):
                template.gaps += [row - 1] * (row > template.last + 1)
                template.last = row
            else:
                has_numbers = "number" in map(self._kind, cells.values())
                template.doubtful = row if has_numbers and len(cells) > max(2, len(self.columns) / 2) else None
                break
        if template.last == template.header and not self._cells(template.header + 1):
            template.last += 1

    def _cells(self, row: int) -> dict[int, Cell]:
        cells = self.sheet.rows.get(row, {})
        return {column: cells[column] for column in self.columns if column in cells and cells[column].is_filled}

    def _kind(self, cell: Cell) -> str:
        return "formula" if cell.formula else "number" if cell.kind in ("", "n", "d") else "text"

    def _sums_from(self, row: int, cells: dict[int, Cell]) -> int | None:
        """If a formula in this row sums up rows above it, the first of those."""
        for column, cell in cells.items():
            if not cell.formula:
                continue
            reads = self.names.spelt(cell.formula, self.sheet.title, row, column).reads
            own = [area for title, area in reads if title == self.sheet.title and area.top < row]
            above = [area for area in own if column in area.columns and area.bottom < row]
            is_summary = sum(area.size for area in above) > 1 or (above and re.search(r"(?i)SUM|TOTAL", cell.formula))
            reads_own_row = any(title == self.sheet.title and area.top == area.bottom == row for title, area in reads)
            if not reads_own_row and (is_summary or (own and self._has_label(cells))):
                return min(area.top for area in own)
        return None

    def _is_typed_total(self, row: int, cells: dict[int, Cell]) -> bool:
        body = self.template.body
        # To add up costs a pass over the table, and a supplier may be called Total in many rows.
        is_at_end = not all(self._cells(row + step) for step in (1, 2, 3, 4))
        return (
            is_at_end
            and self._has_label(cells)
            and any(_adds_up(self.book, self.sheet, body, row, column) for column in cells)
        )

    def _has_label(self, cells: dict[int, Cell]) -> bool:
        return any(cell.kind in _TEXTS and TOTAL.fullmatch(str(self.book.value(cell))) for cell in cells.values())

    def _is_note(self, cells: dict[int, Cell]) -> bool:
        """A lone text that says so, or that is unlike the cells above it."""
        (column, cell), *others = cells.items()
        if others or len(self.columns) == 1 or self._kind(cell) != "text":
            return False
        above = {each for each in self._looks_above() if each[0] == column}
        return bool(_NOTE.match(str(self.book.value(cell))) or (above and (column, "text", cell.style) not in above))

    def _is_like_data(self, cells: dict[int, Cell]) -> bool:
        seen, own = self._looks_above(), {(column, self._kind(cell), cell.style) for column, cell in cells.items()}
        had_numbers, has_numbers = (any(kind != "text" for _, kind, _ in each) for each in (seen, own))
        is_alike = all(each in seen or each[0] not in {column for column, _, _ in seen} for each in own)
        return (
            bool(cells)
            and is_alike
            and had_numbers == has_numbers
            and (has_numbers or len(cells) * 2 >= len(self.columns))
        )

    def _looks_above(self) -> set[tuple[int, str, int]]:
        rows = self.template.body.rows[-50:]
        return {(column, self._kind(cell), cell.style) for row in rows for column, cell in self._cells(row).items()}


def settle_total(book: Book, sheet: Sheet, template: Template, keeps_rows: bool) -> list[str]:
    """A total that was typed in would go out of date, so it becomes a formula. Gives the cells that cannot."""
    body, row, lost = template.body, template.typed_total, []
    if not row:
        return []
    # One that looks like any other row came with an earlier table, and goes with it.
    if not keeps_rows and all(sheet.get(row, n).style in (0, sheet.get(body.bottom, n).style) for n in body.columns):
        template.last = row
        return []
    for column in body.columns:
        cell, letters = sheet.get(row, column), column_letters(column)
        if _adds_up(book, sheet, body, row, column):
            sheet.put(row, column, Cell(cell.style, formula=f"SUM({letters}{body.top}:{letters}{body.bottom})"))
        elif isinstance(book.value(cell), float):
            sheet.put(row, column, Cell(cell.style))
            lost.append(f"{letters}{row}")
    return lost


def without_own_total(book: Book, sheet: Sheet, body: Area, table: pd.DataFrame) -> pd.DataFrame:
    """Above the sheet's total, the table's own would be counted twice."""

    def has_label(values: Iterable[object]) -> bool:
        return any(isinstance(each, str) and TOTAL.fullmatch(each) for each in values)

    under = [sheet.get(body.bottom + step, column) for step in (1, 2) for column in body.columns]
    if len(table) < 2 or not has_label(table.iloc[-1]) or not any(cell.formula for cell in under):
        return table
    figures = [table.iloc[:, index] for index, dtype in enumerate(table.dtypes) if dtype.kind in "iuf"]
    is_sum = any(
        pd.notna(each.iloc[-1]) and math.isclose(each.iloc[:-1].sum(), each.iloc[-1], abs_tol=0.005) for each in figures
    )
    return table.iloc[:-1] if is_sum else table


def _adds_up(book: Book, sheet: Sheet, body: Area, row: int, column: int) -> bool:
    stated, *above = (book.value(sheet.get(each, column)) for each in (row, *body.rows))
    numbers = [each for each in above if isinstance(each, float)]
    return isinstance(stated, float) and bool(numbers) and math.isclose(stated, sum(numbers), abs_tol=0.005)
