"""Describes what a function gave."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from typing import Any

from .types import Part, Table

MOST_PARTS = 500
NUMBER = re.compile(r"(?<![\w.:/-])-?\d[\d,]*(?:\.\d+)?(?![\w:/-])")
NO_VALUE = re.compile(r"\b(nan|NaN|NaT|None|null|inf)\b|<NA>")


def describe_result(result: Any) -> dict[str, Part]:
    """Part for each part of the result, by its name."""
    parts = dict(itertools.islice(parts_of(result, "The result"), MOST_PARTS))
    parts["The result"]["missing"] = count_missing(result)
    return parts


def parts_of(value: Any, name: str) -> Iterator[tuple[str, Part]]:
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
            total = Part(amount=sum(amounts)) if amounts else Part()
            yield f"{name}, column {column}", total | {"missing": count_missing(cells)}
    elif isinstance(value, str):
        yield name, {"type": "text"}
        for index, figure in enumerate(NUMBER.findall(value[:10_000])[:20], 1):
            yield (
                f"{name}, figure {index}",
                {"amount": (float if "." in figure else int)(figure.replace(",", "")[:300])},
            )
    elif value is None:
        yield name, {}
    else:
        yield name, {"type": "a number", "amount": value} if is_number(value) else {"type": "yes or no"}


def describe_output(name: str, table: Table) -> dict[str, Part]:
    """A table that the function wrote is a result too."""
    parts: dict[str, Part] = {name: {"length": table["rows"]}}
    for column, facts in table["columns"].items():
        amount = Part(amount=facts["mean"]) if "mean" in facts else Part()
        parts[f"{name}, column {column}"] = amount | {"missing": round(facts.get("empty", 0) * table["rows"])}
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
