"""Adds or replaces one sheet. The other parts of the file are left alone, so charts, macros and results all stay."""

from __future__ import annotations

import functools
import io
import itertools
import re
import zipfile
from pathlib import Path
from typing import BinaryIO

import pandas as pd

from . import warn
from .cells import SheetWriter
from .files import keep_copy
from .old_sheet import Remains, clear_sheet, readers_of
from .package import RELATIONSHIPS, Element, Package, append, find
from .styles import style_for

# The elements that must follow calcPr in a workbook's XML.
_AFTER_CALCULATION = "oleSize|customWorkbookViews|pivotCaches|smartTag|webPublish|fileRecoveryPr|extLst"


def write_sheet(table: pd.DataFrame, file: BinaryIO, path: Path, title: str | None) -> None:
    if title is not None and not (
        isinstance(title, str) and re.fullmatch(r"(?!')[^][:*?/\\\0-\x1f]{1,31}(?<!')", title)
    ):
        raise ValueError(f"sheet cannot be {title!r}. A sheet's name has 1 to 31 characters, and none of []:*?/\\.")
    old = path.read_bytes() if path.exists() else b""
    package = _workbook_in(old)
    lost = ["what it held, which is no plain workbook"] if old and not package else []
    package = package or _new_workbook(title or "Sheet1")
    (main,) = package.links("", "/officeDocument").values()
    book = package.edit(main)
    parts = _sheet_parts(package, main)
    title = next((each for each in parts if title is None or each.lower() == title.lower()), title or "Sheet1")

    remains, readers = Remains(), []
    if title in parts:
        readers = readers_of(package, main, parts, title)
        remains = clear_sheet(package, main, parts[title], table)
        lost += [f"the {each} of sheet {title!r}" for each in remains.lost]
    part = parts.get(title) or _add_sheet(package, main, title)

    @functools.cache
    def style_of(number_format: str) -> int:
        if not package.links(main, "/styles"):
            package.add(main, "xl/styles.xml", "styles", _new_workbook("Sheet1").parts["xl/styles.xml"])
        return style_for(package.edit(*package.links(main, "/styles").values()), number_format)

    is_1904 = any(each.getAttribute("date1904") in ("1", "true") for each in find(book, "workbookPr"))
    package.parts[part] = SheetWriter(is_1904, style_of).xml(table, remains.properties, remains.ending)
    if readers:
        _ask_for_calculation(book)
        warn(
            f"Sheet {title!r} feeds {', '.join(readers)}, whose stored results are now out of date. "
            f"Open {path.name} in a spreadsheet program, have it recalculate and refresh, and save it."
        )
    package.save(file)
    if lost:
        warn(f"{path.name} loses {' and '.join(lost)}. A copy of the original is in {keep_copy(path)}.")


def _workbook_in(data: bytes) -> Package | None:
    try:
        package = Package(data)
    except zipfile.BadZipFile:
        return None
    # A "strict" workbook names everything otherwise, and cannot take an ordinary sheet.
    mains = [package.parts.get(each, b"") for each in package.links("", "/officeDocument").values()]
    return package if any(b"/spreadsheetml/2006/main" in main for main in mains) else None


def _new_workbook(title: str) -> Package:
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = title
    book.save(file)
    return Package(file.getvalue())


def _sheet_parts(package: Package, main: str) -> dict[str, str]:
    """The part of each sheet of cells, by its title, with hidden sheets last."""
    links = package.links(main, "/worksheet")
    sheets = sorted(find(package.edit(main), "sheet"), key=lambda each: "idden" in each.getAttribute("state"))
    ids = {each.getAttribute("name"): each.getAttributeNS(RELATIONSHIPS, "id") for each in sheets}
    return {title: links[link] for title, link in ids.items() if link in links}


def _add_sheet(package: Package, main: str, title: str) -> str:
    (group,) = find(package.edit(main), "sheets")
    others = find(group, "sheet")
    if any(each.getAttribute("name").lower() == title.lower() for each in others):
        raise ValueError(f"Sheet {title!r} is a chart, and cannot hold a table. Pass another name as sheet.")
    part = next(each for n in itertools.count(1) if (each := f"xl/worksheets/sheet{n}.xml") not in package.parts)
    number = max(int(each.getAttribute("sheetId")) for each in others) + 1
    link = {"xmlns:r": RELATIONSHIPS, "r:id": package.add(main, part, "worksheet", b"")}
    append(group, "sheet", name=title, sheetId=number, **link)
    return part


def _ask_for_calculation(book: Element) -> None:
    following = next((each for each in book.childNodes if re.match(_AFTER_CALCULATION, each.localName or "")), None)
    (settings,) = find(book, "calcPr") or [book.insertBefore(append(book, "calcPr"), following)]
    settings.setAttribute("fullCalcOnLoad", "1")
