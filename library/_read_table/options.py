"""The caller's arguments, checked once."""

from __future__ import annotations

import codecs
from dataclasses import dataclass


@dataclass
class Options:
    sheet: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    table: int | None = None
    units: bool = False
    zones: bool = False
    totals: bool | None = None
    missing: list[str] | None = None
    text: list[str] | None = None
    first_year: int | None = None
    quotes: bool | None = None
    merged: bool | None = None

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
