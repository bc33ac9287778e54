"""The tables of a workbook or a delimited file, as read_table finds them."""

from __future__ import annotations

import io
import re
import zipfile
from typing import Any

import reader
from look_text import LONGEST_CELL, shortened
from look_workbook import outline

MOST_SHEETS, MOST_TITLES, MOST_DOUBTS = 30, 8, 4
#: How much is read in a second, with room to spare.
TEXT_BYTES, SHEET_BYTES = 15_000_000, 1_000_000
TYPES = {"i": "number", "f": "number", "M": "date", "b": "boolean"}


class OutOfTime(BaseException):
    """No Exception, which a reader would take for damage."""


def delimited(path: str, size: int, seconds: int) -> dict[str, Any] | None:
    """None where that would not be quick."""
    if size > TEXT_BYTES * seconds:
        return None
    from library._read_table.files import open_grid, unpacked

    try:
        return table(lambda options: open_grid(unpacked(path), path, options), 1, 0)
    except OutOfTime:
        return None


def workbook(path: str, first: int, rows: int, seconds: int, is_readable: bool) -> list[dict[str, Any]]:
    """A sheet that is not read, for want of the reader or of time, is only named."""
    sheets = outline(path)
    if not is_readable:
        return list(sheets.values())
    from library._read_table.files import unpacked

    try:
        data, cut = start_of(unpacked(path), SHEET_BYTES * seconds)
        openers = reader.sheet_openers(data, path)
        sheets = sheets or {title: {"name": title} for title in openers}
        for title in list(openers)[:MOST_SHEETS]:
            sheets[title] |= table(openers[title], first, rows, is_whole=sheets[title].get("part") not in cut)
    except OutOfTime:
        pass
    return list(sheets.values())


def start_of(data: bytes, most: int) -> tuple[bytes, set[str]]:
    """A workbook with only the first rows of its large sheets, and which parts those are."""
    from library._read_table.xlsx import with_parts

    if not data.startswith(b"PK"):
        return data, set()
    archive, starts = zipfile.ZipFile(io.BytesIO(data)), {}
    for member in archive.infolist():
        if member.file_size > most and "sheets/" in member.filename:
            with archive.open(member) as file:
                if rows := re.match(rb"(?s).*</((?:\w+:)?)row>", file.read(most)):
                    starts[member.filename] = rows[0] + rows.expand(rb"</\1sheetData></\1worksheet>")
    return with_parts(archive, starts) if starts else data, set(starts)


def table(open_grid: Any, first: int, rows: int, is_whole: bool = True) -> dict[str, Any]:
    try:
        frame, header_row, titles, doubts = reader.read(open_grid)
    except ValueError as error:
        return {"count": 0} if "holds no table" in str(error) else {"cause": told(str(error))}
    shown = frame.iloc[first - 1 : first - 1 + rows]
    return {
        "count": len(frame) if is_whole else None,
        "headerRow": header_row,
        "titles": [shortened(each, LONGEST_CELL) for each in titles[:MOST_TITLES]],
        "columns": [column(name, cells, is_whole) for name, cells in frame.items()],
        "rows": [list(map(text_of, row)) for row in shown.astype(object).where(shown.notna(), "").values],
        "doubts": [told(each) for each in doubts if not each.startswith("Took row")][:MOST_DOUBTS],
    }


def column(name: str, cells: Any, is_whole: bool) -> dict[str, Any]:
    blanks = int(cells.isna().sum())
    kind = "empty" if blanks == len(cells) else TYPES.get(cells.dtype.kind, "text")
    return {"name": shortened(name, LONGEST_CELL), "type": kind, "blanks": blanks if is_whole else 0}


def text_of(value: object) -> str:
    text = value if isinstance(value, str) else str(value).removesuffix(".0").removesuffix(" 00:00:00")
    return shortened(text, LONGEST_CELL)


def told(message: str) -> str:
    """The reader cuts a long cell anywhere, and half a key would get past the mask."""
    return shortened(re.sub(r"""[^\s'"]*(?=['"])""", lambda word: "…" if len(word[0]) > 30 else word[0], message), 400)
