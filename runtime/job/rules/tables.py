"""The rules on tables, by their names."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from . import amounts, dates, labels, rows, shape
from .case import Case

Rule = Callable[[Case], Iterator[str]]

ON_TABLES: dict[str, Rule] = {
    "rows": rows.rows,
    "fewer": rows.fewer,
    "repeats": rows.repeats,
    "seen": rows.seen,
    "dates": dates.dates,
    "gap": dates.gap,
    "cut": shape.cut,
    "layout": shape.layout,
    "column": shape.column,
    "type": shape.type_,
    "swap": shape.swap,
    "label": labels.label,
    "warning": shape.warning,
}
#: These also judge the added rows of a growing table by themselves, as its old ones would drown them.
ON_VALUES: dict[str, Rule] = {
    "blanks": amounts.blanks,
    "zero": amounts.zero,
    "scale": amounts.scale,
    "signs": amounts.signs,
    "currency": amounts.currency,
    "outlier": amounts.outlier,
    "spelling": labels.spelling,
    "unknown": labels.unknown,
}
#: All that can be wrong with a file that was right for another period.
ON_PERIODS = ("seen", "dates")


def table_findings(case: Case, is_unchanged: bool = False) -> Iterator[tuple[str, str]]:
    """Each rule's name, with what it says."""
    if is_unchanged:
        yield from ((name, said) for name in ON_PERIODS if not case.is_standing for said in ON_TABLES[name](case))
        return
    yield from ((name, said) for name, rule in ON_TABLES.items() for said in rule(case))
    for name, rule in ON_VALUES.items():
        added = case.added
        found = [f"In the {added.table['rows']:,} new rows: {said}" for said in rule(added)] if added else []
        yield from ((name, said) for said in found or rule(case))
