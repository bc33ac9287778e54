"""Compares what a function gave with what it gave for the examples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ..facts.types import Observed, Part
from .amounts import SCALE_FOLD
from .judging import HANDFUL, Finding, Today, jump, number, unlike_all
from .warnings import new_warnings

#: A result that counts so few things, such as double payments, may well count none.
FEW_FOUND = 4


def result_findings(now: Observed, today: Today) -> Iterator[tuple[str, str]]:
    examples = today.examples
    may_be_zero = bool(examples) and (had_few_to_count(now, examples[0]) or found_few(now, examples[0]))
    # The mean of nothing is missing.
    excused = {"zero": may_be_zero, "missing": may_be_zero and not any(items_of(now).values())}
    for name, new in now["parts"].items():
        earlier = [each["parts"][name] for each in examples if name in each["parts"]]
        for kind, field, change in (
            ("result", "type", other_type),
            ("zero", "amount", zeroed),
            ("zero", "length", emptied),
            ("missing", "missing", gained_missing),
        ):
            if field in new and not excused.get(kind):
                changes = (change(new, old) for old in earlier if field in old)
                yield from ((kind, f"{name} {said}") for said in unlike_all(changes))
    if examples and not now["outputs"] and not may_be_zero and all(each["outputs"] for each in examples):
        yield "result", "It wrote files before, and wrote none."
    earlier_warnings = [(each, each["warnings"]) for each in examples]
    yield from (("warning", said) for said in new_warnings(now["warnings"], earlier_warnings, now["unused_columns"]))


def other_type(new: Part, old: Part) -> str | None:
    return f"was {old['type']}, and is {new['type']}." if new["type"] != old["type"] else None


def zeroed(new: Part, old: Part) -> str | None:
    return f"was {number(old['amount'])}, and is 0." if old["amount"] and not new["amount"] else None


def emptied(new: Part, old: Part) -> str | None:
    return f"had {number(old['length'])} rows, and has none." if old["length"] and not new["length"] else None


def gained_missing(new: Part, old: Part) -> str | None:
    return (
        f"had no missing values, and has {number(new['missing'])}." if new["missing"] and not old["missing"] else None
    )


def items_of(run: Observed) -> dict[str, int]:
    """The rows of each group of inputs. A file that is no table is one."""
    counts = dict.fromkeys(run["listed"], 0)
    for file in [each for each in run["inputs"] if each["path"] not in run["outputs"]]:
        rows = sum(table["rows"] for table in file["tables"]) if "tables" in file else 1
        counts[file["group"]] = counts.get(file["group"], 0) + rows
    return counts


def had_few_to_count(now: Observed, then: Observed) -> bool:
    """Three invoices, and then one or none."""
    new, old = items_of(now), items_of(then)
    pairs = [(new.get(group, 0), count) for group, count in old.items()]
    pairs += [(now["listed"].get(name, 0), count) for name, count in then["listed"].items()]
    return any(one != other and max(one, other) < HANDFUL for one, other in pairs)


def found_few(now: Observed, then: Observed) -> bool:
    """Whether it found a few among its rows or files, and now finds none. The sums of those then go to zero too."""
    lost = {name: old for name, old in then["parts"].items() if not size_of(now["parts"].get(name, {}))}
    tables = [table for file in then["inputs"] for table in file.get("tables", []) if table["rows"] >= HANDFUL]
    money = [
        each["mean"] * table["rows"] for table in tables for each in table["columns"].values() if "amounts" in each
    ]
    # Totals by category are few as well, but they are most of the money.
    if money and sum(abs(old.get("amount", 0)) for old in lost.values()) >= max(money) / 2:
        return False
    searched = min(max(searched_in(run), default=0) for run in (now, then))
    sizes = [size_of(old) for name, old in lost.items() if name in now["parts"]]
    return any(isinstance(size, int) and 0 < size <= FEW_FOUND and size < searched for size in sizes)


def size_of(part: Part) -> float:
    return part.get("length") or part.get("amount") or 0


def searched_in(run: Observed) -> list[int]:
    files = [each for each in run["inputs"] if each["path"] not in run["outputs"]]
    rows = [table["rows"] for file in files for table in file.get("tables", [])]
    return [*rows, *Counter(file["group"] for file in files).values()]


def leap_findings(now: Observed, then: Observed) -> list[Finding]:
    """For a run whose input is not judged, as after a repair. Only the result can then show a change of unit."""
    amounts = {
        name: (abs(now["parts"].get(name, {}).get("amount", 0)), abs(old.get("amount", 0)))
        for name, old in then["parts"].items()
    }
    return [
        {"kind": "scale", "file": None, "message": f"{name} was {number(old)}, and is {number(new)}."}
        for name, (new, old) in amounts.items()
        if new and old and jump(old, new, SCALE_FOLD)
    ]
