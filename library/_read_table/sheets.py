"""Each format of workbook gives a way to read every sheet, by its title, with hidden sheets last.

calamine reads xlsx and xlsb. It also reads these two, but drops the zeros that an id is shown with, and merges in ods.
"""

from __future__ import annotations

import functools
import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from xml.etree import ElementTree

from .cells import as_cell
from .grid import Rows, trimmed
from .messages import address
from .packages import require

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)


class Merge(NamedTuple):
    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Sheet:
    rows: Rows = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    # The cells whose formulas have no result, and those whose result the workbook itself calls out of date.
    uncalculated: list[str] = field(default_factory=list)
    stale: list[str] = field(default_factory=list)


Readers = dict[str, Callable[[], Sheet]]


def padded(number: float, number_format: str) -> str:
    """An id that is shown with leading zeros keeps them."""
    return as_cell(number).zfill(len(number_format)) if re.fullmatch("00+", number_format) else as_cell(number)


def xls_sheets(data: bytes) -> Readers:
    xlrd = require("xlrd", ".xls")
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def text_of(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return as_cell(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return padded(cell.value, shown.format_str if shown else "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        return as_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    def read(page: Any) -> Sheet:
        merges = [Merge(top, left, bottom - 1, right - 1) for top, bottom, left, right in page.merged_cells]
        return Sheet([[text_of(cell) for cell in row] for row in page.get_rows()], merges)

    return {
        page.name: functools.partial(read, page) for page in sorted(book.sheets(), key=lambda page: page.visibility)
    }


def ods_sheets(data: bytes) -> Readers:
    content = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(data)).read("content.xml"))
    pages = content.findall(f"{_OFFICE}body/{_OFFICE}spreadsheet/{_TABLE}table")
    if not pages:
        raise ValueError("it has no sheets")
    return {page.get(f"{_TABLE}name", ""): functools.partial(_ods_sheet, page) for page in pages}


def _ods_sheet(page: ElementTree.Element) -> Sheet:
    """Runs of equal cells and rows are stored once, and the empty ones reach to the edge of the sheet."""

    def count(element: ElementTree.Element, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", 1))

    sheet, top = Sheet(), 0
    for element in page.iter(f"{_TABLE}table-row"):
        row: list[str] = []
        left = 0
        for cell in element:
            text = "" if cell.tag.endswith("covered-table-cell") else _ods_cell(cell)
            height, width = count(cell, "rows-spanned"), count(cell, "columns-spanned")
            if height * width > 1:
                sheet.merges.append(Merge(top, left, top + height - 1, left + width - 1))
            if cell.get(f"{_TABLE}formula") and not text and not len(cell):
                sheet.uncalculated.append(address(top, left))
            if text:
                row += [""] * (left - len(row)) + [text] * count(cell, "columns-repeated")
            left += count(cell, "columns-repeated")
        if row:
            sheet.rows += [[] for _ in range(top - len(sheet.rows))]
            sheet.rows += [trimmed(row) for _ in range(count(element, "rows-repeated"))]
        top += count(element, "rows-repeated")
    return sheet


def _ods_cell(cell: ElementTree.Element) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    shown = as_cell("\n".join(map(_ods_text, cell.findall(f"{_TEXT}p"))))
    if kind in ("float", "currency", "percentage") and not re.fullmatch(r"0\d+", shown):
        return as_cell(float(cell.get(f"{_OFFICE}value", "nan")))
    return cell.get(f"{_OFFICE}{kind}-value", shown) if kind in ("date", "boolean") else shown


def _ods_text(element: ElementTree.Element) -> str:
    spaces = {f"{_TEXT}s": " " * int(element.get(f"{_TEXT}c", 1)), f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
    inner = "".join(_ods_text(child) + (child.tail or "") for child in element)
    return spaces.get(element.tag, "") + (element.text or "") + inner
