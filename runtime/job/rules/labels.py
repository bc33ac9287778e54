"""Rules on the labels that a job names."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from ..facts.naming import plain, skeleton
from ..facts.types import Column
from .case import Before, Case
from .judging import HANDFUL, counted, number, rows_in, unlike_all

LABEL_FOLD = 4
#: A label that is due fewer rows than this may be absent by chance. In a sample it takes more.
TELLING, TELLING_IN_A_SAMPLE = 6, 30


def text_columns(case: Case, rule: str) -> Iterator[tuple[str, Column, list[Before]]]:
    """Named or not, since a function may know a column by its place."""
    texts = [name for name, column in case.table["columns"].items() if column.get("type") == "text"]
    for name, now, before in case.columns(rule, texts):
        before = [each for each in before if each.column.get("type") == "text" and "labels" in each.column]
        if "labels" in now and any(each.column["labels"] for each in before[:1]):
            yield name, now, before


def ignores_case(case: Case, name: str, before: list[Before]) -> bool:
    """The function evens out this column's case, or has been finding a label that it writes in another."""
    spelt = case.today.names.spelt
    folded = {each.casefold() for each in spelt}
    labels = before[0].column["labels"]
    return plain(name) in case.today.names.caseless or (
        case.today.names.changes_case
        and not spelt & labels.keys()
        and any(each.casefold() in folded for each in labels)
    )


def label(case: Case) -> Iterator[str]:
    for name, now, before in text_columns(case, "label"):
        if any(each in case.today.names for each in before[0].column["labels"]):
            yield from fallen_labels(case, name, now, before)


def fallen_labels(case: Case, name: str, now: Column, before: list[Before]) -> Iterator[str]:
    """A column's labels are judged together, so that two examples cannot each excuse one spelling of a name."""
    names, nearest = case.today.names, before[0].column["labels"]
    named = names if now["has_all_labels"] else names.exact
    even = str.casefold if ignores_case(case, name, before) else str
    counts: Counter[str] = Counter()
    for each, count in now["labels"].items():
        counts[even(each)] += count
    known, spelt = {even(each) for old, _ in before for each in old["labels"]}, set(map(even, names.spelt))
    last = set(map(even, nearest))
    new = {each: count for each, count in now["labels"].items() if even(each) not in last}
    strangers = [count for each, count in new.items() if even(each) not in known | spelt]
    # Rows that went to another spelling which the function knows are not lost.
    moved = sum(count for each, count in new.items() if even(each) in spelt)

    def fallen(old: Before, is_replaced: bool = False) -> str | None:
        share = min(case.table.get("share", 1), old.then.table.get("share", 1))
        least = (TELLING if share == 1 else TELLING_IN_A_SAMPLE / share) + math.log(case.crowd)
        said = []
        for each, count in old.column["labels"].items():
            left, due = counts[even(each)], count * min(1, case.table["rows"] / old.then.table["rows"])
            has_heir = max(strangers, default=0) >= due / LABEL_FOLD and share == 1
            is_telling = has_heir if is_replaced else due - 2 * left >= least
            if is_telling and (left + moved) * LABEL_FOLD < due and each in named:
                said.append(f'"{each}" had {rows_in(count)}, and has {number(left) if left else "none"}.')
        return " ".join(said[:5]) or None

    # That a label was once absent does not excuse another name in its place.
    replaced = fallen(before[0], is_replaced=True) if is_closed(before[0], now, len(strangers)) else None
    for said in [replaced] if replaced else unlike_all(map(fallen, before)):
        yield f"{name}: {said}" + (f" New: {counted(new)}" if new else "")


def is_closed(old: Before, now: Column, strangers: int) -> bool:
    """Whether a new label is an event. Among payees it is none."""
    labels = old.column["labels"]
    is_roster = len(labels) >= HANDFUL and set(labels.values()) == {1} and len(now["labels"]) == len(labels)
    is_roster &= bool(old.then.table.get("is_keyed")) or strangers <= 2
    return is_roster or strangers <= max(2, len(labels) // 10) and old.then.table["rows"] >= 2 * len(labels)


def spelling(case: Case) -> Iterator[str]:
    names = case.today.names
    for name, now, before in text_columns(case, "spelling"):
        known = {each for old, _ in before for each in old["labels"]}
        named = {skeleton(each): each for each in sorted(known) if skeleton(each) in names.skeletons and each in names}
        if not named:
            continue
        even = str.casefold if ignores_case(case, name, before) else str
        found = set(map(even, known | names.spelt))
        # A label that the function names need not have come yet.
        originals = (names.skeletons if known & names.spelt else {}) | named
        padded = [] if "options" in case.table or plain(name) in names.trimmed else case.table.get("padded", [])
        padded = [each for each in padded if not any(each in then.table.get("padded", [each]) for _, then in before)]
        variants = [f'"{each}" is not "{each.strip()}".' for each in padded if each.strip() in now["labels"]]
        variants += [
            f'"{each}" ({rows_in(count)}) is not "{originals[skeleton(each)]}".'
            for each, count in now["labels"].items()
            if even(each) not in found and skeleton(each) in originals
        ]
        if variants:
            yield f"{name}: {' '.join(variants[:5])}"


def unknown(case: Case) -> Iterator[str]:
    """Where the code names every label of a column, it has nothing for one more."""
    names = case.today.names
    for name, now, before in text_columns(case, "unknown"):
        closed = [old["labels"] for old, _ in before if old["has_all_labels"] and len(old["labels"]) > 1]
        if any(all(each in names for each in labels) for labels in closed):
            known = {each for old, _ in before for each in old["labels"]}
            if new := {each: count for each, count in now["labels"].items() if each not in known and each not in names}:
                yield f"{name}: the function names every label so far, but not {counted(new)}."
