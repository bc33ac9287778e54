"""Finds the table on a sheet: its header and its columns."""

from __future__ import annotations

from dataclasses import dataclass, field

from .areas import Area
from .book import Book, NamedTable
from .keys import name_key
from .sheet import Sheet

_ROWS_SEARCHED = 1000


@dataclass
class Template:
    header: int
    left: int
    # Each column's name, as names are compared. Empty for one that has none.
    names: list[str]
    last: int
    named: NamedTable | None = None
    # A total under the table that was typed in, and so would not follow.
    typed_total: int | None = None
    # The empty rows among its rows.
    gaps: list[int] = field(default_factory=list)
    # A row under it that is taken to be the user's, though it looks much like data.
    doubtful: int | None = None

    @property
    def body(self) -> Area:
        return Area(self.header + 1, self.left, self.last, self.left + len(self.names) - 1)


def find_template(book: Book, sheet: Sheet, wanted: list[str]) -> Template | None:
    """The table that has most of the `wanted` names, or else the widest. None for an empty sheet."""
    named = [
        each for each in book.named_tables().values() if each.sheet == sheet.title and each.data.top > each.area.top
    ]
    found = [
        Template(each.area.top, each.area.left, _names(book, sheet, each.area, []), each.data.bottom, each)
        for each in named
    ]
    merges = sheet.merges()
    for row in sorted(sheet.rows)[:_ROWS_SEARCHED]:
        before = set[str]()
        for run in _runs(sheet, row, merges):
            if any(each.area.meets(run) for each in named):
                continue
            names = _names(book, sheet, run, merges, wanted)
            own = set(names) & set(wanted)
            # An empty column is only a spacer if the table goes on after it.
            if before and own and not before & own:
                found[-1].names += [""] * (run.left - found[-1].body.right - 1) + names
            else:
                found.append(Template(row, run.left, names, row))
            before = set(found[-1].names) & set(wanted)
    if not found:
        return None

    def matches(each: Template) -> int:
        count = len(set(each.names) & set(wanted))
        return count if count > 1 or each is first or count == len(wanted) else 0

    # With no name to go by, the widest is the table, and not the titles or details above it.
    first = max(found, key=lambda each: (each.named is not None, len(each.names)))
    best = max(found, key=lambda each: (matches(each), each is first))
    is_title = len(best.names) == 1 and not any(sheet.get(each.header + 1, each.left).is_filled for each in found)
    if is_title and not matches(best) and not best.named:
        return Template(found[-1].header + 2, best.left, [], found[-1].header + 2)
    return best


def _runs(sheet: Sheet, row: int, merges: list[Area]) -> list[Area]:
    """The stretches of a row that could be a header. A column with no name belongs to one if it holds data."""
    columns = {column for column, cell in sheet.rows[row].items() if cell.is_filled}
    if not columns:
        return []
    columns |= {column for each in merges if row in each.rows for column in each.columns}
    below = [sheet.rows.get(row + step, {}) for step in (1, 2)]
    columns |= {column for column in below[0] if all(column in each and each[column].is_filled for each in below)}
    runs = []
    for left in sorted(column for column in columns if column - 1 not in columns):
        right = next(column for column in range(left, max(columns) + 1) if column + 1 not in columns)
        runs.append(Area(row, left, row, right))
    return [run for run in runs if any(sheet.get(row, column).is_filled for column in run.columns)]


def _names(book: Book, sheet: Sheet, run: Area, merges: list[Area], wanted: list[str] | None = None) -> list[str]:
    """Under a merged "Q1", "Units" may also be known as "Q1 Units", as read_table calls it."""

    def name_at(row: int, column: int) -> str:
        return name_key(book, sheet.get(row, column))

    names = []
    for column in run.columns:
        above = [name_at(each.top, each.left) for each in merges if run.top - 1 in each.rows and column in each.columns]
        joined = " ".join([*above, name_at(run.top, column)]).strip()
        unnamed = f"unnamed: {column - 1}"
        names.append(next((each for each in (joined, unnamed) if each in (wanted or [])), name_at(run.top, column)))
    return names
