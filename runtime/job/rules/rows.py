"""Rules on how many rows a table has, and on rows that come twice."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..facts.marks import overlap
from ..facts.types import Table
from .case import Case, Then, is_of_one_period
from .judging import count_jumps, number, such_as, unlike_all, usual

STEADY_EXAMPLES = 10
PERIODS_SEEN = 3
LEAST_SEEN, LEAST_SEEN_SHARE = 5, 0.005
#: With no date, a standing order looks the same each month.
LEAST_UNDATED_SHARE = 0.5


def rows(case: Case) -> Iterator[str]:
    now, examples = case.table["rows"], case.today.examples
    earlier = [each for each in case.earlier if not (case.is_standing and is_later(case, each))]
    is_growing = case.added or case.file["type"] == "a database"
    if not earlier or (is_growing and now >= earlier[0].table["rows"]) or starts_anew(case):
        return
    counts = (each.table["rows"] for each in (earlier[:1] if case.added else earlier))
    yield from unlike_all(
        f"It had {number(then)} rows, and has {number(now)}." if count_jumps(then, now, "rows", examples) else None
        for then in counts
    )


def is_later(case: Case, then: Then) -> bool:
    """A backfill's year to date is rightly shorter than a later one."""
    days, other = case.today.days, then.example.get("days")
    is_other_file = case.file["path"] != then.file["path"]
    return bool(days and other and other["first"] > days["first"] and is_other_file and "added" in case.table)


def starts_anew(case: Case) -> bool:
    """As a year to date does in its first period."""
    has_grown = any("added" in each.table for each in case.earlier[:1]) or not is_of_one_period(case.earlier[0].table)
    is_january = bool(case.today.days and case.today.days["first"][5:7] == "01")
    is_renamed = case.file["path"] != case.earlier[0].file["path"]
    return case.is_standing and has_grown and (is_january or is_renamed) and is_of_one_period(case.table)


def fewer(case: Case) -> Iterator[str]:
    now, counts = case.table["rows"], [each.table["rows"] for each in case.earlier]
    is_steady = len(counts) >= STEADY_EXAMPLES and len(set(counts[:STEADY_EXAMPLES])) == 1
    if is_steady and now < counts[0] and now not in counts and not any(rows(case)):
        yield f"It had {counts[0]:,} rows each of the last {STEADY_EXAMPLES} times, and has {now:,}."


def repeats(case: Case) -> Iterator[str]:
    """Two coffees may be alike in every cell, unless the rows have ids."""
    case = case.added or case
    count, of = case.table["repeated"], looked_at(case.table)
    earlier = [each.table for each in case.earlier if each.table["rows"]]
    if not count or not earlier:
        return
    most = max(earlier, key=lambda table: table["repeated"] / looked_at(table))
    share = most["repeated"] / looked_at(most)
    due = share * of
    is_doubled = count > 1 and 1 - count / of <= 0.55 * (1 - share)
    is_many = count > max(2 * due + case.beyond_chance * math.sqrt(due) + 2 + math.log(case.crowd), 0.01 * of)
    if is_doubled or is_many or (not share and earlier[0].get("is_keyed")):
        were = f"{number(most['repeated'])} of {number(looked_at(most))}" if share else "none"
        yield f"{number(count)} of its rows repeat others, where {were} did.{such_as(case.table.get('repeated_in'))}"


def looked_at(table: Table) -> int:
    return max(1, round(table["rows"] * table.get("share", 1)))


def seen(case: Case) -> Iterator[str]:
    now, others = case.table, case.others[:PERIODS_SEEN]
    share, count = seen_in(now, others)
    if not share or case.is_standing:
        return
    least_share = LEAST_SEEN_SHARE if "date" in now["marks"]["key"] else LEAST_UNDATED_SHARE
    if count < min(LEAST_SEEN, max(2, now["rows"] / 10)) or share <= least_share:
        return
    trusted = usual("seen", case.others)[: PERIODS_SEEN + 1]
    habit = max((overlap(one.table, other.table).of_one for one, other in zip(trusted, trusted[1:])), default=0)
    own = [seen_in(each.table, others)[1] for each in case.earlier[:1] if each.example.get("is_own")]
    if share > 2 * habit and count > max(own, default=0):
        source = max(others, key=lambda each: overlap(now, each.table).of_one).file["path"]
        where = "another period" if source == case.file["path"] else source
        yield f"{count:,} of its {now['rows']:,} rows were seen before, in {where}.{such_as(now.get('seen_in'))}"


def seen_in(table: Table, others: list[Then]) -> tuple[float, int]:
    share = overlap(table, *(each.table for each in others)).of_one
    return share, round(share * table["rows"])
