"""Compares a run's input files with those of the examples, which come newest first."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from .files import without_numbers
from .judging import Check, Finding, amount_check, judge, number
from .naming import Names
from .table_rules import counted, table_checks
from .tables import Facts

SIZE_FOLD = 4
#: Below this, a few more words would count as another size.
SMALLEST_TELLING_SIZE = 200
FILES_FOLD = 2
#: A folder that fills up goes from one file to two, and that is no news.
LEAST_TELLING_RISE = 3
STEADY_EXAMPLES = 10


def input_findings(inputs: list[Facts], examples: list[Facts], names: Names) -> list[Finding]:
    findings: list[Finding] = []
    for file in inputs:
        earlier = [each for example in examples for each in counterparts(file, example, inputs)]
        is_own_output = examples and examples[0]["outputs"].get(file["path"]) == file["digest"]
        if earlier and not is_own_output and file["digest"] != earlier[0]["digest"]:
            found = judge(file["path"], [file_checks(file, each, names) for each in earlier])
            findings += found or fewer_rows(file, earlier)
    links = [link_checks(inputs, example["inputs"], names) for example in examples]
    return findings + (judge(None, list(links)) if len(inputs) > 1 else [])


def counterparts(file: Facts, example: Facts, inputs: list[Facts]) -> list[Facts]:
    """The example's files that stood where this one does. The most likely comes first."""
    group = [each for each in reversed(example["inputs"]) if each["group"] == file["group"]]
    same = [each for each in group if each["path"] == file["path"]]
    alike = [each for each in group if without_numbers(each["path"]) == without_numbers(file["path"])]
    replaced = [each for each in group if each["path"] not in {other["path"] for other in inputs}]
    return sorted(same or alike or replaced or group, key=lambda each: "tables" not in each)[:STEADY_EXAMPLES]


def file_checks(now: Facts, then: Facts, names: Names) -> Iterator[Check]:
    if now["type"] == "empty":
        yield Check("empty", "", None if then["type"] == "empty" else "It is empty.")
    elif "tables" in now and "tables" in then:
        sheets = f"It had {len(then['tables'])} of the sheets that the job names, and has {len(now['tables'])}."
        yield Check("column", "sheets", sheets if len(now["tables"]) < len(then["tables"]) else None)
        for index, (new, old) in enumerate(zip(now["tables"], then["tables"])):
            for check in table_checks(new, old, names):
                check.subject = f"{index} {check.subject}"
                yield check
    elif "tables" in then and "problem" in now:
        yield Check("type", "", f"It was a table, and is {now['type']} that cannot be read as one: {now['problem']}")
    elif then["type"] != "empty":
        yield Check(
            "type", "", f"It was {then['type']}, and is {now['type']}." if now["type"] != then["type"] else None
        )
        sizes = [max(each["size"], SMALLEST_TELLING_SIZE // SIZE_FOLD) for each in (now, then)]
        message = f"It had {number(then['size'])} bytes, and has {number(now['size'])}."
        yield amount_check("size", "", sizes[0], sizes[1], SIZE_FOLD, message)


def fewer_rows(file: Facts, earlier: list[Facts]) -> list[Finding]:
    counts = [each["tables"][0]["rows"] for each in earlier if "tables" in each]
    latest = set(counts[:STEADY_EXAMPLES])
    if "tables" not in file or len(counts) < STEADY_EXAMPLES or len(latest) > 1:
        return []
    rows = file["tables"][0]["rows"]
    message = f"It had {counts[0]:,} rows each of the last {STEADY_EXAMPLES} times, and has {rows:,}."
    return (
        [{"kind": "fewer", "file": file["path"], "message": message}] if rows < counts[0] and rows not in counts else []
    )


def link_checks(now: list[Facts], then: list[Facts], names: Names) -> Iterator[Check]:
    """A column whose values were all keys of another table is a lookup. A sum passes over what it does not find."""
    old, new = labelled_columns(then, names), labelled_columns(now, names)
    for source in old.keys() & new.keys():
        for target in old.keys() & new.keys():
            (_, values), (_, keys) = old[source], old[target]
            is_key = source[0] != target[0] and len(keys) > 1 and set(keys.values()) == {1}
            is_comparable = source[1] == target[1] or not all(key.lstrip("-").isdigit() for key in keys)
            unknown = {label: count for label, count in new[source][1].items() if label not in new[target][1]}
            message = f"{new[source][0]}, {source[1]}: {counted(unknown)} cannot be found in {new[target][0]}."
            if is_key and is_comparable:
                yield Check(
                    "unknown", f"{source} {target}", message if unknown and values.keys() <= keys.keys() else None
                )


def labelled_columns(files: list[Facts], names: Names) -> dict[tuple[str, str], tuple[str, dict[str, int]]]:
    """The file's path and the column's labels, by the file's place in the job and the column's name."""
    return {
        (file["group"] if file["is_named"] else without_numbers(file["path"]), name): (file["path"], facts["labels"])
        for file in files
        for table in file.get("tables", [])[:1]
        for name, facts in table["columns"].items()
        if facts.get("has_all_labels") and name in names.among(table["columns"])
    }


def count_files(inputs: list[Facts]) -> dict[str, int]:
    return Counter(file["group"] for file in inputs)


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
