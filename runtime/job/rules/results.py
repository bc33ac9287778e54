"""Compares what a function gave with what it gave for the examples."""

from __future__ import annotations

from collections.abc import Iterator

from ..facts.types import Observed
from .judging import Check, Finding, judge, jump, number
from .tables import SCALE_FOLD, warning_checks


def result_findings(now: Observed, examples: list[Observed]) -> list[Finding]:
    return judge(None, [result_checks(now, example) for example in examples])


def leap_findings(now: Observed, then: Observed) -> list[Finding]:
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


def result_checks(now: Observed, then: Observed) -> Iterator[Check]:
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
