"""A column whose values were all keys of another table is a lookup. A sum passes over what it does not find."""

from __future__ import annotations

from collections.abc import Iterator

from ..facts.naming import Names
from ..facts.types import Input
from ..paths import without_numbers
from .judging import Today, counted, unlike_all

MOST_LINKED = 40

#: A file's path and a column's labels, by the file's place in the job and the column's name.
Columns = dict[tuple[str, str], tuple[str, dict[str, int]]]


def unknown_keys(inputs: list[Input], today: Today) -> Iterator[str]:
    new = labelled_columns(inputs, today.names) if len(inputs) > 1 else {}
    links = [
        links_of(new, labelled_columns(each["inputs"], today.names), today.names) for each in today.examples if new
    ]
    for link in dict.fromkeys(link for each in links for link in each):
        yield from unlike_all(each[link] for each in links if link in each)


def links_of(new: Columns, old: Columns, names: Names) -> dict[str, str | None]:
    links = {}
    shared = sorted(old.keys() & new.keys())
    for target in [each for each in shared if len(old[each][1]) > 1 and set(old[each][1].values()) == {1}]:
        keys = old[target][1]
        # The function may have a rule of its own for one that the lookup lacks.
        known = new[target][1].keys() | names.exact
        are_numbers = all(key.lstrip("-").isdigit() for key in keys)
        for source in [each for each in shared if each[0] != target[0] and (each[1] == target[1] or not are_numbers)]:
            unknown = {label: count for label, count in new[source][1].items() if label not in known}
            message = f"{new[source][0]}, {source[1]}: {counted(unknown)} cannot be found in {new[target][0]}."
            was_whole = old[source][1].keys() <= keys.keys()
            links[f"{source} {target}"] = message if unknown and was_whole else None
    return links


def labelled_columns(files: list[Input], names: Names) -> Columns:
    places = {(file["group"] if file["is_named"] else without_numbers(file["path"])): file for file in files}
    return {
        (place, name): (file["path"], facts["labels"])
        # Each pair of files is tried, and a folder full of them is no set of lookups.
        for place, file in (places.items() if len(places) <= MOST_LINKED else [])
        for table in file.get("tables", [])[:1]
        for name, facts in table["columns"].items()
        if facts.get("has_all_labels") and name in names.among(table["columns"])
    }
