"""A table as the XML of a sheet. Text is stored as text, so none of it can run as a formula."""

from __future__ import annotations

import datetime
import decimal
import math
import numbers
import re
from collections.abc import Callable
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd

from .package import RELATIONSHIPS

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
# A spreadsheet keeps 15 digits of a number.
_LONG_NUMBER = 10**15
_DAY = datetime.timedelta(days=1)
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class SheetWriter:
    def __init__(self, is_1904: bool, style_of: Callable[[str], int]) -> None:
        """`style_of` gives the number of the workbook's style for a number format."""
        self.epoch = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
        self.style_of = style_of

    def xml(self, table: pd.DataFrame, properties: str, ending: str) -> bytes:
        if len(table) >= _MOST_ROWS or table.shape[1] > _MOST_COLUMNS:
            raise ValueError(f"A sheet cannot hold {len(table):,} rows of {table.shape[1]:,} columns. Write a .csv.")
        columns, widths = [], []
        for place, name in enumerate(table.columns):
            values = [name, *table.iloc[:, place].tolist()]
            are_ids = any(isinstance(each, (int, np.integer)) and abs(int(each)) >= _LONG_NUMBER for each in values)
            letters = column_letters(place)
            columns.append([self._cell(f"{letters}{row}", each, are_ids) for row, each in enumerate(values, 1)])
            width = min(max(len(str(each)) for each in values) + 2, 60)
            widths.append(f'<col min="{place + 1}" max="{place + 1}" width="{width}" customWidth="1"/>')
        rows = "".join(f'<row r="{row}">{"".join(cells)}</row>' for row, cells in enumerate(zip(*columns), 1))
        return (
            '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
            f'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" xmlns:r="{RELATIONSHIPS}">'
            f'{properties}<dimension ref="{extent(len(table), table.shape[1])}"/><sheetViews>'
            '<sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
            f"</sheetView></sheetViews>{'<cols>' + ''.join(widths) + '</cols>' if widths else ''}"
            f"<sheetData>{rows}</sheetData>{ending}</worksheet>"
        ).encode()

    def _cell(self, address: str, value: Any, is_id: bool) -> str:
        if isinstance(value, str):
            return _text(address, value)
        if pd.isna(value) is True:
            return ""
        if isinstance(value, (bool, np.bool_)):
            return f'<c r="{address}" t="b"><v>{int(value)}</v></c>'
        if isinstance(value, (numbers.Real, decimal.Decimal)) and math.isfinite(value) and not is_id:
            return f'<c r="{address}"><v>{value if isinstance(value, (int, np.integer)) else float(value)}</v></c>'
        if serial := self._serial(value):
            return f'<c r="{address}" s="{self.style_of(serial[1])}"><v>{serial[0]}</v></c>'
        return _text(address, str(value))

    def _serial(self, value: object) -> tuple[float, str] | None:
        """Days and their format. A spreadsheet has no zones and no early years, so those are left to be text."""
        if getattr(value, "tzinfo", None):
            return None
        if isinstance(value, datetime.timedelta):
            return value / _DAY, "[h]:mm:ss"
        if isinstance(value, datetime.time):
            return (datetime.datetime.combine(self.epoch, value) - self.epoch) / _DAY, "hh:mm:ss"
        if not isinstance(value, datetime.date):
            return None
        time = value.time() if isinstance(value, datetime.datetime) else datetime.time()
        moment = datetime.datetime.combine(datetime.date(value.year, value.month, value.day), time)
        if moment < max(self.epoch + _DAY, datetime.datetime(1900, 3, 1)):
            return None
        return (moment - self.epoch) / _DAY, "yyyy-mm-dd" if time == datetime.time() else "yyyy-mm-dd hh:mm:ss"


def extent(rows: int, columns: int) -> str:
    return f"A1:{column_letters(max(columns - 1, 0))}{rows + 1}"


def column_letters(place: int) -> str:
    return (column_letters(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


def _text(address: str, text: str) -> str:
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"Cell {address} would hold {len(text):,} characters, which a sheet cannot. Write a .csv.")
    safe = _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text)).replace("\r", "&#13;")
    return f'<c r="{address}" t="inlineStr"><is><t xml:space="preserve">{safe}</t></is></c>' if text else ""
