"""Compares a run's inputs with those of the examples."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ..facts.past import Counterpart, Past, by_name
from ..facts.types import Input, Observed
from ..paths import without_numbers
from .case import Case, Then, fills_its_period, is_of_one_period
from .judging import HANDFUL, Finding, Today, count_jumps, jump, number, unlike_all
from .lookups import unknown_keys
from .tables import table_findings

SIZE_FOLD = 4
#: Below this, a few more words would count as another size.
SMALLEST_TELLING_SIZE = 200
STEADY_EXAMPLES = 3


def input_findings(inputs: list[Input], today: Today) -> list[Finding]:
    past = Past(today.examples, (file["path"] for file in inputs))
    own = {pair for example in today.examples for pair in example["outputs"].items()}
    own_paths = today.written | {path for path, _ in own}
    crowds = Counter(file["group"] for file in inputs)
    findings = []
    for file in [each for each in inputs if (each["path"], each["digest"]) not in own]:
        earlier = past.of(file["group"], file["path"])
        # A ledger that the job has only just begun took no other file's place.
        if file["path"] in own_paths and not file["is_named"]:
            earlier = [each for each in earlier if without_numbers(each.file["path"]) == without_numbers(file["path"])]
        for kind, message in file_findings(file, earlier, today, crowds[file["group"]]) if earlier else ():
            findings.append(Finding(kind=kind, file=file["path"], message=message))
    return findings + [Finding(kind="unknown", file=None, message=each) for each in unknown_keys(inputs, today)]


def file_findings(now: Input, earlier: list[Counterpart], today: Today, crowd: int) -> Iterator[tuple[str, str]]:
    nearest, files = earlier[0], [each.file for each in earlier]
    # In a backfill, a ledger is as a later period found it, and not as the nearest did.
    is_shared = today.days and not any(map(is_of_one_period, now.get("tables", [])))
    twins = [each for each in files if is_shared and each["path"] == now["path"]]
    is_unchanged = any(now["digest"] == each["digest"] for each in (nearest.file, *twins))
    if is_unchanged and not may_be_left_over(now, earlier, today):
        return
    if now["type"] == "empty":
        if all(each["type"] != "empty" for each in files):
            yield "empty", "It is empty."
    elif "tables" in now and any("tables" in each for each in files):
        yield from (
            ("column", said) for said in unlike_all(gone_tables(now, each) for each in files if "tables" in each)
        )
        for name, table in by_name(now["tables"]).items():
            tables = [Then(then, *each) for each in earlier if (then := each.table(name))]
            lead = f"In {name}: " if table.get("name") else ""
            for kind, said in table_findings(Case(table, now, tables, today, crowd), is_unchanged) if tables else ():
                yield kind, lead + said
    else:
        files = [each for each in files if each["type"] != "empty"]
        yield from (("type", said) for said in unlike_all(other_type(now, each) for each in files))
        if "problem" not in now or not any("tables" in each for each in files):
            yield from (("size", said) for said in unlike_all(other_size(now, each) for each in files))


def may_be_left_over(now: Input, earlier: list[Counterpart], today: Today) -> bool:
    """Whether a file that has not changed should have. One that keeps its name may be a lookup table."""
    nearest = earlier[0]
    if nearest.example.get("is_own") or not today.days or today.days == nearest.example.get("days"):
        return False
    digests = [each.file["digest"] for each in earlier[:STEADY_EXAMPLES]]
    was_renewed = len(set(digests)) == STEADY_EXAMPLES or any(map(fills_its_period, nearest.file.get("tables", [])))
    return now["path"] != nearest.file["path"] or was_renewed


def gone_tables(now: Input, then: Input) -> str | None:
    new, old = by_name(now["tables"]), by_name(then["tables"])
    if gone := [name for name, table in old.items() if name not in new and "name" in table]:
        return f"The table {', '.join(gone) or 'that it was'} is gone."
    return f"It had {len(old)} of the sheets that the job names, and has {len(new)}." if len(old) > len(new) else None


def other_type(now: Input, then: Input) -> str | None:
    if "tables" in then and "problem" in now:
        return f"It was a table, and is {now['type']} that cannot be read as one: {now['problem']}"
    return f"It was {then['type']}, and is {now['type']}." if now["type"] != then["type"] else None


def other_size(now: Input, then: Input) -> str | None:
    new, old = (max(each["size"], SMALLEST_TELLING_SIZE // SIZE_FOLD) for each in (now, then))
    return f"It had {number(then['size'])} bytes, and has {number(now['size'])}." if jump(old, new, SIZE_FOLD) else None


def count_files(run: Observed, own: set[str]) -> dict[str, int]:
    """Without the job's `own`, such as a workbook that each year starts without."""
    return Counter(file["group"] for file in run["inputs"] if file["path"] not in own)


def count_findings(counts: dict[str, int], earlier: list[dict[str, int]], examples: list[Observed]) -> list[Finding]:
    """For the files of a group that the function used, and for those in a folder that an argument names."""
    findings = []
    for group in earlier[0] if earlier else ():
        now, before = counts.get(group, 0), [each.get(group, 0) for each in earlier]
        # Three invoices may be followed by one. Three shops that have always sent a file are not.
        is_steady = len(set(before)) == 1 and (len(before) >= STEADY_EXAMPLES or before[0] >= HANDFUL)
        if (is_steady and now < before[0]) or all(count_jumps(then, now, "files", examples) for then in before):
            message = f"{group}: the number of files was {before[0]:,}, and is {now:,}."
            findings.append(Finding(kind="files", file=None, message=message))
    return findings
