"""The backstop: a number in the result that is far from what it has been."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator

from ..facts.types import Observed
from .judging import HANDFUL, Today, jump, number
from .results import items_of

FOLD = 3
#: It must also be this far beyond every example.
FOLD_BEYOND_ALL = 2
#: A total of few or uneven amounts swings by chance, and must move by this many standard errors.
ERRORS = 4
NEAREST = 12
#: Among more numbers, as with one for each supplier, some always jump.
MOST_NUMBERS = 12


def median(now: Observed, today: Today) -> Iterator[str]:
    # An odd period counts only as the nearest, where it may be the first of a new level.
    examples = [each for at, each in enumerate(today.examples) if not at or not each.get("accepted")][:NEAREST]
    amounts = {name: part["amount"] for name, part in now["parts"].items() if part.get("amount")}
    if not examples or any(max(items_of(run).values(), default=HANDFUL) < HANDFUL for run in (now, examples[0])):
        return
    in_order = sorted(reversed(examples), key=lambda each: days["first"] if (days := each.get("days")) else "")
    for name, amount in amounts.items():
        earlier = [each["parts"].get(name, {}).get("amount", 0) for each in in_order]
        # One that has been missing, or on both sides of zero, has no usual size.
        if not (min(earlier) > 0 or max(earlier) < 0) or is_running(earlier, now, today):
            continue
        sizes, middle = sorted(map(abs, earlier)), statistics.median(earlier)
        spread = sizes[-1] / sizes[0]
        # A few examples do not show how a part's share of the money swings.
        least_share = 0.4 if len(sizes) > 2 else 0.9
        if (error := error_of_total(examples[0]["parts"][name]["amount"], examples[0], least_share)) is not None:
            fold = max(FOLD, math.exp(ERRORS * error * math.sqrt(1 + 1 / len(sizes))))
        elif len(amounts) <= MOST_NUMBERS and (len(sizes) >= 6 or (len(sizes) >= 3 and spread <= 1.25)):
            fold = max(FOLD, spread**1.5)
        else:
            continue
        way = jump(abs(middle), abs(amount), fold)
        is_small_count = isinstance(amount, int) and max(abs(amount), abs(middle)) < 2 * HANDFUL
        if way and way == jump(sizes[-1 if way > 0 else 0], abs(amount), FOLD_BEYOND_ALL) and not is_small_count:
            yield f"{name} is {number(amount)}, where its median is {number(middle)}."


def is_running(earlier: list[float], now: Observed, today: Today) -> bool:
    """A running total only grows, until its year ends."""
    old = {file["digest"] for each in today.examples for file in each["inputs"]}
    has_grown = any(
        "added" in table for file in now["inputs"] if file["digest"] not in old for table in file.get("tables", [])
    )
    reads_own = any(file["path"] in now["outputs"] for run in (now, *today.examples[:1]) for file in run["inputs"])
    sizes = list(map(abs, earlier))
    if has_grown or reads_own:
        return sizes == sorted(sizes) or bool(today.days and today.days["first"][5:7] == "01")
    return len(sizes) > 2 and sizes == sorted(sizes) and sizes[-1] >= 1.5 * sizes[0]


def error_of_total(amount: float, run: Observed, least_share: float) -> float | None:
    """As a share of it. None unless it is much of some column's money, as what is left after spending is not."""
    for table in [table for file in run["inputs"] for table in file.get("tables", [])]:
        for column in [each for each in table["columns"].values() if "amounts" in each and each.get("mean")]:
            share = abs(amount) / (column["mean"] * table["rows"] * (1 - column["empty"]))
            amounts = column["amounts"]
            if least_share <= share <= 1.5 and amounts["count"] >= HANDFUL:
                unevenness = math.exp(min(amounts["spread"], 3) ** 2) - min(share, 1)
                of_largest = amounts["largest"] / abs(amount)
                return min(2, max(math.sqrt(unevenness / amounts["count"] / share), of_largest))
    return None
