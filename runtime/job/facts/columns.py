"""Describes one column."""

from __future__ import annotations

import sys
from collections import Counter
from typing import Any

from .amounts import describe_amounts
from .cells import MOST_ROWS_FOR_ALL_COLUMNS, Cells, is_blank
from .dates import describe_dates
from .naming import skeleton
from .types import Column, Days
from .written import currencies_of, is_currency

MOST_LABELS = 500
LONGEST_LABEL = 120


def describe_column(cells: Cells, name: str, days: Days | None, is_hollow: Any) -> Column:
    """A blank in a row that `is_hollow` does not count."""
    import numpy as np

    kind, is_named, blanks = cells.columns[name].dtype.kind, name in cells.named, cells.blanks(name)
    counting = np.flatnonzero(blanks & ~is_hollow)
    facts = Column(empty=len(counting) / max(1, cells.count))
    if is_named and len(counting):
        facts["empty_in"] = cells.cite(counting)
    if blanks.all():
        return facts
    facts["type"] = "dates" if kind in "Mm" else "numbers" if kind in "iuf" else "text"
    if name in cells.times and (dates := describe_dates(cells, name, days)):
        facts["dates"] = dates
    if name in cells.numbers:
        facts |= describe_numbers(cells, name)
    # Whole numbers may be keys.
    if name in cells.texts or (kind in "iu" and is_named and cells.count <= MOST_ROWS_FOR_ALL_COLUMNS):
        facts |= describe_labels(cells, name)
    if is_named and (texts := cells.texts.get(name)):
        facts["such_as"] = next((text for text in texts if text.strip("-+0123456789.,")), texts[0])[:60]
    return facts


def describe_numbers(cells: Cells, name: str) -> Column:
    import numpy as np

    values, facts = cells.numbers[name], Column()
    if len(finite := values[np.isfinite(values)]):
        facts["mean"] = min(float(np.abs(finite).mean()), sys.float_info.max)
    if len(finite) < len(values) and len(infinite := np.flatnonzero(np.isinf(values))):
        facts["infinite"] = cells.address(name, infinite[0])
    if name in cells.amounts:
        facts["currencies"] = currencies_of(cells.units.get(name, set()))
        if amounts := describe_amounts(cells, name):
            facts["amounts"] = amounts
    return facts


def describe_labels(cells: Cells, name: str) -> Column:
    """All of them only where the job names the column or one of its labels, and they are few."""
    names, column = cells.names, cells.columns[name]
    if name in cells.lists:
        counts: dict[str, int] = Counter(str(cell) for cell in cells.lists[name] if not is_blank(cell))
    else:
        distinct = (column.dropna().astype(str) if column.dtype == object else column).value_counts(sort=False)
        if len(distinct) > MOST_ROWS_FOR_ALL_COLUMNS:
            distinct = distinct[distinct.index.isin(names.exact)]
            return Column(labels={label: int(count) for label, count in distinct.items()}, has_all_labels=False)
        counts = {str(label): count for label, count in zip(distinct.index.tolist(), distinct.tolist()) if count}
    facts = Column()
    if name not in cells.numbers and all(map(is_currency, counts)):
        facts["currencies"] = currencies_of({label if len(label) != 3 else label.upper() for label in counts})
    is_used = name in cells.named or any(label in names.spelt for label in counts)
    if not is_used or len(counts) > MOST_LABELS or name in cells.times:
        labels = {label: count for label, count in counts.items() if is_used and skeleton(label) in names.skeletons}
    else:
        labels = {label: count for label, count in counts.items() if len(label) <= LONGEST_LABEL}
    return facts | {"labels": labels, "has_all_labels": len(labels) == len(counts)}
