"""Compares a run's inputs with those of the examples, which come nearest first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ..facts.naming import Names
from ..facts.types import Input, Observed, Table
from ..paths import without_numbers
from .judging import Check, Finding, amount_check, judge, number
from .tables import counted, table_checks

SIZE_FOLD = 4
#: Below this, a few more words would count as another size.
SMALLEST_TELLING_SIZE = 200
FILES_FOLD = 2
#: A folder that fills up goes from one file to two, and that is no news.
LEAST_TELLING_RISE = 3
STEADY_EXAMPLES = 10
MOST_COUNTERPARTS = 40
MOST_LINKED = 40


def input_findings(inputs: list[Input], examples: list[Observed], names: Names) -> list[Finding]:
    findings: list[Finding] = []
    paths = {file["path"] for file in inputs}
    earlier_runs = [Counterparts(example["inputs"], paths) for example in examples]
    for file in inputs:
        earlier = [each for run in earlier_runs for each in run.of(file)][:MOST_COUNTERPARTS]
        is_own_output = any(example["outputs"].get(file["path"]) == file["digest"] for example in examples)
        if earlier and not is_own_output and file["digest"] != earlier[0]["digest"]:
            found = judge(file["path"], [file_checks(file, each, names) for each in earlier])
            findings += found or fewer_rows(file, earlier)
    links = [link_checks(inputs, example["inputs"], names) for example in examples]
    return findings + (judge(None, list(links)) if len(inputs) > 1 else [])


class Counterparts:
    """An example's inputs, by where they stood. `paths` are those of today's."""

    def __init__(self, inputs: list[Input], paths: set[str]) -> None:
        self.places: dict[tuple[str, ...], list[Input]] = {}
        for file in sorted(reversed(inputs), key=lambda each: "tables" not in each):
            same, alike, replaced, group = places_of(file)
            for place in (same, alike, group) if file["path"] in paths else (same, alike, replaced, group):
                self.places.setdefault(place, []).append(file)

    def of(self, file: Input) -> list[Input]:
        """The most likely comes first."""
        return next((self.places[place][:STEADY_EXAMPLES] for place in places_of(file) if place in self.places), [])


def places_of(file: Input) -> list[tuple[str, ...]]:
    group, path = file["group"], file["path"]
    return [(group, "same", path), (group, "alike", without_numbers(path)), (group, "replaced"), (group,)]


def file_checks(now: Input, then: Input, names: Names) -> Iterator[Check]:
    if now["type"] == "empty":
        yield Check("empty", "", None if then["type"] == "empty" else "It is empty.")
    elif "tables" in now and "tables" in then:
        yield from tables_checks(now["tables"], then["tables"], names, now["type"] == "a database")
    elif "tables" in then and "problem" in now:
        yield Check("type", "", f"It was a table, and is {now['type']} that cannot be read as one: {now['problem']}")
    elif then["type"] != "empty":
        yield Check(
            "type", "", f"It was {then['type']}, and is {now['type']}." if now["type"] != then["type"] else None
        )
        sizes = [max(each["size"], SMALLEST_TELLING_SIZE // SIZE_FOLD) for each in (now, then)]
        message = f"It had {number(then['size'])} bytes, and has {number(now['size'])}."
        yield amount_check("size", "", sizes[0], sizes[1], SIZE_FOLD, message)


def tables_checks(now: list[Table], then: list[Table], names: Names, is_database: bool) -> Iterator[Check]:
    """Sheets go by their order, and the tables of a database or a source by their names."""
    new, old = ({table.get("name", str(at)): table for at, table in enumerate(each)} for each in (now, then))
    gone = [name for name, table in old.items() if name not in new and "name" in table]
    sheets = f"It had {len(then)} of the sheets that the job names, and has {len(now)}."
    lost = f"The table {', '.join(gone) or 'that it was'} is gone." if gone else sheets
    yield Check("column", "sheets", lost if old.keys() - new.keys() else None)
    for name in [each for each in new if each in old]:
        for check in table_checks(new[name], old[name], names):
            # A database fills up, at whatever pace.
            if check.rule == "rows" and is_database and new[name]["rows"] >= old[name]["rows"]:
                check.message = None
            if check.message and new[name].get("name"):
                check.message = f"In {name}: {check.message}"
            check.subject = f"{name} {check.subject}"
            yield check


def fewer_rows(file: Input, earlier: list[Input]) -> list[Finding]:
    counts = [each["tables"][0]["rows"] for each in earlier if each.get("tables")]
    latest = set(counts[:STEADY_EXAMPLES])
    if not file.get("tables") or len(counts) < STEADY_EXAMPLES or len(latest) > 1:
        return []
    rows = file["tables"][0]["rows"]
    message = f"It had {counts[0]:,} rows each of the last {STEADY_EXAMPLES} times, and has {rows:,}."
    return (
        [{"kind": "fewer", "file": file["path"], "message": message}] if rows < counts[0] and rows not in counts else []
    )


def link_checks(now: list[Input], then: list[Input], names: Names) -> Iterator[Check]:
    """A column whose values were all keys of another table is a lookup. A sum passes over what it does not find."""
    old, new = labelled_columns(then, names), labelled_columns(now, names)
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
            yield Check("unknown", f"{source} {target}", message if unknown and was_whole else None)


def labelled_columns(files: list[Input], names: Names) -> dict[tuple[str, str], tuple[str, dict[str, int]]]:
    """The file's path and the column's labels, by the file's place in the job and the column's name."""
    places = {(file["group"] if file["is_named"] else without_numbers(file["path"])): file for file in files}
    return {
        (place, name): (file["path"], facts["labels"])
        # Each pair of files is tried, and a folder full of them is no set of lookups.
        for place, file in (places.items() if len(places) <= MOST_LINKED else [])
        for table in file.get("tables", [])[:1]
        for name, facts in table["columns"].items()
        if facts.get("has_all_labels") and name in names.among(table["columns"])
    }


def count_files(run: Observed) -> dict[str, int]:
    """A ledger that the job itself keeps may start afresh, as in a new year."""
    return Counter(file["group"] for file in run["inputs"] if file["path"] not in run["outputs"])


def count_findings(counts: dict[str, int], earlier: list[dict[str, int]], groups: list[str]) -> list[Finding]:
    """For the files of a group that the function used, and for those in a folder that an argument names."""
    findings: list[Finding] = []
    for group in groups:
        now, before = counts.get(group, 0), [each.get(group, 0) for each in earlier]
        message = f"{group}: the number of files was {before[0]:,}, and is {now:,}."
        checks = [[amount_check("files", "", now, then, FILES_FOLD, message)] for then in before]
        if now < before[0] and len(set(before)) == 1:
            findings.append({"kind": "files", "file": None, "message": message})
        elif not 0 <= now - before[0] < LEAST_TELLING_RISE:
            findings += judge(None, list(checks))
    return findings
