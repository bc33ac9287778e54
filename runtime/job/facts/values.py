"""Finds the tables in what a source or a database gave."""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import decimal
import re
from collections.abc import Iterator, Mapping
from typing import Any

from .naming import Names

DEEPEST = 3
NUMERAL = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")
DATE = re.compile(r"\d{4}-\d\d-\d\d([T ][\d:.]+(Z|[+-][\d:]+)?)?")


def rows_in(value: Any, names: Names, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each table by its place in the value, as a DataFrame or a list of records."""
    if type(value).__module__.partition(".")[0] in ("pandas", "polars", "pyarrow") and hasattr(value, "columns"):
        yield name, value if hasattr(value, "iloc") else (getattr(value, "to_dicts", None) or value.to_pylist)()
    elif isinstance(value, (list, tuple, set)):
        yield name, [record_of(row) for row in value]
    elif not isinstance(value, Mapping):
        yield name, [record_of(value)]
    elif inner := [(key, item) for key, item in value.items() if holds_table(item, name.count(".") + 1)]:
        for key, item in inner:
            yield from rows_in(item, names, f"{name}.{key}".lstrip("."))
    elif any(str(key) in names for key in value):
        yield name, [record_of(value)]
    else:
        # Its keys are data, such as the names of shops.
        yield name, [{"key": key, **record_of(item)} for key, item in value.items()]


def holds_table(value: Any, depth: int) -> bool:
    if isinstance(value, Mapping):
        return depth < DEEPEST and any(holds_table(item, depth + 1) for item in value.values())
    return isinstance(value, list) or hasattr(value, "columns")


def record_of(row: Any, prefix: str = "") -> dict[str, Any]:
    if dataclasses.is_dataclass(row):
        row = vars(row)
    elif isinstance(row, (tuple, list)) and not prefix:
        row = dict(zip(getattr(row, "_fields", (f"field {at + 1}" for at in range(len(row)))), row))
    if not isinstance(row, Mapping) or prefix.count(".") >= DEEPEST:
        return {prefix.rstrip(".") or "value": row}
    return {name: cell for key, item in row.items() for name, cell in record_of(item, f"{prefix}{key}.").items()}


def frame_of(pieces: list[Any]) -> Any:
    """An API writes amounts and dates as text, and a driver gives them as Python's objects."""
    import pandas as pd

    if all(isinstance(piece, list) for piece in pieces):
        frame = pd.DataFrame([row for piece in pieces for row in piece])
    else:
        frame = pd.concat(map(pd.DataFrame, pieces), ignore_index=True)
    for at in [at for at, kind in enumerate(frame.dtypes) if kind.kind == "O"]:
        cells = frame.iloc[:, at]
        sample = cells.dropna().head(200).tolist()
        with contextlib.suppress(ValueError, TypeError, OverflowError):
            if all(isinstance(cell, decimal.Decimal) or NUMERAL.fullmatch(str(cell)) for cell in sample):
                frame.isetitem(at, pd.to_numeric(cells))
            elif all(isinstance(cell, datetime.date) or DATE.fullmatch(str(cell)) for cell in sample):
                frame.isetitem(at, pd.to_datetime(cells, format="ISO8601", utc=True))
    return frame
