"""Which column of the sheet each of the table's goes to, and which the sheet calculates by itself."""

from __future__ import annotations

from dataclasses import dataclass

from .areas import LAST_COLUMN, Area, column_letters
from .book import Book
from .follow import users_of
from .names import Names
from .references import copied, references
from .sheet import Sheet
from .template import Template


@dataclass
class Columns:
    # The sheet's column for each of the table's.
    places: list[int]
    # The old column whose look each takes, if any.
    models: dict[int, int]
    calculated: set[int]
    # Those that get a new name.
    renamed: set[int]
    # Those that the table has nothing for.
    unfilled: list[int]
    right: int


def arrange_columns(book: Book, sheet: Sheet, template: Template, wanted: list[str], keeps_rows: bool) -> Columns:
    body = template.body
    free = dict(zip(body.columns, template.names))
    matched = [free.pop(n, None) and n for name in wanted for n in [next((n for n in free if free[n] == name), 0)]]
    calculated = {column for column in body.columns if _is_calculated(sheet, body, column)}
    users = _users(book, sheet, body, calculated)
    has_spacer = any(not name and not sheet.get(body.top, column).is_filled for column, name in free.items())
    if not (users or calculated or keeps_rows or template.named or has_spacer or _has_layout(sheet, body)):
        places = list(range(body.left, body.left + len(wanted)))
        models = {place: old for place, old in zip(places, matched) if old}
        return Columns(places, models, set(), set(places), [], max(places, default=body.left))

    missing = [column for column, name in free.items() if name and column not in calculated]
    if column := next((each for each in missing if each in users), None):
        title = book.value(sheet.get(template.header, column))
        raise ValueError(
            f"The table has no column {title!r}, which {users[column]} uses (column {column_letters(column)} of sheet "
            f"{sheet.title!r}). Give it that column, or write to another sheet."
        )
    spare = iter([*([] if keeps_rows else missing), *range(body.right + 1, LAST_COLUMN + 1)])
    places = [old or next(spare) for old in matched]
    models = {column: column for column in body.columns if column not in missing or column not in places}
    unfilled = [column for column in missing if column not in places]
    return Columns(places, models, calculated, set(places) - set(matched), unfilled, max(body.right, *places, 0))


def _is_calculated(sheet: Sheet, body: Area, column: int) -> bool:
    """Whether a formula was filled down it. Its first row may differ, as in a running balance."""
    rows = [row for row in body.rows[-200:] if sheet.get(row, column).formula]
    if not rows or len(rows) * 2 < len(body.rows[-200:]):
        return False
    return len(rows) < 3 and bool(references(sheet.get(rows[-1], column).formula)) or model_row(sheet, body, column) > 0


def model_row(sheet: Sheet, body: Area, column: int) -> int:
    """The last row whose formula is that of the row above, filled down. 0 if there is none."""
    for row in reversed(body.rows[1:][-200:]):
        above, own = (sheet.get(each, column).formula for each in (row - 1, row))
        if own and own in (above, copied(above, 1)):
            return row
    return 0


def starts_otherwise(sheet: Sheet, body: Area, column: int) -> bool:
    first, second = (sheet.get(body.top + step, column).formula for step in (0, 1))
    return len(body.rows) > 1 and second not in (first, copied(first, 1))


def _users(book: Book, sheet: Sheet, body: Area, calculated: set[int]) -> dict[int, str]:
    """For each column of the table that something refers to, one such thing."""
    names, users = Names(book), dict[int, str]()
    own = [
        (f"the formula in column {column_letters(column)}", sheet.get(row, column).formula, sheet.title, row, column)
        for column in calculated
        for row in body.rows[-3:]
    ]
    for owner, formula, *place in [*own, *users_of(book, sheet.title, body)]:
        for title, area in names.spelt(formula, *place).reads:  # type: ignore[arg-type]
            if title == sheet.title and area.meets(body._replace(bottom=max(body.top, body.bottom))):
                users |= {column: owner for column in body.columns if column in area.columns and column not in users}
    return users


def _has_layout(sheet: Sheet, body: Area) -> bool:
    """Whether the sheet has something that counts on each column staying where it is."""
    has_rules = "sqref" in sheet.tail or any(len(each.rows) > 1 or each.top >= body.top - 1 for each in sheet.merges())
    return has_rules or any(
        cell.is_filled and row > body.bottom and cell.kind in ("", "n") for row, _, cell in sheet.cells()
    )
