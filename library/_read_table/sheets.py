"""The three formats of workbook. Each gives a way to read every sheet, by its title, with hidden sheets last."""

from __future__ import annotations

import functools
import io
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from typing import Any, Callable, NamedTuple
from xml.etree import ElementTree

from .cells import as_cell
from .grid import Rows, trimmed
from .messages import address
from .packages import require

_FORMULA = re.compile(rb"<(?:\w+:)?c\b([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?")
_MERGE = re.compile(rb"<(?:\w+:)?mergeCell [^>]*ref=[\"']([A-Z\d]+:[A-Z\d]+)")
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


def xlsx_sheets(data: bytes) -> Readers:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Of styles and extensions, which hold no values.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    archive = zipfile.ZipFile(io.BytesIO(data))
    settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
    is_stale = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
    pages = sorted(book.worksheets, key=lambda page: page.sheet_state != "visible")
    return {page.title: functools.partial(_xlsx_sheet, page, is_stale) for page in pages}


def _xlsx_sheet(page: Any, is_stale: bool) -> Sheet:
    from openpyxl.utils import range_boundaries

    page.reset_dimensions()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*extension is not supported")
        sheet = Sheet([[_xlsx_cell(cell) for cell in row] for row in page.iter_rows()])
    # The quick reader of openpyxl tells of neither merges nor formulas.
    with page._get_source() as source:
        xml = source.read()
    for cells in _MERGE.findall(xml):
        left, top, right, bottom = range_boundaries(cells.decode())
        sheet.merges.append(Merge(top - 1, left - 1, bottom - 1, right - 1))
    for attributes, result in _FORMULA.findall(xml):
        name = re.search(rb'\br="(\w+)"', attributes)
        cell = name[1].decode() if name else "a cell"
        if not result and b't="str"' not in attributes:
            sheet.uncalculated.append(cell)
        elif is_stale:
            sheet.stale.append(cell)
    return sheet


def _xlsx_cell(cell: Any) -> str:
    if isinstance(cell.value, str) and "_x" in cell.value:
        return as_cell(re.sub(r"_x(00[01][0-9A-F])_", lambda code: chr(int(code[1], 16)), cell.value))
    return _padded(cell.value, cell.number_format) if type(cell.value) is int else as_cell(cell.value)


def _padded(number: float, number_format: str) -> str:
    """An id that is shown with leading zeros keeps them."""
    return as_cell(number).zfill(len(number_format)) if re.fullmatch("00+", number_format) else as_cell(number)


def xls_sheets(data: bytes) -> Readers:
    xlrd = require("xlrd", ".xls")
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def text_of(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return as_cell(moment.time() if cell.value < 1 else moment)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _padded(cell.value, shown.format_str if shown else "")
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
