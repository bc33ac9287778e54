"""Rules on the values of the columns that a job names."""

from __future__ import annotations

import math
from collections.abc import Iterator

from ..facts.amounts import LEAST_FOR_LARGEST
from ..facts.types import Amounts, Column
from .case import Case
from .judging import HANDFUL, deviation, jump, number, such_as, unlike_all

SCALE_FOLD = 30
#: The typical amount is far steadier than the mean. It may move this many times, or else this many standard errors.
LEVEL_FOLD, LEVEL_ERRORS = 3, 4
SIGNS_POINTS, BLANKS_POINTS = 0.2, 0.02
#: A habit of signs, units or currencies is that of the nearest periods.
NEAREST = 6
#: The share of the money past which such rows are a finding, and what is said of them.
ODD_ROWS = {
    "sum": (0, "a row equals the sum of all the others"),
    "balance": (0, "a balance stands among the rows, with {share:.0%} of the money"),
    "sparse": (0.01, "rows that lack what the others have hold {share:.0%} of the money"),
    "largest": (0.7, "one row holds {share:.0%} of the money"),
}


def scale(case: Case) -> Iterator[str]:
    for name, now, before in case.columns("scale"):
        means = [old for old, _ in before if old.get("mean")]
        if not now.get("mean") or not means:
            continue
        # A file in cents gives a wrong total however like an older example it is.
        baselines = means[:2] if case.is_added else means[:1]
        if all(mean_jumps(case, now, old) for old in baselines) and not always_swings(case, name):
            yield f"{name}: its mean was {number(means[0]['mean'])}, and is {number(now['mean'])}."
        elif "amounts" in now:
            levels = [old["amounts"] for old in means if "amounts" in old]
            yield from unlike_all(level_change(case, name, now["amounts"], old) for old in levels)


def mean_jumps(case: Case, now: Column, old: Column) -> bool:
    way = jump(old["mean"], now["mean"], SCALE_FOLD)
    if not case.is_added:
        return bool(way)
    if "amounts" not in now or "amounts" not in old or now["amounts"]["count"] >= 5:
        return bool(way) and "amounts" in now
    # A few new rows may well be small ones, and a new line of a lookup table may be anything.
    is_dated = any("dates" in column for column in case.table["columns"].values())
    return way > 0 and now["mean"] > 3 * old["amounts"]["largest"] and (is_dated or now["amounts"]["count"] > 2)


def always_swings(case: Case, name: str) -> bool:
    means = [mean for each in case.earlier if (mean := (each.column(name) or {}).get("mean"))]
    jumps = [way for before, after in zip(means[1:], means) if (way := jump(before, after, SCALE_FOLD))]
    return len(set(jumps)) == 2 and len(jumps) > 2


def level_change(case: Case, name: str, now: Amounts, old: Amounts) -> str | None:
    error = math.sqrt(sum(each["spread"] ** 2 / each["count"] for each in (now, old)))
    least = max(math.log(LEVEL_FOLD), (LEVEL_ERRORS + math.log10(case.crowd)) * error)
    if min(now["count"], old["count"]) < HANDFUL or abs(now["level"] - old["level"]) <= least:
        return None
    return f"{name}: a typical amount was {number(math.exp(old['level']))}, and is {number(math.exp(now['level']))}."


def zero(case: Case) -> Iterator[str]:
    for name, now, before in case.columns("zero"):
        # A few new rows may well have no discount.
        if now.get("mean") == 0 and (not case.is_added or case.table["rows"] >= HANDFUL):
            means = (old["mean"] for old, _ in before if "mean" in old)
            yield from unlike_all(f"{name}: its mean was {number(mean)}, and is 0." if mean else None for mean in means)


def signs(case: Case) -> Iterator[str]:
    def change(name: str, now: Amounts, old: Amounts) -> str | None:
        counts = now["negative"], now["count"], old["negative"], old["count"]
        moved = abs(now["negative"] / now["count"] - old["negative"] / old["count"])
        # One or two refunds are no reason, however few the rows.
        if moved <= SIGNS_POINTS or moved * now["count"] < 2.5 or abs(deviation(*counts)) < case.beyond_chance:
            return None
        return "{}: {:,} of {:,} amounts are negative, where {:,} of {:,} were.".format(name, *counts)

    for name, now, before in case.columns("signs"):
        earlier = [old["amounts"] for old, _ in before[:NEAREST] if "amounts" in old]
        yield from unlike_all(change(name, now["amounts"], old) for old in earlier if "amounts" in now)


def currency(case: Case) -> Iterator[str]:
    marked = [name for name, column in case.table["columns"].items() if column.get("currencies")]
    for name, now, before in case.columns("currency", marked):
        earlier = [old["currencies"] for old, _ in before if "currencies" in old]
        known = {each for currencies in earlier[:NEAREST] for each in currencies}
        new = [each for each in now["currencies"] if each not in known]
        # A column of codes is dealt with if it always had several, or if the function has a rule for the new one.
        if "mean" not in now and (len(known) > 1 or all(each in case.today.names.spelt for each in new)):
            continue
        if earlier and new:
            was = f"were in {', '.join(earlier[0])}" if earlier[0] else "had no currency"
            yield f"{name}: the amounts {was}, and are in {', '.join(now['currencies'])}."


def blanks(case: Case) -> Iterator[str]:
    rows = round(case.table["rows"] * case.table.get("share", 1))
    for name, now, before in case.columns("blanks"):
        most, then = max(before, key=lambda each: each.column["empty"])
        count, old_rows = now["empty"] * rows, then.table["rows"] * then.table.get("share", 1)
        rise, errors = now["empty"] - most["empty"], deviation(count, rows, most["empty"] * old_rows, old_rows)
        if most["empty"]:
            # A column that is often empty, such as debits beside credits, swings with the business.
            is_telling = errors > case.beyond_chance + 0.7 and rise > min(most["empty"], 0.2)
        else:
            # Grouping by a label drops the rows that lack it, as surely as a sum drops a blank amount.
            is_lost = ("amounts" in most or "labels" in most) and "missing" not in case.table.get("options", {})
            is_telling = round(count) >= (2 if is_lost else 3) + math.log10(case.crowd)
        has_emptied = now["empty"] > 0.5 >= most["empty"] and rise >= 0.25 and not case.is_added and most["empty"] < 0.1
        if has_emptied or (rise > BLANKS_POINTS and is_telling):
            shares = f"{now['empty']:.0%} of its cells are empty, where {most['empty']:.0%} were"
            yield f"{name}: {shares}.{such_as(now.get('empty_in'))}"


def outlier(case: Case) -> Iterator[str]:
    for name, now, before in case.columns("outlier"):
        earlier = [old["amounts"]["odd"] for old, _ in before if "amounts" in old]
        for kind, rows in now["amounts"]["odd"].items() if earlier and "amounts" in now else ():
            least, words = ODD_ROWS[kind]
            shares = [odd[kind]["share"] for odd in earlier if kind in odd]
            if kind == "largest":
                is_few = now["amounts"]["count"] < LEAST_FOR_LARGEST
                is_usual = is_few or case.crowd > HANDFUL or rows["share"] < max(shares, default=0) + 0.2
            else:
                is_usual = bool(shares) and (kind != "sparse" or rows["share"] < 3 * max(shares))
            if rows["share"] > least and not is_usual:
                yield f"{name}: {words.format(share=rows['share'])}.{such_as(rows['such_as'])}"
                break
