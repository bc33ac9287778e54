"""Warns of what a spreadsheet did to a column before the file was saved."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .cells import FORMULA_ERRORS
from .grid import Column
from .messages import warn
from .numerals import EXACT_LIMIT

_DATE_NAME = re.compile(r"(?i)(.*[ _])?(date|datum|fecha)|day|date[ _]of[ _].*")
_ID_NAME = re.compile(r"(?i)(.*[ _])?(id|no\.?|number|account|iban|card)")
# The years 1954 to 2064, as the days that a spreadsheet counts.
_SERIAL_DAYS = (20_000, 60_000)


def warn_of_damage(column: Column, values: Any) -> None:
    keep = f"text={[column.name]} keeps it as it is written."
    if "#" in column.joined and (error := next(filter(FORMULA_ERRORS.__contains__, column.values), None)):
        warn(f"{column.cite(error)} is a formula's error, and no value. {keep}")
    is_named = _DATE_NAME.fullmatch(column.name) or _ID_NAME.fullmatch(column.name)
    if not is_named or not isinstance(values, np.ndarray) or values.dtype.kind not in "if" or np.isnan(values).all():
        return
    least, most = np.nanmin(values), np.nanmax(values)
    if _DATE_NAME.fullmatch(column.name) and _SERIAL_DAYS[0] < least <= most < _SERIAL_DAYS[1]:
        warn(
            f"{column.locate(int(np.nanargmax(values)))} stays a number, but may be a date that lost its format. "
            f'pd.to_datetime(column, unit="D", origin="1899-12-30") converts it, and {keep}'
        )
    elif values.dtype.kind == "f" and most >= EXACT_LIMIT:
        warn(f"{column.locate(int(np.nanargmax(values)))} looks like a long id that has lost its last digits. {keep}")
