"""Columns that stay text, and the warnings that say why."""

from __future__ import annotations

import re
from collections.abc import Set
from typing import Any

import numpy as np
import pandas as pd

from .cells import FORMULA_ERRORS, MISSING, MISSING_SIGNS, MISSING_WORDS, SURE_POINT, SURE_TEXT, as_written
from .dates import is_date, read_dates
from .grid import Column
from .messages import warn
from .numerals import decimal_marks, is_id, is_named_as_sections, is_number
from .options import Options
from .units import split_unit

_BOOLEANS = {"true": True, "false": False}
_PLACEHOLDER = re.compile(r"(?i)[-–—?.*]+|n\.?/?a\.?|nil|none|null|missing|unknown|tb[acd]|pending")


def as_words(column: Column, cells: list[str], options: Options) -> Any:
    """`cells` are the column's values that would not be missing among numbers."""
    if cells and all(cell.lower() in _BOOLEANS for cell in cells):
        values = np.array([_BOOLEANS.get(value.lower(), np.nan) for value in column.values], dtype=object)
        return values[column.codes].astype(bool if len(cells) == len(values) else object)
    _explain(column, cells)
    if options.missing is not None:
        return as_text(column, {"", *options.missing})
    if cells is column.values:
        return as_text(column, set())
    words = [value for value in column.values if value in MISSING_WORDS]
    # Among country codes, NA is Namibia.
    if cells and all(re.fullmatch("([A-Z]{2})?", value) for value in column.values):
        return as_text(column, {""})
    if words and (cells or "None" in words):
        warn(f"{column.cite(words[0])} was read as missing. Pass missing=[] to keep such words.")
    return as_text(column, MISSING_SIGNS | MISSING_WORDS | FORMULA_ERRORS)


def as_text(column: Column, missing: Set[str]) -> Any:
    is_marked = SURE_POINT in column.joined or SURE_TEXT in column.joined
    texts = map(as_written, column.values) if is_marked else column.values
    values = np.fromiter(texts, dtype=object, count=len(column.values))
    if missing:
        values[[value in missing for value in column.values]] = np.nan
    is_all_missing = len(values) > 0 and all(value in missing for value in column.values)
    distinct = pd.Series(values, dtype=float if is_all_missing else None, copy=False)
    return pd.Series(distinct.array.take(column.codes), dtype=distinct.dtype, copy=False)


def _explain(column: Column, cells: list[str]) -> None:
    """Warns where a column looks as if it could be added up or sorted by date, and cannot."""
    top = [cell for cell in column.top(100) if cell not in MISSING]
    keep = f"text={[column.name]}"
    if not top or SURE_TEXT in column.joined or is_named_as_sections(column.name):
        return
    if sum(map(is_date, top)) > len(top) / 2:
        readings = read_dates(cells, 1969).readings
        not_day_first, not_month_first = np.isnat(readings[True]), np.isnat(readings[False])
        if (odd := not_day_first & not_month_first).any():
            _warn_of(column, cells[int(np.argmax(odd))], "dates")
        else:
            one, other = (column.cite(cells[int(np.argmax(each))]) for each in (not_day_first, not_month_first))
            warn(f"{one} has the month first, and {other} the day, so the column stays text. Mend it, or pass {keep}.")
        return
    if sum(bool(split_unit(cell) or _PLACEHOLDER.fullmatch(cell)) for cell in top) < len(top) / 2:
        return
    amounts = {cell: split_unit(cell) for cell in cells}
    words = [cell for cell, amount in amounts.items() if not amount]
    if len(words) == len(amounts) or any(is_id(cell) and is_number(cell) for cell in cells):
        return
    is_word = column.where(set(words).__contains__)
    is_stray = is_word.sum() <= max(1, column.filled.sum() / 10) or all(map(_PLACEHOLDER.fullmatch, words))
    with_unit = next((cell for cell, amount in amounts.items() if amount and amount[1]), None)
    if with_unit and (is_stray or is_word.sum() < column.filled.sum() / 2):
        also = f", with missing={words[:3]}" if words else ""
        warn(f"{column.cite(with_unit)} has a unit, so its column stays text. Pass units=True for numbers{also}.")
    elif words and is_stray:
        _warn_of(column, words[0], "numbers")
    elif not words:
        one, other = (next(cell for cell in cells if mark not in decimal_marks([cell])) for mark in ".,")
        warn(
            f"{column.cite(one)} and {column.cite(other)} have different decimal marks, "
            f"so the column stays text. Mend it, or pass {keep}."
        )


def _warn_of(column: Column, odd: str, kind: str) -> None:
    warn(
        f"Column {column.name!r} is mostly {kind}, but stays text because of {column.cite(odd)}. "
        f"Pass missing={[as_written(odd)[:80]]} if that means no value, or text={[column.name]}."
    )
