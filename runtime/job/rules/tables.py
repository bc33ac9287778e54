"""How a table may differ from an example's in ways that change a job's result."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..facts.naming import Names
from ..facts.types import Column, Table
from .judging import Check, amount_check, jump, number, some_of

ROWS_FOLD = 2
LABEL_FOLD = 4
SCALE_FOLD = 30
#: A label with fewer rows in a sample may be missed by chance.
TELLING_IN_A_SAMPLE = 30
#: A swapped column's mean is within the first of these of the other's old one, and beyond the second of its own.
SWAP_FOLDS = 1.5, 3


def table_checks(now: Table, then: Table, names: Names) -> Iterator[Check]:
    rows = f"It had {number(then['rows'])} rows, and has {number(now['rows'])}."
    yield amount_check("rows", "", now["rows"], then["rows"], ROWS_FOLD, rows)
    repeated = f"{number(now['repeated'])} of its rows repeat others, where none did."
    yield Check("repeats", "", repeated if now["repeated"] and not then["repeated"] else None)
    yield Check("cut", "", "Its last row is cut short." if now["is_cut"] and not then["is_cut"] else None)

    named = names.among(then["columns"])
    # An empty list of records has no columns to miss.
    if now["rows"] or now["columns"]:
        yield columns_check(now["columns"], then["columns"], named)
    yield from renamed_checks(now["columns"], then["columns"], named)
    pairs = {name: (now["columns"].get(name), facts) for name, facts in then["columns"].items()}
    described = {name: (new, old) for name, (new, old) in pairs.items() if new and old and now["rows"]}
    for name, (new, old) in described.items():
        if name in named:
            yield from column_checks(name, new, old)
        if new.get("type") == old.get("type") == "text":
            yield label_check(name, new, old, names, min(now.get("share", 1), then.get("share", 1)))
            yield from unknown_label_checks(name, new, old, names)
    yield swap_check({name: (new.get("mean"), old.get("mean")) for name, (new, old) in described.items()}, named)
    yield from warning_checks(now["warnings"], then["warnings"], [each for each in now["columns"] if each not in named])


def columns_check(now: dict[str, Column], then: dict[str, Column], named: list[str]) -> Check:
    gone = [f'"{name}"' for name in named if name not in now]
    new = [f'"{name}"' for name in now if name not in then]
    message = f"The column {some_of(gone)} is gone." if len(gone) == 1 else f"The columns {some_of(gone)} are gone."
    return Check("column", "", message + (f" New: {some_of(new)}" if new else "") if gone else None)


def renamed_checks(now: dict[str, Column], then: dict[str, Column], named: list[str]) -> Iterator[Check]:
    """A column that takes another's place may have a new unit as well as a new name."""
    for (name, new), (old_name, old) in zip(now.items(), then.items()):
        if old_name in named and old_name not in now and name not in then and new.get("mean") and old.get("mean"):
            message = f"{name}: its mean is {number(new['mean'])}, where that of {old_name} was {number(old['mean'])}."
            yield Check("column", f"unit of {name}", message if jump(old["mean"], new["mean"], SCALE_FOLD) else None)


def column_checks(name: str, now: Column, then: Column) -> Iterator[Check]:
    has_emptied = now["empty"] > 0.5 >= then["empty"] and now["empty"] - then["empty"] >= 0.25
    emptied = f"{name}: {now['empty']:.0%} of its cells are empty, where {then['empty']:.0%} were."
    yield Check("blanks", name, emptied if has_emptied else None)
    if "type" in now and "type" in then:
        such_as = f', such as "{now["such_as"]}"' if "such_as" in now else ""
        retyped = f"{name}: it held {then['type']}, and holds {now['type']}{such_as}."
        yield Check("type", name, retyped if now["type"] != then["type"] else None)
    if "mean" in now and "mean" in then:
        moved = f"{name}: its mean was {number(then['mean'])}, and is {number(now['mean'])}."
        yield Check("zero", name, moved if then["mean"] and not now["mean"] else None)
        if now["mean"] and then["mean"]:
            yield amount_check("scale", name, now["mean"], then["mean"], SCALE_FOLD, moved)


def label_check(column: str, now: Column, then: Column, names: Names, share: float) -> Check:
    """A column's labels are judged together, so that two examples cannot each excuse one spelling of a name."""
    named = names if now["has_all_labels"] else names.exact
    left = {label: now["labels"].get(label, 0) for label in then["labels"]}
    fallen = [
        f'"{label}" had {rows_in(count)}, and has {number(left[label]) if left[label] else "none"}.'
        for label, count in then["labels"].items()
        if left[label] * LABEL_FOLD < count and label in named and (share == 1 or count * share >= TELLING_IN_A_SAMPLE)
    ]
    new = counted({label: count for label, count in now["labels"].items() if label not in then["labels"]})
    message = f"{column}: {' '.join(fallen[:5])}" + (f" New: {new}" if new else "")
    return Check("label", column, message if fallen else None)


def unknown_label_checks(column: str, now: Column, then: Column, names: Names) -> Iterator[Check]:
    """Where the code names every label of a column, it has nothing for one more."""
    unknown = {
        label: count for label, count in now["labels"].items() if label not in then["labels"] and label not in names
    }
    was_closed = then["has_all_labels"] and len(then["labels"]) > 1 and all(label in names for label in then["labels"])
    message = f"{column}: the function names every label so far, but not {counted(unknown)}."
    if was_closed or not unknown:
        yield Check("unknown", column, message if unknown else None)


def swap_check(means: dict[str, tuple[float | None, float | None]], named: list[str]) -> Check:
    near, far = SWAP_FOLDS
    moved = {name: (now, then) for name, (now, then) in means.items() if now and then and jump(then, now, far)}
    for name, (now, then) in moved.items():
        for other, (other_now, other_then) in moved.items():
            if name in named and not jump(other_then, now, near) and not jump(then, other_now, near):
                was = f"their means were {number(then)} and {number(other_then)}"
                return Check("swap", name, f"{name} and {other} seem to have changed places: {was}.")
    return Check("swap", "", None)


def warning_checks(now: list[str], then: list[str], unused_columns: list[str]) -> Iterator[Check]:
    """A warning about a column that the job does not use is no concern of it."""
    for message in now:
        if not any(re.search(rf"(?i)column ['\"]?{re.escape(name)}(?!\w)", message) for name in unused_columns):
            is_new = gist_of(message) not in map(gist_of, then)
            yield Check("warning", gist_of(message), f"A new warning: {message}" if is_new else None)


def gist_of(warning: str) -> str:
    """Without the cells, values and names that differ from one file to the next."""
    bare = re.sub(r"\([^)]*\)|\"[^\"]*\"|(?<!\w)'[^']*'|\S+\.\w+|\S*\d\S*", "", warning)
    return " ".join(sorted({word.rstrip("s") for word in re.findall(r"[^\W\d]{5,}", bare.lower())}))


def counted(labels: dict[str, int]) -> str:
    return some_of([f'"{label}" ({count:,})' for label, count in sorted(labels.items(), key=lambda item: -item[1])])


def rows_in(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
