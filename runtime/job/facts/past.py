"""Finds what stood in an input's place in the examples."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from ..paths import without_numbers
from .types import Input, Observed, Table

MOST_FROM_ONE_EXAMPLE = 10
MOST_COUNTERPARTS = 40


class Counterpart(NamedTuple):
    file: Input
    example: Observed

    def table(self, name: str) -> Table | None:
        return by_name(self.file.get("tables", [])).get(name)


class Past:
    """`paths` are those of today's inputs, as far as they are known."""

    def __init__(self, examples: list[Observed], paths: Iterable[str] = ()) -> None:
        self.examples = examples
        self.places: list[dict[tuple[str, ...], list[Input]]] = [{} for _ in examples]
        present = set(paths)
        for example, places in zip(examples, self.places):
            for file in sorted(reversed(example["inputs"]), key=lambda each: "tables" not in each):
                same, alike, replaced, group = places_of(file["group"], file["path"])
                for place in (same, alike, group) if file["path"] in present else (same, alike, replaced, group):
                    places.setdefault(place, []).append(file)

    def of(self, group: str, path: str) -> list[Counterpart]:
        """From the nearest example first, and of one example's the most likely first."""
        found: list[Counterpart] = []
        wanted = places_of(group, path)
        for example, places in zip(self.examples, self.places):
            files = next((places[place] for place in wanted if place in places), [])
            found += [Counterpart(file, example) for file in files[:MOST_FROM_ONE_EXAMPLE]]
            if len(found) >= MOST_COUNTERPARTS:
                break
        return found[:MOST_COUNTERPARTS]


def places_of(group: str, path: str) -> list[tuple[str, ...]]:
    return [(group, "same", path), (group, "alike", without_numbers(path)), (group, "replaced"), (group,)]


def by_name(tables: list[Table]) -> dict[str, Table]:
    """Sheets go by their order, and the tables of a database or a source by their names."""
    return {table.get("name", str(at)): table for at, table in enumerate(tables)}


def date_places(group: str, path: str) -> list[str]:
    return [f"{group} {path}", f"{group} {without_numbers(path)}", group]


def date_orders_of(inputs: list[Input]) -> dict[str, dict[str, str]]:
    """A place whose files disagree has an empty entry."""
    seen: dict[str, set[tuple[str, str]]] = {}
    for file in inputs:
        orders = {pair for table in file.get("tables", []) for pair in table.get("date_order", {}).items()}
        for place in date_places(file["group"], file["path"]) if orders else ():
            seen.setdefault(place, set()).update(orders)
    return {place: dict(pairs) if len(dict(pairs)) == len(pairs) else {} for place, pairs in seen.items()}
