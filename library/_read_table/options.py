"""The caller's arguments, checked once."""

from __future__ import annotations

import codecs
from dataclasses import dataclass


@dataclass
class Options:
    sheet: str | None
    dayfirst: bool | None
    decimal: str | None
    encoding: str | None
    header_row: int | None
    table: int | None
    units: bool
    zones: bool
    totals: bool | None
    missing: list[str] | None
    text: list[str] | None
    first_year: int | None
    quotes: bool | None
    merged: bool | None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError('decimal must be "." or ",".')
        for name, least in (("header_row", 0), ("table", 0), ("first_year", 1000)):
            value = getattr(self, name)
            if value is not None and not (hasattr(value, "__index__") and value >= least):
                raise ValueError(f"{name} must be a whole number, {least} or more.")
        for name in ("missing", "text"):
            value = getattr(self, name)
            if value is not None:
                setattr(self, name, [value] if isinstance(value, str) else [str(each) for each in value])
        if self.encoding:
            codecs.lookup(self.encoding)
