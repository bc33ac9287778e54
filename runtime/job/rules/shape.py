"""Rules on a table's columns, and on how its file is laid out."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..facts.naming import plain
from ..facts.types import Table
from .amounts import SCALE_FOLD
from .case import Case, Then
from .judging import jump, number, some_of, unlike_all, usual
from .warnings import new_warnings

#: A swapped column's mean is within the first of these of the other's old one, and beyond the second of its own.
SWAP_FOLDS = 1.5, 3


def column(case: Case) -> Iterator[str]:
    # An empty list of records has no columns to miss.
    if case.table["rows"] or case.table["columns"]:
        yield from unlike_all(gone_columns(case, each.table) for each in case.earlier)
        yield from renamed_units(case, case.earlier[0].table)


def gone_columns(case: Case, then: Table) -> str | None:
    """A name in other capitals either stops the function or is all the same to it, unless it can do without."""
    names, now = case.today.names, case.table["columns"]

    def is_there(name: str) -> bool:
        minds_case = case.today.has_failed or (name in names.optional and not names.changes_case)
        return name in now or (not minds_case and bool(plain(name)) and plain(name) in map(plain, now))

    gone = [f'"{name}"' for name in names.among(then["columns"]) if not is_there(name)]
    new = [f'"{name}"' for name in now if name not in then["columns"]]
    message = f"The column {some_of(gone)} is gone." if len(gone) == 1 else f"The columns {some_of(gone)} are gone."
    return message + (f" New: {some_of(new)}" if new else "") if gone else None


def renamed_units(case: Case, then: Table) -> Iterator[str]:
    """A column that takes another's place may have a new unit as well as a new name."""
    now, named = case.table["columns"], case.today.names.among(then["columns"])
    for (name, new), (old_name, old) in zip(now.items(), then["columns"].items()):
        is_renamed = old_name not in now and name not in then["columns"] and plain(name) != plain(old_name)
        has_means = new.get("mean") and old.get("mean")
        if is_renamed and old_name in named and has_means and jump(old["mean"], new["mean"], SCALE_FOLD):
            yield f"{name}: its mean is {number(new['mean'])}, where that of {old_name} was {number(old['mean'])}."


def type_(case: Case) -> Iterator[str]:
    for name, now, before in case.columns("type"):
        if "infinite" in now and not any("infinite" in each.column for each in before):
            yield f'{name}: "inf" is no amount. See {now["infinite"]}.'
        such_as = f', such as "{now["such_as"]}"' if "such_as" in now else ""
        yield from unlike_all(
            f"{name}: it held {old['type']}, and holds {now['type']}{such_as}." if now["type"] != old["type"] else None
            for old, _ in before
            if "type" in now and "type" in old
        )


def swap(case: Case) -> Iterator[str]:
    yield from unlike_all(swapped(case, each) for each in usual("swap", case.earlier))


def swapped(case: Case, then: Then) -> str | None:
    near, far = SWAP_FOLDS
    means = {
        name: (new.get("mean"), (then.column(name) or {}).get("mean")) for name, new in case.table["columns"].items()
    }
    moved = {name: (new, old) for name, (new, old) in means.items() if new and old and jump(old, new, far)}
    for name, (new, old) in moved.items():
        for other, (other_new, other_old) in moved.items():
            if name in case.named and not jump(other_old, new, near) and not jump(old, other_new, near):
                was = f"their means were {number(old)} and {number(other_old)}"
                return f"{name} and {other} seem to have changed places: {was}."
    return None


def cut(case: Case) -> Iterator[str]:
    if case.table["is_cut"] and not any(each.table["is_cut"] for each in usual("cut", case.earlier)):
        yield "Its last row is cut short."


def layout(case: Case) -> Iterator[str]:
    """read_table sees through a title or a total. A function that reads the file in another way counts on there being
    just what there was."""
    now = case.table
    earlier = [each.table for each in usual("layout", case.earlier) if "form" in each.table]
    if "options" in now or "form" not in now or not earlier:
        return
    new = layout_of(now)
    for part in new:
        yield from unlike_all(
            f"It has {new[part][1]}, where it had {old[1]}. The function does not read it with read_table."
            if (old := layout_of(then)[part])[0] != new[part][0]
            else None
            for then in earlier
        )
    for name, column, before in case.columns("layout"):
        order = now.get("date_order", {}).get(name)
        orders = [then.table.get("date_order", {}).get(name) for old, then in before if "dates" in old]
        if "dates" in column and orders and order and order not in orders:
            yield f"{name}: its dates are now written with the {order.replace('_', ' ')}."
    for trait, value in now["form"].items() if case.today.has_failed else ():
        if earlier[0]["form"].get(trait, value) != value:
            yield f"Its {trait} was {earlier[0]['form'][trait]}, and is {value}."


def layout_of(table: Table) -> dict[str, tuple[int, str]]:
    """A figure to compare, and words for it, from what read_table said that it left out."""
    said = "\n".join(table["warnings"])
    header = int((re.findall(r"(?m)^Took row (\d+) as the header", said) or [1])[0])
    parts = {"header": (header, f"its header in row {header}")}
    for what in ("totals", "notes"):
        (rows,) = re.findall(rf"(?m)^Left out {what}: (.*)\. Pass ", said)[:1] or [""]
        parts[what] = min(2, len(re.findall(r"row \d+ \(", rows))), f"{what} in {rows}" if rows else f"no {what}"
    return parts


def warning(case: Case) -> Iterator[str]:
    unused = [name for name in case.table["columns"] if name not in case.today.names.among(case.table["columns"])]
    if case.table["warnings"]:
        earlier = [(each.example, each.table["warnings"] + each.example["warnings"]) for each in case.earlier]
        yield from new_warnings(case.table["warnings"], earlier, unused)
