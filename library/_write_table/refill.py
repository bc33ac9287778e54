"""Puts a table's rows in the place of a sheet's old ones."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from itertools import zip_longest

import pandas as pd

from . import some_of
from .areas import LAST_ROW, Area, address
from .attached import drawn_corners, move_comments, move_drawings
from .book import Book, Value
from .cells import Entry, entries
from .charts import refuse_pivot_table
from .columns import arrange_columns, starts_otherwise
from .ending import Ending, settle_total, without_own_total
from .follow import follow
from .header import write_header
from .keys import key_of_cell, merged_order, name_key
from .move import Move
from .rows import band_under, filled_down, has_own_end, kept, make_room, pattern
from .sheet import EMPTY, Cell
from .template import Template, find_template


@dataclass
class Outcome:
    changed: Area
    # What the sheet had and no longer has.
    lost: list[str]
    doubts: list[str]


class Refill:
    def __init__(self, book: Book, title: str, table: pd.DataFrame, key: list[str]) -> None:
        self.book, self.sheet, self.key = book, book.sheet(title), key
        self.labels = list(table.columns)
        names = [name_key(book, each.styled(0, book.styles)) for each in entries(self.labels, book.epoch)]
        self.template = find_template(book, self.sheet, names) or Template(1, 1, [], 1)
        Ending(book, self.sheet, self.template).find_last_row()
        refuse_pivot_table(book, title, self.template.body)
        self._typed_figures = settle_total(book, self.sheet, self.template, keeps_rows=bool(key))
        self.table = without_own_total(book, self.sheet, self.template.body, table)
        self.columns = arrange_columns(book, self.sheet, self.template, names, keeps_rows=bool(key))
        values = [entries(self.table.iloc[:, index].tolist(), book.epoch) for index in range(len(names))]
        self.entries = dict(zip(self.columns.places, values))
        self.order = self._order()
        old = self.template.body
        self._old_results = {
            n: {book.value(self.sheet.get(row, n)) for row in old.rows} for n in self.columns.calculated
        }

    def run(self, as_values: set[int]) -> Outcome:
        """`as_values` are calculated columns in which the table's values take the place of the formula."""
        book, sheet, old = self.book, self.sheet, self.template.body
        self.move = move = self._move()
        calculated = self.columns.calculated - as_values
        formulas = [
            address(row, column)
            for row in sorted(move.replaced)
            for column, cell in sheet.rows.get(row, {}).items()
            if cell.formula and column in old.columns and column not in calculated
        ]
        cells = {column: self._column(column, column in calculated) for column in move.new.columns}
        follow(book, move)
        comments = move_comments(book, move)
        move_drawings(book, move)
        make_room(sheet, move)
        for column, made in cells.items():
            for row, cell in zip(move.new.rows, made):
                if cell.is_filled and sheet.get(row, column).is_filled:
                    raise ValueError(
                        f"The table would cover {address(row, column)} of sheet {sheet.title!r}, which is not empty. "
                        "Move that, or write to another sheet."
                    )
                if cell != EMPTY and not sheet.get(row, column).is_filled:
                    sheet.put(row, column, cell)
        write_header(book, sheet, self.template, self.columns, move, self.table, as_values)

        return self._outcome({"the comments in": comments, "the formulas in": formulas})

    def _outcome(self, losses: dict[str, list[str]]) -> Outcome:
        template, old, new = self.template, self.move.old, self.move.new
        losses["the figures that were typed in"] = self._typed_figures
        losses["what stood below the empty row"] = [] if self.key else list(map(str, template.gaps))
        lost = [f"{what} {some_of(places)}" for what, places in losses.items() if places]
        doubts = []
        if unfilled := [repr(self.book.value(self.sheet.get(old.top - 1, column))) for column in self.columns.unfilled]:
            doubts.append(f"The table has no column {some_of(unfilled)}, so that is empty in the new rows.")
        if owners := some_of(list(self.move.partial)):
            doubts.append(f"The table's length changed. Check {owners}: each refers to only some of its rows.")
        if template.doubtful:
            row = self.move.cell(template.doubtful, old.left)
            doubts.append(f"Kept row {row} and those below it, which stand apart. Delete them if they are old data.")
        return Outcome(Area(old.top - 1, old.left, LAST_ROW, max(old.right, new.right)), lost, doubts)

    def contradicted(self) -> set[int]:
        """The calculated columns for which the table has values of its own that the formula does not give."""
        found = set()
        for column in self.columns.calculated & self.entries.keys():
            for row, source in zip(self.move.new.rows, self.order):
                given = self.book.value(Cell(0, *self.entries[column][~source][:2])) if source < 0 else None
                # An old result that was read and handed back says nothing against the formula.
                is_own = given is not None and given not in self._old_results[column]
                if is_own and not _agree(given, self.book.value(self.sheet.get(row, column))):
                    found.add(column)
        return found

    def _order(self) -> list[int]:
        """For each new row of the sheet: the old row that stays there, or ~n for the table's row n."""
        book, sheet, old = self.book, self.sheet, self.template.body
        typed = [column for column in old.columns if column not in self.columns.calculated]
        rows = [row for row in old.rows if self.key and any(sheet.get(row, column).is_filled for column in typed)]
        if not self.key:
            return [~index for index in range(len(self.table))]
        places = [self.columns.places[self.labels.index(name)] for name in self.key]
        problems = [f"has no column {name!r}" for name, place in zip(self.key, places) if place in self.columns.renamed]
        problems += [f"has merged rows in {each}" for each in sheet.merges() if each.meets(old) and len(each.rows) > 1]
        problems += [f"may go on in row {row}, below a gap" for row in [self.template.doubtful] if row]
        if rows and problems:
            raise ValueError(f"Rows cannot be replaced by a key, since sheet {sheet.title!r} {problems[0]}.")
        before = [tuple(key_of_cell(book, sheet.get(row, place)) for place in places) for row in rows]
        now = zip(*([key_of_cell(book, each.styled(0, book.styles)) for each in self.entries[n]] for n in places))
        return [rows[each] if each >= 0 else each for each in merged_order(before, list(now), list(map(str, self.key)))]

    def _move(self) -> Move:
        old = self.template.body
        # An empty row keeps the ranges over the table alive, and two keep the formula of a running balance.
        least = 1 + any(starts_otherwise(self.sheet, old, column) for column in self.columns.calculated)
        new = old._replace(bottom=old.top + max(len(self.order), least) - 1, right=self.columns.right)
        if new.bottom > LAST_ROW:
            raise ValueError(f"A sheet cannot hold {len(self.order):,} rows. Write a .csv.")
        rows = {source: row for row, source in zip(new.rows, self.order) if source >= 0}
        replaced = [row for row in old.rows if row not in rows]
        rows |= zip(replaced, [row for row, source in zip_longest(new.rows, self.order, fillvalue=-1) if source < 0])
        drawings = drawn_corners(self.book, self.sheet.title)
        band = band_under(self.sheet, old, max(old.right, new.right), drawings, grows=new.bottom != old.bottom)
        return Move(self.sheet.title, old, new, band, rows, set(replaced))

    def _column(self, column: int, is_calculated: bool) -> list[Cell]:
        sheet, move, styles = self.sheet, self.move, self.book.styles
        model = self.columns.models.get(column)
        source = model or min(column, move.old.right)
        default = int(sheet.column_look(source).get("style", 0))
        old = [sheet.rows.get(row, {}).get(source, Cell(default)).style for row in move.old.rows] or [default]
        looks = pattern(old, len(move.new.rows), has_own_end(sheet, move.old))
        formula_at = filled_down(sheet, move, column) if is_calculated else None
        values, cells = self.entries.get(column), []
        for (row, style), origin in zip_longest(zip(move.new.rows, looks), self.order):
            style = style if model or not style else styles.with_format(style, "General")
            if origin is not None and origin >= 0:
                cell = (
                    kept(sheet.get(origin, column), move, origin, row, column)
                    if column in move.old.columns
                    else Cell(style)
                )
                was_end = origin == move.old.bottom and has_own_end(sheet, move.old)
                cells.append(cell._replace(style=style) if was_end else cell)
            elif formula_at and ((cell := formula_at(row)).formula or not values):
                cells.append(cell._replace(style=style))
            else:
                cells.append((values[~origin] if values and origin is not None else Entry()).styled(style, styles))
        return cells


def _agree(given: Value, result: Value) -> bool:
    if isinstance(given, float) and isinstance(result, float):
        # The table's may be rounded.
        places = len(re.sub(r"^[^.]*\.?", "", f"{given:.15g}"))
        return math.isclose(given, result, rel_tol=1e-9, abs_tol=0.5001 * 10 ** -max(places, 2))
    return given == result
