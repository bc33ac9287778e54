"""Describes how a column's dates lie in a run's period."""

from __future__ import annotations

from .cells import Cells
from .types import Dates, Days


def describe_dates(cells: Cells, name: str, period: Days | None) -> Dates | None:
    import numpy as np

    every = cells.times[name].astype("M8[D]")
    days = every[~np.isnat(every)].view("int64")
    if not len(days):
        return None
    if period:
        start, end = (int(np.datetime64(each[:10], "D").view("int64")) for each in (period["first"], period["last"]))
    else:
        months, counts = np.unique(days[:: len(days) // 5000 + 1].view("M8[D]").astype("M8[M]"), return_counts=True)
        start, after = (months[counts.argmax()] + np.arange(2)).astype("M8[D]").view("int64").tolist()
        end = after - 1
    length = end - start + 1
    inside = days[(start <= days) & (days <= end)]
    outside = np.flatnonzero((every < np.datetime64(start, "D")) | (every > np.datetime64(end, "D")))
    return Dates(
        count=len(days),
        first=str(days.min().view("M8[D]")),
        last=str(days.max().view("M8[D]")),
        length=length,
        empty_start=int(inside.min()) - start if len(inside) else length,
        empty_end=end - int(inside.max()) if len(inside) else length,
        outside=len(outside),
        old=int(np.count_nonzero(days < start - max(length, 31))),
        such_as=cells.cite(outside),
    )
