"""Describes what a function gave, and compares that with what it gave for the examples."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from .judging import Check, Finding, judge, jump, number
from .table_rules import SCALE_FOLD, warning_checks
from .tables import Facts

MOST_PARTS = 500
NUMBER = re.compile(r"(?<![\w.:/-])-?\d[\d,]*(?:\.\d+)?(?![\w:/-])")
NO_VALUE = re.compile(r"\b(nan|NaN|NaT|None|null|inf)\b|<NA>")


def describe_result(result: Any) -> dict[str, Facts]:
    """Facts for each part of the result, by its name."""
    parts = dict(list(parts_of(result, "The result"))[:MOST_PARTS])
    parts["The result"]["missing"] = count_missing(result)
    return parts


def parts_of(value: Any, name: str) -> Iterator[tuple[str, Facts]]:
    if isinstance(value, dict):
        yield name, {"type": "a table", "length": len(value)}
        for key, item in value.items():
            yield from parts_of(item, key if name == "The result" else f"{name}.{key}")
    elif isinstance(value, list):
        yield name, {"type": "a table", "length": len(value)}
        rows = [row if isinstance(row, dict) else {"values": row} for row in value]
        for column in dict.fromkeys(key for row in rows for key in row):
            cells: list[Any] = [row.get(column) for row in rows]
            amounts = [abs(cell) for cell in cells if is_number(cell)]
            total = {"amount": sum(amounts)} if amounts else {}
            yield f"{name}, column {column}", {"missing": count_missing(cells), **total}
    elif isinstance(value, str):
        yield name, {"type": "text"}
        for index, figure in enumerate(NUMBER.findall(value[:10_000])[:20], 1):
            yield f"{name}, figure {index}", {"amount": float(figure.replace(",", ""))}
    elif value is None:
        yield name, {}
    else:
        yield name, {"type": "a number", "amount": value} if is_number(value) else {"type": "yes or no"}


def describe_output(name: str, table: Facts) -> dict[str, Facts]:
    """A table that the function wrote is a result too."""
    parts: dict[str, Facts] = {name: {"length": table["rows"]}}
    for column, facts in table["columns"].items():
        amount = {"amount": facts["mean"]} if "mean" in facts else {}
        parts[f"{name}, column {column}"] = {"missing": round(facts.get("empty", 0) * table["rows"]), **amount}
    return parts


def is_number(value: Any) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)


def count_missing(value: Any) -> int:
    """In the result as a whole, but for its tables' columns, which are counted apart."""
    if isinstance(value, dict):
        return sum((key == "null") + count_missing(item) for key, item in value.items() if not isinstance(item, list))
    if isinstance(value, list):
        return sum(count_missing(item) for item in value if not isinstance(item, dict))
    return len(NO_VALUE.findall(value)) if isinstance(value, str) else int(value is None)


def result_findings(now: Facts, examples: list[Facts]) -> list[Finding]:
    return judge(None, [result_checks(now, example) for example in examples])


def leap_findings(now: Facts, then: Facts) -> list[Finding]:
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


def result_checks(now: Facts, then: Facts) -> Iterator[Check]:
    for name in [each for each in now["parts"] if each in then["parts"]]:
        new, old = now["parts"][name], then["parts"][name]
        if "type" in new and "type" in old:
            retyped = f"{name} was {old['type']}, and is {new['type']}."
            yield Check("result", name, retyped if new["type"] != old["type"] else None)
        if "amount" in new and "amount" in old:
            zero = f"{name} was {number(old['amount'])}, and is 0."
            yield Check("zero", name, zero if old["amount"] and not new["amount"] else None)
        if "length" in new and "length" in old:
            emptied = f"{name} had {number(old['length'])} rows, and has none."
            yield Check("zero", f"{name} rows", emptied if old["length"] and not new["length"] else None)
        if "missing" in new and "missing" in old:
            gained = f"{name} had no missing values, and has {number(new['missing'])}."
            yield Check("missing", name, gained if new["missing"] and not old["missing"] else None)
    has_stopped = then["outputs"] and not now["outputs"]
    yield Check("result", "files", "It wrote files before, and wrote none." if has_stopped else None)
    yield from warning_checks(now["warnings"], then["warnings"], now["unused_columns"])
