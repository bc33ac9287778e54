"""Gives each column its type. A column that reads two ways follows the rest of its file, or else is refused."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .cells import GAP, MISSING
from .damage import warn_of_damage
from .date_order import ORDER_NAMES, fallback_orders
from .dates import Dates, is_date, read_dates
from .grid import Array, Column
from .messages import warn
from .numerals import EXACT_LIMIT, decimal_marks, is_named_as_sections, may_be_sections, to_numbers
from .options import Options
from .origin import ORIGIN
from .units import split_unit
from .words import as_text, as_words

_FIRST_YEAR = 1969
_BIRTH = re.compile(r"(?i)birth|born|\bdob\b|geb(urt|oren)|naissance|nacimiento|nascita")


@dataclass
class _Reading:
    """What a column could be. `cells` are its values that are not missing."""

    column: Column
    cells: list[str] = field(default_factory=list)
    # Which of the column's values those are, unless they are all.
    is_present: Array = None
    # The cells without their units.
    numerals: list[str] = field(default_factory=list)
    unit: str = ""
    marks: set[str] = field(default_factory=set)
    dates: Dates | None = None
    orders: set[bool] = field(default_factory=set)

    def by_row(self, values: Array, blank: Any) -> Array:
        if self.is_present is not None:
            padded = np.full(len(self.is_present), blank, dtype=values.dtype)
            padded[self.is_present] = values
            values = padded
        return values[self.column.codes]

    def cite(self, flags: Array) -> str:
        return self.column.cite(self.cells[int(np.argmax(flags))])


def typed_table(columns: list[Column], delimiter: str, options: Options) -> pd.DataFrame:
    kept, names = options.text or [], [column.name for column in columns]
    if unknown := [name for name in kept if name not in names]:
        raise ValueError(f"text names {unknown[0]!r}, but the columns are {names}.")
    readings = {column.name: _read(column, options) for column in columns if column.name not in kept}
    marks = {each for reading in readings.values() if len(reading.marks) == 1 for each in reading.marks}
    orders = {each for reading in readings.values() if len(reading.orders) == 1 for each in reading.orders}

    if columns and (origin := ORIGIN.get()) is not None:
        units = {name: reading.unit for name, reading in readings.items() if reading.unit}
        origin.update(rows=columns[0].rows, places={column.name: column.place for column in columns}, units=units)

    table, date_order = {}, {}
    for column in columns:
        reading = readings.pop(column.name, None)
        if reading is None:
            table[column.name] = as_text(column, {""})
        elif column.numbers is not None:
            table[column.name] = _whole_if_possible(column.numbers)
        elif reading.marks:
            table[column.name] = _numbers(reading, _narrowed(reading.marks, options.decimal, marks), delimiter)
        elif reading.dates and reading.orders:
            possible = _narrowed(
                _narrowed(reading.orders, options.dayfirst, orders), None, fallback_orders(column.name)
            )
            table[column.name] = _dates(reading, reading.dates, possible, options)
            if len(possible) == 1 and reading.dates.has_order.any():
                date_order[column.name] = ORDER_NAMES[next(iter(possible))]
        else:
            table[column.name] = as_words(column, reading.cells, options)
        if reading:
            warn_of_damage(column, table[column.name])
    frame = pd.DataFrame(table, copy=False)
    frame.attrs["date_order"] = date_order
    return frame


def _narrowed(possible: set[Any], given: Any, seen_elsewhere: set[Any]) -> set[Any]:
    return possible & {given} or possible & seen_elsewhere or possible


def _read(column: Column, options: Options) -> _Reading:
    if column.numbers is not None:
        return _Reading(column, marks=column.marks)
    reading, missing = _Reading(column, column.values), MISSING | set(options.missing or [])
    # To hash a million long values takes longer than to see that none is short.
    may_lack = min(map(len, column.values), default=0) <= max(map(len, missing))
    if may_lack and not missing.isdisjoint(column.values):
        reading.is_present = np.array([value not in missing for value in column.values])
        reading.cells = [value for value in column.values if value not in missing]
    cells = reading.numerals = reading.cells
    if not cells and column.filled.any():
        return reading
    reading.marks = decimal_marks(cells)
    if reading.marks and is_named_as_sections(column.name) and re.search(rf"\.[1-9]\d*0{GAP}", column.joined):
        reading.marks = set()
    elif not reading.marks and options.units and all(map(split_unit, cells[:3])):
        _take_units(reading)
    elif not reading.marks and all(map(is_date, cells[:3])):
        reading.dates = read_dates(cells, options.first_year or _FIRST_YEAR)
        reading.orders = reading.dates.orders
    return reading


def _take_units(reading: _Reading) -> None:
    parts = [each for each in map(split_unit, reading.cells) if each]
    if len(parts) < len(reading.cells):
        return
    numerals, units = [number for number, _ in parts], np.array([unit for _, unit in parts])
    unit = str(units[np.argmax(units != "")])
    # A bare 5 among dollars is five dollars. Among percentages, it could be 5% or 500%.
    is_bare = (units == "") & np.array([unit != "%" or not numeral.strip("0.,") for numeral in numerals])
    is_other = (units != unit) & ~is_bare
    if is_other.any():
        raise ValueError(
            f"One column has two units: {reading.cite(units == unit)} and {reading.cite(is_other)}. "
            f"Pass text={[reading.column.name]}, and convert it yourself."
        )
    reading.numerals, reading.unit, reading.marks = numerals, unit, decimal_marks(numerals)


def _numbers(reading: _Reading, marks: set[str], delimiter: str) -> Any:
    column = reading.column
    mark = _settled_mark(reading, delimiter) if len(marks) > 1 else next(iter(marks))
    values = to_numbers(reading.numerals, mark)
    if reading.unit == "%":
        values = np.array([float(f"{value:.15g}") for value in values / 100])
    is_large = np.abs(values) >= EXACT_LIMIT
    if values.dtype.kind == "i" and reading.is_present is None:
        return reading.by_row(values, 0)
    if values.dtype.kind == "i" and is_large.any():
        return pd.arrays.IntegerArray(reading.by_row(values, 0), ~reading.is_present[column.codes])
    if is_large.any() and (long := re.search(rf"{GAP}(-?\d{{16,}}(?:\.0*)?){GAP}", column.joined)):
        warn(f"{column.cite(long[1])} is too long to be exact among decimals. Pass text={[column.name]} to keep it.")
    if mark == "." and may_be_sections(reading.cells, column.name):
        _check_sections(reading)
    numbers = reading.by_row(values.astype(float), np.nan)
    return numbers if reading.unit == "%" else _whole_if_possible(numbers)


def _settled_mark(reading: _Reading, delimiter: str) -> str:
    """For a column in which 1,234 or 1.234 could be either."""
    column = reading.column
    is_point_usual = delimiter in (",", "\x1f") or reading.unit in ("$", "£")
    signs = "," if is_point_usual else ",."
    if not any(sign in column.joined for sign in signs) or reading.unit in ("$", "£"):
        return "."
    is_unclear = [any(sign in numeral for sign in signs) for numeral in reading.numerals]
    if not any(is_unclear):
        return "."
    if delimiter != ",":
        raise ValueError(
            f'{reading.cite(is_unclear)} is ambiguous: it reads two ways. Pass decimal="." or decimal=",".'
        )
    warn(f'Took the comma of {reading.cite(is_unclear)} to mark thousands. Pass decimal="," if not, or decimal=".".')
    return "."


def _check_sections(reading: _Reading) -> None:
    """2.5 beside 2.50 is far likelier to be an amount than a fiftieth section."""
    cells = set(reading.cells)
    for cell in reading.cells:
        found = re.fullmatch(r"\d+\.[1-46-9]0", cell)
        if found and cell[:-1] in cells:
            column = reading.column
            warn(
                f"{column.cite(cell)} and {column.cite(cell[:-1])} were read as the same number. "
                f"If they are labels, pass text={[column.name]}."
            )
            return


def _whole_if_possible(numbers: Array) -> Array:
    """A spreadsheet saves 22.0 as 22, so the two must read alike."""
    if numbers.dtype.kind != "f" or not len(numbers):
        return numbers
    is_whole = (np.floor(numbers) == numbers).all() and (np.abs(numbers) < EXACT_LIMIT).all()
    return numbers.astype(np.int64) if is_whole else numbers


def _dates(reading: _Reading, dates: Dates, orders: set[bool], options: Options) -> Any:
    column = reading.column
    if dates.has_zone.any() and not options.zones:
        warn(f"{reading.cite(dates.has_zone)} has a zone, so its column stays text. Pass zones=True for datetimes.")
        return as_text(column, MISSING | set(options.missing or []))
    is_adrift = dates.has_unknown_zone | ~dates.has_zone
    if dates.has_zone.any() and is_adrift.any():
        raise ValueError(f"{reading.cite(is_adrift)} has no zone that is sure. Pass text={[column.name]} to keep it.")
    is_unclear = dates.readings[True] != dates.readings[False]
    if len(orders) > 1 and is_unclear.any():
        raise ValueError(f"{reading.cite(is_unclear)} is ambiguous: it reads two ways. Pass dayfirst=True or False.")
    order = next(iter(orders))
    if options.dayfirst not in (None, order):
        proof = reading.cite(np.isnat(dates.readings[not order]))
        warn(f"Read with dayfirst={order}, since {proof} allows nothing else.")
    values = dates.readings[order]
    if options.first_year is None and dates.has_short_year.any():
        values = _with_centuries(reading, dates, order)
    series = pd.Series(reading.by_row(values, np.datetime64("NaT")), dtype="datetime64[us]")
    return series.dt.tz_localize("UTC") if dates.has_zone.any() else series


def _with_centuries(reading: _Reading, dates: Dates, order: bool) -> Array:
    now, values = datetime.datetime.now(), dates.readings[order]
    is_ahead = dates.has_short_year & (values > np.datetime64(now))
    if not is_ahead.any():
        return values
    if _BIRTH.search(reading.column.name.replace("_", " ")):
        values = np.where(is_ahead, read_dates(reading.cells, now.year - 100).readings[order], values)
    year = str(values[np.argmax(is_ahead)])[:4]
    warn(
        f"Took {reading.cite(is_ahead)} to be in {year}. Two digits do not tell the century, "
        f"so pass the earliest year that they can mean, such as first_year={now.year - 99}."
    )
    return values
