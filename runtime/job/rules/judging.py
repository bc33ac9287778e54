"""What all rules share: which examples a rule goes by, and when a difference is more than chance."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, TypedDict, TypeVar

from ..facts.naming import Names
from ..facts.types import Days, Observed

#: Each rule, with what it takes for an accepted finding to count as usual. That it was accepted "once", or "twice";
#: or that its example is the "nearest", as when a bank has changed its ways for good.
RULES: dict[str, str] = json.loads(Path(__file__).with_name("names.json").read_text(encoding="utf-8"))
#: Fewer rows or files than this come and go by chance.
HANDFUL = 10


class Finding(TypedDict):
    #: The rule's name in names.json, where it comes from a rule.
    kind: str
    file: str | None
    message: str


class Today(NamedTuple):
    """What a run is judged by, beside its facts."""

    #: Nearest first.
    examples: list[Observed]
    names: Names
    days: Days | None = None
    written: frozenset[str] = frozenset()
    #: Whether the function raised. What might have done no harm is then told, as the likely cause.
    has_failed: bool = False


class FromExample(Protocol):
    @property
    def example(self) -> Observed: ...


Earlier = TypeVar("Earlier", bound=FromExample)


def was_accepted(rule: str, example: Observed) -> bool:
    return any(finding["kind"] == rule for finding in example.get("accepted") or [])


def usual(rule: str, earlier: Sequence[Earlier]) -> list[Earlier]:
    """Without the odd periods, which would blind the rule. A period's own example always counts."""
    odd = {id(each.example) for each in earlier if was_accepted(rule, each.example)}
    if not odd or RULES[rule] == "once" or (RULES[rule] == "twice" and len(odd) > 1):
        return list(earlier)
    if RULES[rule] == "nearest":
        odd.discard(id(earlier[0].example))
    return [each for each in earlier if id(each.example) not in odd or each.example.get("is_own")] or list(earlier)


def unlike_all(differences: Iterable[str | None]) -> Iterator[str]:
    """Gives the difference from the nearest example, unless one of them shows none."""
    nearest = None
    for difference in differences:
        if not difference:
            return
        nearest = nearest or difference
    if nearest:
        yield nearest


def jump(before: float, after: float, fold: float) -> int:
    """1 for a jump up, -1 for one down, and 0 for none."""
    return 0 if before == after else int(after >= before * fold) - int(before >= after * fold)


def count_jumps(before: int, after: int, rule: str, examples: list[Observed]) -> bool:
    """A count that the user has let jump more than once is given more room."""
    fold = 4 if sum(was_accepted(rule, each) for each in examples) > 1 else 2
    # Ten may be followed by five, but hardly by three.
    least = HANDFUL - 3 if 3 * after <= before else HANDFUL
    return abs(after - before) >= least and bool(jump(before, after, fold))


def deviation(count: float, of: float, other_count: float, other_of: float) -> float:
    """How far one share is above another, in the standard errors of two samples from the same source."""
    if not of or not other_of or not 0 < (both := (count + other_count) / (of + other_of)) < 1:
        return 0
    return (count / of - other_count / other_of) / math.sqrt(both * (1 - both) * (1 / of + 1 / other_of))


def unique(findings: Iterable[Finding]) -> list[Finding]:
    return list({(each["file"], each["message"]): each for each in findings}.values())


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 or value == int(value) else f"{value:.4g}"


def some_of(items: list[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def such_as(rows: list[str] | None) -> str:
    return f" See {', '.join(rows)}." if rows else ""


def counted(labels: dict[str, int]) -> str:
    return some_of([f'"{label}" ({count:,})' for label, count in sorted(labels.items(), key=lambda item: -item[1])])


def rows_in(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"
