"""xlsx and xlsb, which calamine reads. A search of the sheet's XML supplies the little that it does not tell."""

from __future__ import annotations

import functools
import io
import posixpath
import re
import struct
import zipfile
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

from .cells import as_cell
from .packages import require
from .sheets import Merge, Readers, Sheet
from .strays import Place, check_area, find_strays, is_sparse

_CELL = re.compile(rb"(?s)<((?:\w+:)?c)\b([^>]*)(?<!/)>(.*?)</\1>")
_FORMULA = re.compile(rb"<(?:\w+:)?c\b([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?")
_ADDRESS = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")
_WHOLE_NUMBER = re.compile(rb"v>(-?\d+)<")
# The record of an xlsb sheet that gives its first and last row and column.
_DIMENSIONS = b"\x94\x01\x10"


def xlsx_sheets(data: bytes) -> Readers:
    calamine = require("python_calamine", "a workbook")
    book, archive = calamine.load_workbook(io.BytesIO(data)), zipfile.ZipFile(io.BytesIO(data))
    pages = [each for each in book.sheets_metadata if each.typ == calamine.SheetTypeEnum.WorkSheet]
    pages.sort(key=lambda page: page.visible != calamine.SheetVisibleEnum.Visible)
    parts = None if "xl/workbook.bin" in archive.namelist() else sheet_parts(archive)

    def read(title: str) -> Sheet:
        try:
            return _xlsx_sheet(book, title, archive, parts[title]) if parts else _xlsb_sheet(book, title, archive)
        except (calamine.CalamineError, zipfile.BadZipFile, KeyError) as error:
            raise ValueError(f"Sheet {title!r} is damaged ({error}). Save the workbook again.") from None

    return {page.name: functools.partial(read, page.name) for page in pages}


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is in the archive, by its title."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): posixpath.join("/xl", unquote(each.get("Target", ""))) for each in links}
    return {
        each.get("name", ""): posixpath.normpath(targets[link])[1:]
        for each in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in each.items()
        if key.endswith("}id") and link in targets
    }


def with_parts(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, parts[name] if name in parts else archive.read(name))
    return file.getvalue()


def _xlsx_sheet(book: Any, title: str, archive: zipfile.ZipFile, part: str) -> Sheet:
    xml = archive.read(part)
    mended = _with_ids_as_text(_without_strays(xml), _zero_padding(archive))
    sheet = _cells(
        book if mended is xml else book.from_filelike(io.BytesIO(with_parts(archive, {part: mended}))), title
    )
    is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    for attributes, result in _FORMULA.findall(mended) if b"f>" in mended else ():
        cell = b"".join(found.groups()).decode() if (found := _ADDRESS.search(attributes)) else "a cell"
        if not result and b't="str"' not in attributes:
            sheet.uncalculated.append(cell)
        elif is_stale:
            sheet.stale.append(cell)
    return sheet


def _xlsb_sheet(book: Any, title: str, archive: zipfile.ZipFile) -> Sheet:
    for name in filter(re.compile(r"xl/worksheets/[^/]*\.bin").fullmatch, archive.namelist()):
        with archive.open(name) as part:
            if dimensions := part.read(500).partition(_DIMENSIONS)[2]:
                check_area(*struct.unpack_from("<4xI4xI", dimensions))
    return _cells(book, title)


def _cells(book: Any, title: str) -> Sheet:
    page = book.get_sheet_by_name(title, load_merged_cells=True)
    rows = page.to_python(skip_empty_area=False, preserve_errors=True)
    for row in rows:
        row[:] = [as_cell(getattr(value, "value", value)) for value in row]
    return Sheet(rows, [Merge(*start, *end) for start, end in page.merged_cell_ranges])


def _without_strays(xml: bytes) -> bytes:
    """calamine makes room for every cell between the first and the last, so they must go before it looks."""
    letters = {b"Z", *re.findall(rb"""r=["']([A-Z]{2,3})\d""", xml)}
    last = _ADDRESS.findall(xml, max(0, xml.rfind(b"sheetData>") - 100_000))
    height = max((int(row) for _, row in last), default=2**20)
    if not is_sparse(height, max(map(_number_of, letters)), xml.count(b"c>")):
        return xml

    def place_of(cell: re.Match[bytes]) -> Place:
        found = _ADDRESS.search(cell[2])
        return (int(found[2]) - 1, _number_of(found[1]) - 1) if found else (0, 0)

    strays = find_strays([place_of(cell) for cell in _CELL.finditer(xml) if cell[3]])
    return _CELL.sub(lambda cell: b"" if place_of(cell) in strays else cell[0], xml) if strays else xml


def _number_of(letters: bytes) -> int:
    return functools.reduce(lambda number, letter: number * 26 + letter - ord("@"), letters, 0)


def _zero_padding(archive: zipfile.ZipFile) -> dict[bytes, int]:
    """The styles that show a number with leading zeros, and to how many digits."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    used = enumerate(codes.get(each.get("numFmtId"), "") for each in styles.iterfind("{*}cellXfs/*"))
    return {b"%d" % number: len(code) for number, code in used if re.fullmatch("00+", code)}


def _with_ids_as_text(xml: bytes, padding: dict[bytes, int]) -> bytes:
    """calamine would give floats, with no leading zeros and no more than 15 digits."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        number, style = _WHOLE_NUMBER.search(cell[3]), re.search(rb"""\bs=["'](\d+)""", cell[2])
        width = padding.get(style[1], 0) if style else 0
        if not number or (not width and len(number[1]) < 16) or re.search(rb"""\bt=["'](?!n)""", cell[2]):
            return cell[0]
        attributes = re.sub(rb"\st=.n.", b"", cell[2])
        return b'<%s%s t="str"><v>%s</v></%s>' % (cell[1], attributes, number[1].zfill(width), cell[1])

    return _CELL.sub(as_text, xml) if padding or re.search(rb"v>-?\d{16,}<", xml) else xml
