"""Rules on how a table's dates lie in its period."""

from __future__ import annotations

from collections.abc import Iterator

from ..facts.types import Dates
from .case import Case, Then, is_timely
from .judging import deviation, such_as, unlike_all

OUTSIDE_POINTS = 0.1
#: The empty days that count in a month or more, and in a week. Seven would be every December.
GAP_DAYS, GAP_DAYS_IN_A_WEEK = 10, 4
#: A few rows leave gaps by chance.
MOST_CHANCE = 0.005
NEAREST = 12


def date_columns(case: Case, rule: str) -> Iterator[tuple[str, Dates, list[tuple[Dates, Then]]]]:
    """Named or not, since they tell what the file is."""
    dated = [name for name, column in case.table["columns"].items() if "dates" in column]
    for name, now, before in case.columns(rule, dated):
        alike = [(old["dates"], then) for old, then in before if "dates" in old]
        if alike := [each for each in alike if bool(each[1].example.get("days")) == bool(case.today.days)]:
            yield name, now["dates"], alike[:NEAREST]


def dates(case: Case) -> Iterator[str]:
    if case.added:
        yield from backdated(case.added)
    elif case.today.days:
        for name, now, before in date_columns(case, "dates"):
            if any(is_timely(old) for old, _ in before):
                yield from unlike_all(outside(case, name, now, old) for old, _ in before)


def outside(case: Case, name: str, now: Dates, old: Dates) -> str | None:
    counts = now["outside"], now["count"], old["outside"], old["count"]
    rise = now["outside"] / now["count"] - old["outside"] / old["count"]
    if rise <= OUTSIDE_POINTS or now["outside"] < 2 or deviation(*counts) < case.beyond_chance:
        return None
    said = "{}: {:,} of {:,} dates are outside the period, where {:,} of {:,} were.".format(name, *counts)
    return said + such_as(now["such_as"])


def backdated(case: Case) -> Iterator[str]:
    """A ledger is read some time after its period, and takes late entries. Only much older rows are odd."""
    for name, now, before in date_columns(case, "dates") if case.today.days else ():
        added = [old for old, then in before if "marks" not in then.table]
        since = min(then.example["days"]["first"] for _, then in before[:1] if then.example["days"])
        is_usual = any(old["old"] / old["count"] > now["old"] / now["count"] - OUTSIDE_POINTS for old in added)
        if added and now["old"] >= max(5, OUTSIDE_POINTS * now["count"]) and now["first"] < since and not is_usual:
            yield f"{name}: {now['old']:,} of {now['count']:,} dates are long past. The first is {now['first']}."


def gap(case: Case) -> Iterator[str]:
    for name, now, before in date_columns(case, "gap"):
        least = GAP_DAYS if now["length"] >= 28 else GAP_DAYS_IN_A_WEEK
        if now["length"] < 7 or any(max(old["empty_start"], old["empty_end"]) >= least for old, _ in before):
            continue
        inside, due = now["count"] - now["outside"], min(old["count"] - old["outside"] for old, _ in before)
        # With no period to go by, the month of most rows stands for one.
        if not case.today.days and not all(is_timely(old) for old, _ in before):
            continue
        # That is a guess, and so are dates that read two ways, which all end by the 12th. So rows must be missing too.
        reads_two_ways = (
            name in case.table.get("date_order", {}) and now["length"] - now["empty_end"] <= 12 < now["length"]
        )
        if (reads_two_ways or not case.today.days) and inside >= 0.85 * due:
            continue
        if not inside:
            if case.added and due >= GAP_DAYS:
                yield f"{name}: no row is in the period. The last is of {now['last']}."
            continue
        for end, empty in (("first", now["empty_start"]), ("last", now["empty_end"])):
            if empty >= least and (1 - empty / now["length"]) ** inside * case.crowd < MOST_CHANCE:
                span = f"The dates go from {now['first']} to {now['last']}."
                yield f"{name}: the {end} {empty} days of the period have no rows, as in no example. {span}"
