"""Describes a DataFrame."""

from __future__ import annotations

import sys
from collections import Counter
from typing import Any

from .naming import Names
from .types import Column, Table

#: In a longer table, only the columns that the job names are described.
MOST_ROWS_FOR_ALL_COLUMNS = 50_000
MOST_LABELS = 500
LONGEST_LABEL = 120
#: Up to here Python's own lists are quicker than pandas, which counts when there are thousands of files.
FEW_ROWS = 2000


def describe_table(frame: Any, names: Names, rows: int | None = None) -> Table:
    """`rows` is the length of the whole, where the frame is a sample of it."""
    columns = {str(name): cells for name, cells in frame.items()}
    whole = max(rows or 0, len(frame))
    described = set(columns if whole <= MOST_ROWS_FOR_ALL_COLUMNS else names.among(columns))
    facts = {name: describe_column(cells, names) if name in described else Column() for name, cells in columns.items()}
    table = Table(rows=whole, repeated=count_repeated(list(columns.values())), columns=facts, is_cut=False, warnings=[])
    if whole > len(frame) > 0:
        share = table["share"] = len(frame) / whole
        for column in [each for each in facts.values() if "labels" in each]:
            column["labels"] = {label: round(count / share) for label, count in column["labels"].items()}
            column["has_all_labels"] = False
    return table


def describe_column(cells: Any, names: Names) -> Column:
    kind, is_blank = cells.dtype.kind, cells.isna().to_numpy()
    filled = cells[~is_blank] if is_blank.any() else cells
    facts = Column(empty=1 - len(filled) / max(1, len(cells)))
    if len(filled) == 0:
        return facts
    if kind in "Mm":
        return facts | {"type": "dates"}
    if kind in "iuf":
        mean = float(abs(filled.to_numpy("float64")).mean())
        facts |= {"type": "numbers", "mean": min(mean, sys.float_info.max)}
        # Whole numbers may be keys.
        is_labelled = kind != "f" and len(filled) <= MOST_ROWS_FOR_ALL_COLUMNS
        return facts | describe_labels(filled, names) if is_labelled else facts
    sample = list(map(str, filled.array[:1000]))
    such_as = next((text for text in sample if text.strip("-+0123456789.,")), sample[0])
    return facts | {"type": "text", "such_as": such_as[:60]} | describe_labels(hashable(filled), names)


def describe_labels(cells: Any, names: Names) -> Column:
    if len(cells) <= FEW_ROWS:
        counts = Counter(cells.tolist())
    elif len(distinct := cells.value_counts(sort=False)) <= MOST_LABELS:
        counts = Counter(distinct.to_dict())
    else:
        return Column(labels=short(distinct[distinct.index.isin(names.exact)].to_dict()), has_all_labels=False)
    if len(counts) > MOST_LABELS:
        return Column(labels=short({key: counts[key] for key in names.exact & counts.keys()}), has_all_labels=False)
    return Column(labels=(labels := short(counts)), has_all_labels=len(labels) == len(counts))


def short(counts: dict[Any, int]) -> dict[str, int]:
    return {str(label): int(count) for label, count in counts.items() if len(str(label)) <= LONGEST_LABEL}


def count_repeated(columns: list[Any]) -> int:
    """Narrows the rows down a column at a time, numbers first, since most tables have no repeats after one or two."""
    import pandas as pd

    if not columns or len(columns[0]) <= FEW_ROWS:
        rows = list(zip(*(map(str, cells.tolist()) for cells in columns)))
        return len(rows) - len(set(rows))
    suspects = None
    for cells in sorted(columns, key=lambda cells: cells.dtype.kind not in "iuf"):
        cells = cells if suspects is None else cells[suspects]
        suspects = cells.index[hashable(cells).duplicated(keep=False)]
        if len(suspects) == 0:
            return 0
    return int(pd.concat([hashable(cells[suspects]) for cells in columns], axis=1).duplicated().sum())


def hashable(cells: Any) -> Any:
    return cells.astype(str) if cells.dtype == object else cells
