"""Makes the table's new rows in the likeness of the old, and moves what is under them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

from .areas import LAST_COLUMN, LAST_ROW, Area, address, column_letters, corners_of
from .columns import model_row
from .move import Move
from .references import Reference, rewritten, slid
from .sheet import Cell, Sheet

Look = TypeVar("Look", int, str)


def pattern(looks: Sequence[Look], count: int, has_own_end: bool) -> list[Look]:
    """For each new row, the usual look of the old ones. Stripes go on, and a highlight on one old value does not."""
    usual = [Counter(each).most_common(1)[0] for each in (looks[0::2], looks[1::2]) if each]
    is_striped = len(looks) > 3 and all(times * 4 > len(looks) for _, times in usual)
    cycle = [look for look, _ in usual] if is_striped else [Counter(looks).most_common(1)[0][0]]
    return [looks[-1] if has_own_end and row == count - 1 else cycle[row % len(cycle)] for row in range(count)]


def has_own_end(sheet: Sheet, body: Area) -> bool:
    """Whether the last row closes the table with a look of its own, such as a rule under it."""
    rows = body.rows[-3:]
    styles = [[sheet.get(row, column).style for row in rows] for column in body.columns]
    return len(rows) == 3 and all(each[-1] not in each[:-1] for each in styles)


def filled_down(sheet: Sheet, move: Move, column: int) -> Callable[[int], Cell]:
    """Gives the formula of a calculated column for each new row."""
    old = move.old
    source = model_row(sheet, old, column) or max(row for row in old.rows if sheet.get(row, column).formula)
    first, model = sheet.get(old.top, column), sheet.get(source, column)
    is_fixed = source > old.top and model.formula == sheet.get(source - 1, column).formula
    # Such a column may start with a figure that was typed in.
    reads_above = address(source - 1, column) in model.formula.replace("$", "")

    def at(row: int) -> Cell:
        cell, origin = (first, old.top) if row == old.top and (first.formula or reads_above) else (model, source)
        return relocated(cell, move, origin, row, column, slides=lambda reference: not is_fixed)

    return at


def kept(cell: Cell, move: Move, origin: int, row: int, column: int) -> Cell:
    """In a row that stays, a formula goes on reading its own row and the one before."""

    def is_near(reference: Reference) -> bool:
        rows = [int(digits) for _, _, pin, digits in corners_of(reference.cells) if digits and not pin]
        return reference.sheet(move.title) == move.title.lower() and all(abs(each - origin) <= 1 for each in rows)

    return relocated(cell, move, origin, row, column, is_near) if cell.formula else cell


def relocated(cell: Cell, move: Move, origin: int, row: int, column: int, slides: Callable[[Reference], bool]) -> Cell:
    def change(reference: Reference) -> str:
        is_relative = reference.cells and any(digits and not pin for _, _, pin, digits in corners_of(reference.cells))
        if not is_relative or not slides(reference):
            return move.reference(reference, move.title, f"column {column_letters(column)}")
        # In C5:C$13, the end that is pinned follows the table's.
        pinned = re.sub(rf":(\$?[A-Z]+\$){move.old.bottom}$", rf":\g<1>{move.new.bottom}", reference.cells)
        is_own = reference.sheet(move.title) == move.title.lower()
        return reference.prefix + slid(pinned if is_own else reference.cells, row - origin)

    return _with_array_moved(cell._replace(formula=rewritten(cell.formula, change)), row - origin)


def band_under(sheet: Sheet, old: Area, right: int, drawings: list[tuple[int, int]], grows: bool) -> Area | None:
    """Whole rows move, unless something stands beside the table. Then only the columns up to that do."""
    filled = [(row, column) for row, column, cell in sheet.cells() if row >= old.top and cell.is_filled] + drawings
    beside = {column for row, column in filled if row <= old.bottom and column not in old.columns}
    left = max((column + 1 for column in beside if column < old.left), default=1)
    end = min((column - 1 for column in beside if column > max(old.right, right)), default=LAST_COLUMN)
    band = Area(old.bottom + 1, left, LAST_ROW, end)
    under = [(row, column) for row, column in filled if row > old.bottom and old.left <= column <= right]
    if not under:
        return None
    edges = [(left, left - 1), (end, end + 1)]
    is_filled = set(filled).__contains__
    torn = [
        Area(row, a, row, a)
        for row in {row for row, _ in under}
        for a, b in edges
        if is_filled((row, a)) and is_filled((row, b))
    ]
    torn += [each for each in sheet.merges() if each.meets(band) and (each.left < left or each.right > end)]
    if torn and grows:
        raise ValueError(
            f"The rows under the table in sheet {sheet.title!r} must move, but {address(*min(torn)[:2])} belongs with "
            "cells beside the table, which must not. Move one of them, or write to another sheet."
        )
    return band


def make_room(sheet: Sheet, move: Move) -> None:
    """Takes the old rows out, and moves what is under them."""
    band, moved = move.band, []
    for number, row in sheet.rows.items():
        for column in list(row) if number >= move.old.top else ():
            if number <= move.old.bottom and column in move.old.columns:
                del row[column]
            elif number > move.old.bottom and band and column in band.columns:
                moved.append((number + move.growth, column, _with_array_moved(row.pop(column), move.growth)))
    if any(number > LAST_ROW and cell.is_filled for number, _, cell in moved):
        raise ValueError(f"Sheet {sheet.title!r} has no room for so many rows above what stands under its table.")
    for number, column, cell in moved:
        if number <= LAST_ROW:
            sheet.put(number, column, cell)

    looks = [re.sub(r' (hidden|collapsed)="\w*"', "", sheet.looks.pop(row, "")) for row in move.old.rows] or [""]
    if band and len(band.columns) == LAST_COLUMN:
        sheet.looks = {
            min(row + move.growth * (row > move.old.bottom), LAST_ROW): it for row, it in sheet.looks.items()
        }
    sheet.looks |= zip(move.new.rows, pattern(looks, len(move.new.rows), has_own_end=False))
    sheet.looks |= {new: looks[old - move.old.top] for old, new in move.rows.items() if old not in move.replaced}


def _with_array_moved(cell: Cell, down: int) -> Cell:
    if not cell.array:
        return cell
    return cell._replace(array=re.sub(r'(?<=\bref=")[^"]*', lambda cells: slid(cells[0], down), cell.array))
