"""Dates and times. Cells of one shape, such as 99/99/9999, have their fields in one place and are read at once."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .cells import GAP
from .grid import Array

_MONTHS = "january february march april may june july august september october november december"
# Only the names that mean one offset everywhere. CST and IST do not.
_ZONE_HOURS = {
    "": 0,
    "Z": 0,
    "UT": 0,
    "UTC": 0,
    "GMT": 0,
    "WET": 0,
    "WEST": 1,
    "CET": 1,
    "CEST": 2,
    "EET": 2,
    "EEST": 3,
}
_ZONE_HOURS |= {
    "MSK": 3,
    "JST": 9,
    "KST": 9,
    "EST": -5,
    "EDT": -4,
    "CDT": -5,
    "MST": -7,
    "MDT": -6,
    "PST": -8,
    "PDT": -7,
}

_ZONE_NAME = r"(?P<name>Z|UTC?|[A-Z]{2,3}T|MSK|[A-Z][a-z]+/[A-Za-z_/]+)"
_ZONE = rf"(?P<zone> ?{_ZONE_NAME}?(?: ?(?P<sign>[-+−])(?P<zh>99?)(?::?(?P<zm>99))?)?)(?:\[[\w/]+\])?"
_CLOCK = rf"(?:(?:T|,? +)(?P<H>99?):(?P<M>99)(?::(?P<S>99)(?:[.,](?P<f>9+))?)?(?: ?(?P<half>[AaPp])[Mm])?{_ZONE})?"
_WORD = r"(?P<word>[A-Za-z]{3,9})\.?"
_WEEKDAY = r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? (?=.*9:99.*(?:[-+]9|T$|UTC$|Z$)))?"
_FORMS = [
    re.compile(form + _CLOCK)
    for form in (
        r"(?P<y>9999)[-/.](?P<m>99?)[-/.](?P<d>99?)",
        r"(?P<y>9999)\. ?(?P<m>99?)\. ?(?P<d>99?)\.?",
        r"(?P<first>99?)\. ?(?P<second>99?)\. ?(?P<y>9999)\.?",
        r"(?P<first>99?)(?:[-/]|\.(?=9+\.9{4}|99\.99\b))(?P<second>99?)[-/.](?P<y>9999|99)",
        rf"{_WEEKDAY}(?P<d>99?)[- ]{_WORD},?[- ]+(?P<y>9999|99)",
        rf"{_WEEKDAY}{_WORD} +(?P<d>99?),?[- ]+(?P<y>9999|99)",
    )
]
# As the date command prints it: Tue Mar 04 10:00:00 UTC 2025.
_FORMS.append(re.compile(rf"[A-Z][a-z]{{2}} {_WORD} +(?P<d>99?)(?= 99:99:99 [A-Z+-]){_CLOCK} (?P<y>9999)"))
_TO_SHAPE = str.maketrans("012345678", "999999999")
_NO_DATE = np.datetime64("NaT", "us")


@dataclass
class Dates:
    """For each cell. A cell that is no date has NaT."""

    # What it says under each value of dayfirst, in UTC if it has a zone.
    readings: dict[bool, Array]
    has_zone: Array
    has_short_year: Array
    has_unknown_zone: Array
    # Whether it starts with two numbers, either of which could be the day.
    has_order: Array

    @property
    def orders(self) -> set[bool]:
        """The values of dayfirst under which every cell is a date."""
        return {order for order, dates in self.readings.items() if not np.isnat(dates).any()}


def is_date(cell: str) -> bool:
    """By its shape alone."""
    return _form_of(cell.translate(_TO_SHAPE)) is not None


def read_dates(cells: list[str], first_year: int) -> Dates:
    flags = [np.zeros(len(cells), dtype=bool) for _ in range(4)]
    dates = Dates({order: np.full(len(cells), _NO_DATE) for order in (True, False)}, *flags)
    for shape, places, text in _by_shape(cells):
        if form := _form_of(shape):
            characters = np.frombuffer(text.encode("ascii", "replace"), dtype=np.uint8).reshape(-1, len(shape) + 1)
            _read_alike(dates, places, form, characters, first_year)
    return dates


def _by_shape(cells: list[str]) -> list[tuple[str, Array, str]]:
    """Each shape, where its cells are, and those cells with a gap after each."""
    text = GAP.join([*cells, ""])
    shapes, first = text.translate(_TO_SHAPE), cells[0].translate(_TO_SHAPE)
    if shapes == (first + GAP) * len(cells):
        return [(first, slice(None), text)]
    codes, distinct = pd.factorize(np.array(shapes[:-1].split(GAP), dtype=object))
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    values = np.array(cells, dtype=object)
    return [(shape, places, GAP.join(values[places]) + GAP) for shape, places in zip(distinct, groups)]


def _form_of(shape: str) -> re.Match[str] | None:
    form = next(filter(None, (each.fullmatch(shape) for each in _FORMS)), None) if len(shape) < 80 else None
    return form if form and ("word" not in form.groupdict() or _month_number(form["word"])) else None


def _month_number(word: str) -> int:
    return next((number for number, name in enumerate(_MONTHS.split(), 1) if name.startswith(word.lower())), 0)


def _read_alike(dates: Dates, places: Array, form: re.Match[str], characters: Array, first_year: int) -> None:
    def field(name: str, most: int = 4) -> Array:
        start, end = form.span(name)
        value: Array = np.int32(0)
        for place in range(start, min(end, start + most)):
            value = value * 10 + characters[:, place].astype(np.int32) - ord("0")
        return value

    year, hour, minute, second = field("y"), field("H"), field("M"), field("S")
    if len(form["y"]) == 2:
        year = first_year + (year - first_year) % 100
    is_valid = (year > 0) & (hour <= (12 if form["half"] else 23)) & (minute < 60) & (second < 60)
    if form["half"]:
        hour = hour % 12 + (12 if form["half"] in "Pp" else 0)
    offset = (field("zh") * 60 + field("zm")) * (1 if form["sign"] == "+" else -1)
    offset = offset + _ZONE_HOURS.get(form["name"] or "", 0) * 60
    seconds = (hour * 60 + minute - offset) * 60 + second
    time = np.int64(10**6) * seconds.astype(np.int64) + field("f", 6) * 10 ** max(0, 6 - len(form["f"] or ""))

    if "first" in form.groupdict():
        dates.has_order[places] = True
        dates.readings[True][places] = _moments(year, field("second"), field("first"), time, is_valid)
        dates.readings[False][places] = _moments(year, field("first"), field("second"), time, is_valid)
    else:
        month = field("m") if "m" in form.groupdict() else np.full_like(year, _month_number(form["word"]))
        dates.readings[True][places] = dates.readings[False][places] = _moments(year, month, field("d"), time, is_valid)
    is_known = (form["name"] or "") in _ZONE_HOURS
    if "/" in (form["name"] or "") and not form["sign"]:
        is_known = _localise(dates, places, form["name"])
    dates.has_zone[places] = bool(form["zone"])
    dates.has_short_year[places] = len(form["y"]) == 2
    dates.has_unknown_zone[places] = not is_known


def _localise(dates: Dates, places: Array, region: str) -> bool:
    """False if the region is unknown, or a time falls in an hour that its clocks skip or repeat."""
    try:
        for reading in dates.readings.values():
            reading[places] = pd.DatetimeIndex(reading[places]).tz_localize(region).tz_convert(None).to_numpy()
    except Exception:  # Which error that is depends on the version of pandas.
        return False
    return True


def _moments(year: Array, month: Array, day: Array, time: Array, is_valid: Array) -> Array:
    months = (year - 1970) * 12 + month - 1
    earliest = int(months.min())
    starts = np.arange(earliest, int(months.max()) + 2).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    days = starts[months - earliest] + day - 1
    is_valid = is_valid & (month >= 1) & (month <= 12) & (day >= 1) & (days < starts[months - earliest + 1])
    return np.where(is_valid, (days * (86_400 * 10**6) + time).view("datetime64[us]"), _NO_DATE)
