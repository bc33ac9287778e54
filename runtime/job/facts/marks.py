"""Tells rows apart by their date, amount, party and id, to find those that another table had too."""

from __future__ import annotations

import functools
import zlib
from collections import Counter
from typing import Any, NamedTuple

from .cells import FEW_ROWS, Cells, is_blank
from .naming import plain, skeleton
from .types import Marks, Table

#: So many rows at each end of a table are in any sample of it, since that is where rows are added.
END_ROWS = 1000
ROWS_IN_AN_END = 10
DIGITS = 12


class Overlap(NamedTuple):
    """The shares of the rows of one table, and of the other, that are in both."""

    of_one: float = 0
    of_other: float = 0


def mark_rows(cells: Cells, earlier: list[Table]) -> tuple[Marks, dict[int, str]]:
    """Also gives each marked row's hash, by its position."""
    import numpy as np

    by_plain = {plain(name): name for name in cells.columns}
    keys = [table["marks"]["key"] for table in earlier if table.get("rows") and "marks" in table]
    key = next((each for each in keys[:1] if fits(each, cells, by_plain)), None) or key_of(cells)
    columns = {part: by_plain[name] for part, name in key.items()}
    # Numbers are hashed for all rows at once. Text is slow, and is hashed only for the rows that are kept.
    high = np.zeros(cells.count, "uint64")
    if "date" in columns:
        high = mixed(high + cells.times[columns["date"]].view("uint64"))
    if "amount" in columns:
        high = mixed(high + np.nan_to_num(cells.numbers[columns["amount"]].round(6) + 0.0).view("uint64"))
    high >>= np.uint64(32)

    def hashes_at(positions: list[int]) -> list[str]:
        texts = [map(spelling, cells.cells_at(columns[part], positions)) for part in ("party", "id") if part in columns]
        rows = [zlib.crc32("\n".join(row).encode(errors="replace")) for row in zip(*texts)] or [0] * len(positions)
        if columns.keys() & {"date", "amount"}:
            return [f"{first:08x}{rest & 0xFFFF:04x}" for first, rest in zip(high[positions].tolist(), rows)]
        return [f"{rest:012x}" for rest in rows]

    is_whole = cells.count <= FEW_ROWS
    kept = list(range(cells.count)) if is_whole else sorted(np.argpartition(high, FEW_ROWS)[:FEW_ROWS].tolist())
    hashes = dict(zip(kept, hashes_at(kept)))
    every = range(cells.count if cells.count > END_ROWS else 0)
    ends = [hashes_at(list(end)) for end in (every[:ROWS_IN_AN_END], every[-ROWS_IN_AN_END:]) if end]
    joined = "".join(sorted(hashes.values()))
    digests = [f"{zlib.crc32(''.join(end).encode()):x}" for end in ends]
    return Marks(key=key, hashes=joined, is_whole=is_whole, ends=digests), hashes


def fits(key: dict[str, str], cells: Cells, by_plain: dict[str, str]) -> bool:
    holders: dict[str, Any] = {"date": cells.times, "amount": cells.numbers}
    return all(by_plain.get(name) in holders.get(part, cells.columns) for part, name in key.items())


def key_of(cells: Cells) -> dict[str, str]:
    """A column that only numbers the lines is no id."""
    numbers = cells.amounts or [name for name in cells.numbers if not cells.is_id(name)]
    firsts = {name: cells.cells_at(name, range(cells.count)[:1]) for name in cells.columns if cells.is_id(name)}
    ids = [name for name, first in firsts.items() if list(map(spelling, first)) != ["1"]]
    parties = [cells.party] if cells.party else []
    parts = {"date": list(cells.times), "amount": numbers, "party": parties, "id": ids}
    return {part: plain(names[0]) for part, names in parts.items() if names}


def mixed(values: Any) -> Any:
    """Spreads each bit over all, in place."""
    for shift, factor in ((31, 0x9E3779B97F4A7C15), (29, 0xD6E8FEB86659FD93)):
        values ^= values >> values.dtype.type(shift)
        values *= values.dtype.type(factor)
    return values


def spelling(cell: Any) -> str:
    return "" if is_blank(cell) else skeleton(str(cell).removesuffix(".0"))


@functools.lru_cache(maxsize=256)
def counted(hashes: str) -> Counter[str]:
    return Counter(hashes[at : at + DIGITS] for at in range(0, len(hashes), DIGITS))


def overlap(one: Table, *others: Table) -> Overlap:
    """Nothing where they were not marked alike."""
    marks = [table["marks"] for table in (one, *others) if "marks" in table and table["marks"]["hashes"]]
    marks = [each for each in marks if "marks" in one and each["key"] == one["marks"]["key"] and each["key"]]
    if len(marks) < 2 or not one["rows"]:
        return Overlap()
    ours, *theirs = (counted(each["hashes"]) for each in marks)
    if not (shared := {mark for each in theirs for mark in ours.keys() & each.keys()}):
        return Overlap()
    highest = min((each["hashes"][-DIGITS:] for each in marks if not each["is_whole"]), default="g")

    def share(marks: Counter[str]) -> float:
        below = [(mark in shared, count) for mark, count in marks.items() if mark <= highest]
        return sum(count for is_shared, count in below if is_shared) / max(1, sum(count for _, count in below))

    return Overlap(share(ours), share(theirs[0]))


def shared_end(one: Table, other: Table) -> int | None:
    """0 where two long tables start alike, and 1 where they end alike."""
    ends = [table["marks"]["ends"] if "marks" in table else [] for table in (one, other)]
    return next((at for at, (ours, theirs) in enumerate(zip(*ends)) if ours == theirs), None)


def added_rows(table: Table, cells: Cells, hashes: dict[int, str], earlier: list[Table]) -> list[int] | None:
    """The positions of the rows that are new, where it goes on from one of the earlier tables."""
    related = [(each, overlap(table, each)) for each in earlier]
    related = [(each, shares) for each, shares in related if max(shares) >= 0.5 or shared_end(table, each) is not None]
    if not related:
        return None
    base, _ = max(related, key=lambda pair: pair[0]["rows"] if "share" in table else pair[1].of_one)
    if table["marks"]["is_whole"] and base["marks"]["is_whole"]:
        left = counted(base["marks"]["hashes"]).copy()
        added = []
        for position, mark in hashes.items():
            left[mark] -= 1
            added += [position] * (left[mark] < 0)
        return added
    # Only some rows of a long table are marked. The new ones are the last, the first or the latest, as those few show.
    count = max(0, min(table["rows"] - base["rows"], END_ROWS if "share" in table else 50 * END_ROWS))
    last, first = list(range(cells.count - count, cells.count)), list(range(count))
    guesses = [first, last] if shared_end(table, base) == 1 else [last, first]
    if "share" in table or "share" in base or not count:
        return guesses[0]
    for times in list(cells.times.values())[:1]:
        latest = sorted(times.view("int64").argpartition(-count)[-count:].tolist())
        guesses.insert(0 if shared_end(table, base) is None else 2, latest)
    old = counted(base["marks"]["hashes"])
    new = {position for position, mark in hashes.items() if mark not in old}
    return max(guesses, key=lambda guess: len(new.intersection(guess)))
