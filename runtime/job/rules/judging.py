"""Decides which differences from the examples are findings."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypedDict


class Finding(TypedDict):
    #: The rule's name in names.json, where it comes from a rule.
    kind: str
    file: str | None
    message: str


@dataclass
class Check:
    """One rule, applied to one subject against one example. It has no message when the two are alike."""

    rule: str
    subject: str
    message: str | None
    #: For a rule on an amount: the example's, and how many times larger or smaller is unlike it.
    amount: float | None = None
    fold: float = 0


def amount_check(rule: str, subject: str, now: float, then: float, fold: float, message: str) -> Check:
    return Check(rule, subject, message if jump(then, now, fold) else None, then, fold)


def jump(before: float, after: float, fold: float) -> int:
    """1 for a jump up, -1 for one down, and 0 for none."""
    return 0 if before == after else int(after >= before * fold) - int(before >= after * fold)


def judge(file: str | None, by_example: list[Iterable[Check]]) -> list[Finding]:
    """Examples come nearest first. Each subject is held to the nearest that has it, unless others show it to vary."""
    by_subject: dict[tuple[str, str], list[Check]] = {}
    for check in itertools.chain(*by_example):
        by_subject.setdefault((check.rule, check.subject), []).append(check)
    return [
        {"kind": nearest.rule, "file": file, "message": nearest.message}
        for nearest, *older in by_subject.values()
        if nearest.message and not is_usual(nearest, older)
    ]


def is_usual(check: Check, older: list[Check]) -> bool:
    amounts = [each.amount for each in (check, *older) if each.amount is not None]
    jumps = [way for before, after in zip(amounts[1:], amounts) if (way := jump(before, after, check.fold))]
    if check.rule != "scale":
        return len(set(jumps)) == 2 or any(each.message is None for each in older)
    # A file in cents gives a wrong total however like an older example it is, even one that was accepted by mistake.
    return len(set(jumps)) == 2 and len(jumps) > 2


def unique(findings: Iterable[Finding]) -> list[Finding]:
    return list({(each["file"], each["message"]): each for each in findings}.values())


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 or value == int(value) else f"{value:.4g}"


def some_of(items: list[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
