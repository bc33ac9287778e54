"""Decides which differences from the examples are findings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

Finding = dict[str, "str | None"]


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
    """Examples come newest first. What differs from the newest is a finding, unless the others show it to be usual."""
    if not by_example:
        return []
    failed = [check for check in by_example[0] if check.message]
    older = [check for checks in by_example[1:] for check in checks] if failed else []
    return [
        {"kind": check.rule, "file": file, "message": check.message}
        for check in failed
        if not is_usual(check, [each for each in older if (each.rule, each.subject) == (check.rule, check.subject)])
    ]


def is_usual(check: Check, older: list[Check]) -> bool:
    amounts = [each.amount for each in (check, *older) if each.amount is not None]
    jumps = {jump(before, after, check.fold) for before, after in zip(amounts[1:], amounts)}
    if jumps >= {1, -1}:
        return True
    # After cents were accepted, a file in euros is like an older example, and still gives a wrong total.
    return check.rule != "scale" and any(each.message is None for each in older)


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 or value == int(value) else f"{value:.4g}"


def some_of(items: list[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")
