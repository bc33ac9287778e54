"""One of today's tables, beside those that stood in its place."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from ..facts.marks import overlap, shared_end
from ..facts.naming import plain
from ..facts.types import Column, Dates, Input, Observed, Table
from .judging import HANDFUL, Today, usual, was_accepted

#: In standard errors. Chance goes this far about once in fifty times, which is 5 rows in 24 where there were none.
BEYOND_CHANCE = 2.3


class Then(NamedTuple):
    table: Table
    file: Input
    example: Observed

    def column(self, name: str) -> Column | None:
        """Whatever the case and spacing of its name."""
        columns = self.table["columns"]
        return columns.get(name) or next((columns[each] for each in columns if plain(each) == plain(name)), None)


@dataclass
class Case:
    table: Table
    file: Input
    #: Nearest first.
    earlier: list[Then]
    today: Today
    #: How many files of its kind are judged in this run. Among many, something rare is to be expected.
    crowd: int = 1
    #: Whether `table` is only the rows that were added to one.
    is_added: bool = False

    @cached_property
    def named(self) -> list[str]:
        return self.today.names.among(self.table["columns"]) if self.table["rows"] else []

    @property
    def beyond_chance(self) -> float:
        return math.sqrt(BEYOND_CHANCE**2 + 3 * math.log(self.crowd))

    def columns(self, rule: str, names: list[str] | None = None) -> Iterator[tuple[str, Column, list[Before]]]:
        """Each named column that examples have too, with what it was in those that the rule goes by."""
        earlier = [each for each in usual(rule, self.earlier) if each.table["rows"]]
        for name in self.named if names is None else names:
            before = [Before(column, each) for each in earlier if (column := each.column(name))]
            if before and self.table["rows"] and (now := self.table["columns"][name]):
                yield name, now, before

    @cached_property
    def others(self) -> list[Then]:
        """The likeliest table of each other period."""
        firsts = {id(each.example): each for each in reversed(self.earlier) if not each.example.get("is_own")}
        return [each for each in reversed(firsts.values()) if each.table["rows"]]

    @cached_property
    def is_standing(self) -> bool:
        """Whether its rows are meant to come again, as those of a ledger, a lookup table or a year to date are."""
        path = self.file["path"]
        if path in self.today.written or any(path in each.example["outputs"] for each in self.earlier):
            return True
        others = [each for each in self.others if "marks" in each.table][:4]
        if len(others) > 1:
            return any(goes_on(one, other) for one, other in zip(others, others[1:]))
        if not others:
            return not is_of_one_period(self.earlier[0].table)
        if not is_of_one_period(others[0].table):
            return True
        # One period's rows may be the start of a ledger. It would keep its name, and all of them.
        (then,) = others
        is_kept = overlap(self.table, then.table).of_other >= 0.9 or shared_end(self.table, then.table) is not None
        may_be_rerun = not self.today.days or self.today.days == then.example.get("days")
        has_grown = self.table["rows"] > then.table["rows"]
        return is_kept and path == then.file["path"] and (has_grown or may_be_rerun)

    @cached_property
    def added(self) -> Case | None:
        """The new rows of a standing table. They are compared with the last that were added, and with the old ones."""
        if "added" not in self.table or not self.is_standing:
            return None
        earlier = [
            each._replace(table=table)
            for each in self.earlier
            for table in (each.table.get("added"), each.table)
            if table and (table is each.table or table["rows"] >= 5)
        ]
        return replace(self, table=self.table["added"], earlier=earlier, is_added=True)


class Before(NamedTuple):
    column: Column
    then: Then


def goes_on(one: Then, other: Then) -> bool:
    """Rows that were accepted as coming again show that only if the table grew by them."""
    shares = overlap(one.table, other.table)
    if was_accepted("seen", one.example) or was_accepted("seen", other.example):
        return max(shares) >= 0.95 and min(shares) <= 0.8
    is_rerun = one.example.get("days") == other.example.get("days") and is_of_one_period(one.table)
    return not is_rerun and (max(shares) >= 0.5 or shared_end(one.table, other.table) is not None)


def is_of_one_period(table: Table) -> bool:
    dates = [column["dates"] for column in table["columns"].values() if "dates" in column]
    return any(is_timely(each) or days_spanned(each) <= each["length"] + 3 for each in dates[:1])


def fills_its_period(table: Table) -> bool:
    dates = [column["dates"] for column in table["columns"].values() if "dates" in column]
    return table["rows"] >= HANDFUL and any(
        is_timely(each) and each["length"] >= 7 and each["empty_start"] + each["empty_end"] < each["length"] / 2
        for each in dates
    )


def is_timely(dates: Dates) -> bool:
    return dates["outside"] <= 0.25 * dates["count"]


def days_spanned(dates: Dates) -> int:
    try:
        return (datetime.date.fromisoformat(dates["last"]) - datetime.date.fromisoformat(dates["first"])).days
    except ValueError:  # A year past 9999.
        return 10**6
