# /// script
# dependencies = ["pandas", "openpyxl"]
# ///
from __future__ import annotations

import codecs
import csv
import datetime
import io
import re
import unicodedata
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

_MISSING = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "-nan", "NULL", "null", "None", "<NA>"}
_MISSING |= {"#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}
_BOOLEANS = {"true": True, "false": False}
_LOOK_ALIKES = str.maketrans("\xa0\u202f０１２３４５６７８９．－", "  0123456789.-", "\u200b\ufeff")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949")
_SAMPLE_ROWS = 200
_LARGEST_INTEGER = 2**63

# A number as it is written where the key is the decimal mark. Thousands may also be grouped the Indian way.
_NUMBERS = {
    mark: re.compile(
        rf"[-+−]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}'’\s][0-9]{{3}})+|[1-9][0-9]?(?:,[0-9][0-9])+,[0-9]{{3}}(?!,))"
        rf"(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?|[-+]?[iI]nf"
    )
    for mark, other in (".,", ",.")
}
_CLOCK = r"(?:(?:T|,? +)(\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[AaPp][Mm])?))?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _CLOCK)
_YEAR_LAST = re.compile(r"(\d\d?)(?:[-/]|\.(?=\d+\.\d{4}|\d\d\.\d\d\b))(\d\d?)[-/.](\d{4}|\d\d)" + _CLOCK)
_MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_IN_WORDS = re.compile(rf"(?i)(?:\d\d?[- ]{_MONTH_NAME}|{_MONTH_NAME} +\d\d?),?[- ]+(?:\d{{4}}|\d\d){_CLOCK}")


def read_table(
    path: str,
    *,
    sheet: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file into a DataFrame, however it was saved. Give only the path, unless it asks for more.

    Numbers and dates get their types. If the file is ambiguous, the error names the argument that settles it.
    Titles above the header, empty rows, empty unnamed columns and a last row of totals are dropped. Names and cells
    are trimmed. Ids with leading zeros stay text, as do values with a unit (15%, $3). `sheet` defaults to the first
    with a table, `decimal` is "." or ",", and `header_row` counts from 1.
    """
    if decimal not in (None, ".", ","):
        raise ValueError('decimal must be "." or ",".')
    data = Path(path).expanduser().read_bytes()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old .xls file, or has a password. Save it as plain .xlsx or .csv.")
    is_workbook = data.startswith(b"PK\x03\x04")
    if sheet is not None and not is_workbook:
        _warn(f"{path} has no sheets, so all of it was read.")
    rows, delimiter = (_sheet_rows(data, sheet), "") if is_workbook else _text_rows(data, encoding)
    columns = _columns(rows, header_row)
    totals = _take_totals(columns)
    marks = {name: _decimal_marks(cells) for name, cells in columns.items()}
    settled = {each for found in marks.values() if len(found) == 1 for each in found}
    orders = {name: _date_orders(cells) for name, cells in columns.items()}
    settled_orders = {each for found in orders.values() if len(found) == 1 for each in found}

    table = {}
    for name, cells in columns.items():
        if marks[name]:
            choice = {decimal} & marks[name] or _narrowed(marks[name], settled)
            table[name] = _numbers(name, cells, {str(each) for each in choice}, delimiter)
        elif orders[name]:
            first = {dayfirst} & orders[name] or _narrowed(orders[name], settled_orders)
            table[name] = _dates(name, cells, {bool(each) for each in first})
        else:
            table[name] = _other(name, cells)
    if totals:
        _warn(f"Left out the last row, which holds totals: {totals}")
    return pd.DataFrame(table)


def _warn(message: str) -> None:
    """It is about the file, so no line of the caller's code is shown with it."""
    warnings.warn_explicit(message, UserWarning, "read_table", 0)


def _narrowed(possible: set[Any], seen_elsewhere: set[Any]) -> set[Any]:
    """A column that reads either way follows the rest of its file."""
    return possible & seen_elsewhere or possible


def _sheet_rows(data: bytes, sheet: str | None) -> list[list[Any]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    if sheet is not None and sheet not in book.sheetnames:
        raise ValueError(f"There is no sheet {sheet!r}. Pass one of {book.sheetnames} as sheet.")
    sheets = {}
    for page in book.worksheets if sheet is None else [book[sheet]]:
        page.reset_dimensions()
        sheets[page.title] = rows = [[_sheet_value(cell) for cell in row] for row in page.iter_rows()]
        if sum(len(row) - row.count("") > 1 for row in rows) > 1:
            title = page.title
            break
    else:
        title = max(sheets, key=lambda each: len(sheets[each]))
    if sheet is None and len(book.sheetnames) > 1:
        _warn(f"Read {title!r} of {book.sheetnames}. Pass sheet for another.")
    return sheets[title]


def _sheet_value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if isinstance(value, (int, float)) and not isinstance(value, bool):
        return value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ")
    return "" if value is None else _normal(str(value)).strip()


def _normal(text: str) -> str:
    """What looks the same must compare the same: composed accents, plain spaces and plain digits."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOK_ALIKES)


def _text_rows(data: bytes, encoding: str | None) -> tuple[list[list[Any]], str]:
    text = re.sub(r"\r+\n?", "\n", data.decode(encoding) if encoding else _decode(data)).strip("\x1a\0")
    text = re.sub(r"(?s)\A```\w*(\n.*)```\s*\Z", r"\1", _normal(text))
    if "\0" in text:
        raise ValueError("This is not a text table or an xlsx file. If it is text, pass its encoding.")
    declared = re.match(r'"?sep=(.)"?.*\n', text)
    text = "\n" + text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else max(",\t;|", key=lambda each: _fit(text[:200_000], each))
    if not declared and _fit(text[:200_000], delimiter) == (0, 0):
        delimiter = "\x1f"
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text + "\n\x1e"), delimiter=delimiter, skipinitialspace=True)
    *rows, end = [[cell.strip(" \t\n") for cell in row] for row in reader]
    if end != ["\x1e"]:
        raise ValueError(f"Row {len(rows) + 1} opens a quote that is never closed. Mend the file there.")
    return rows, delimiter


def _fit(text: str, delimiter: str) -> tuple[float, int]:
    """How evenly a delimiter splits the rows. Among equals a comma loses, since it may be a decimal mark."""
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = [row for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True) if any(row)]
    rows = rows[:_SAMPLE_ROWS]
    wide = [row for row in rows if len(row) > 1]
    if not wide:
        return 0, 0
    width, count = Counter(len(row) for row in wide).most_common(1)[0]
    # Under a header that it does not split, it is part of the values.
    is_in_values = rows[0] is not wide[0] and re.fullmatch(r"[-\d\s.,]*", "".join(wide[0]))
    if is_in_values or (count < len(rows) / 4 and len(wide) < len(rows) / 2):
        return 0, 0
    has_names = any(re.search(r"[^\W\d]", cell) for cell in wide[0][1:])
    return count / len(rows) + has_names, 0 if delimiter == "," else width


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if data[:2000].count(0) > len(data[:2000]) / 5:
        return data.decode("utf-16-le" if data[1:2000:2].count(0) > data[0:2000:2].count(0) else "utf-16-be", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        lenient = data.decode("utf-8", "replace")
        if len(re.findall(r"[^\0-\x7f]", lenient)) > 3 * lenient.count("\ufffd"):
            line = data.count(b"\n", 0, error.start) + 1
            raise ValueError(f"Line {line} is not UTF-8, as the rest seems to be. Mend it, or pass encoding.") from None
    # Nothing marks a code page. Western text has few accents in a row, and no symbols inside its words.
    text = data.decode("cp1252", "replace")
    odd = re.search(r"\w*(?:[^\0-\x7f\s]{4}|\ufffd|[^\W\d][£¥³¹¾¿¼¯¶±‡„‚ˆ][^\W\d]|£[^\W\d]{2}|\b[À-ÿ]{3}\b)\w*", text)
    if odd:
        word = data[odd.start() : odd.end()]
        readings = [f'"{page}" ({word.decode(page, "replace")})' for page in _CODE_PAGES]
        line = text.count("\n", 0, odd.start()) + 1
        raise ValueError(f"Line {line} is in an unknown code page. Pass encoding, such as {' or '.join(readings)}.")
    sample = re.findall(r"\w*[^\0-\x7f]\w*", text)[0]
    _warn(f'Read as cp1252, which gives "{sample}". If that is wrong, pass encoding.')
    return text


def _columns(rows: list[list[Any]], header_row: int | None) -> dict[str, list[Any]]:
    """The cells under each name, with None for a missing value."""
    widths = [len(row) for row in rows]
    for row in rows:
        while row and row[-1] == "":
            row.pop()
    if not any(rows):
        raise ValueError("The file holds no table.")
    if header_row is not None and not 1 <= header_row <= len(rows):
        raise ValueError(f"header_row must be from 1 to {len(rows)}.")
    start = _header_index(rows) if header_row is None else header_row - 1
    if header_row is None and any(rows[:start]):
        _warn(f"Took row {start + 1} as the header, and left out those above. If that is wrong, pass header_row=1.")
    header = rows[start]
    body = [row for row in rows[start + 1 :] if row and not (row == header and len(header) > 1)]
    long = [number for number, row in enumerate(rows[start:], start + 1) if len(row) > widths[start]]
    if long and header_row is None:
        raise ValueError(
            f"Row {long[0]} has more cells than the header in row {start + 1}: {rows[long[0] - 1]}. "
            "Mend the row, or pass header_row to name the header and keep such cells."
        )
    columns: dict[str, list[Any]] = {}
    for index in range(max(map(len, [header, *body]))):
        cells = [row[index] if index < len(row) else "" for row in body]
        title = str(header[index]) if index < len(header) else ""
        distinct = set(cells)
        if title or distinct - {""}:
            name = title or f"Unnamed: {index}"
            name = next(each for n in range(len(columns) + 1) if (each := f"{name}.{n}" if n else name) not in columns)
            # Among country codes, NA is Namibia.
            are_codes = len(distinct - _MISSING) > 0 and all(re.fullmatch("([A-Z]{2})?", str(c)) for c in distinct)
            missing = {""} if are_codes else _MISSING
            columns[name] = [None if cell in missing else cell for cell in cells]
    return columns


def _header_index(rows: list[list[Any]]) -> int:
    """Titles and notes are the rows before the first one that is about as wide as the table."""
    sample = [(index, row) for index, row in enumerate(rows) if row][:_SAMPLE_ROWS]
    margin = min(next(index for index, cell in enumerate(row) if cell != "") for _, row in sample)
    lengths = sorted(len(row) for _, row in sample)
    width = lengths[len(lengths) * 3 // 4]
    for (index, row), (next_index, below) in zip(sample, sample[1:]):
        filled = sum(cell != "" for cell in row)
        if width - margin == 1:
            is_title = len(below) == 1 and not re.search(r"\d", str(below[0])) and next_index > index + 1 and index < 3
        else:
            has_names_below = not any(_NUMBERS["."].fullmatch(str(cell)) for cell in below)
            is_title = len(row) < width and (filled < 2 or filled <= width / 2 or has_names_below)
            is_title = is_title and (filled < 3 or has_names_below)
        if not is_title:
            return index
    return sample[-1][0] if len(sample[-1][1]) >= width else sample[0][0]


def _take_totals(columns: dict[str, list[Any]]) -> list[Any]:
    """Removes a last row that is labelled as the total, and holds the sum of some column."""
    last = [cells[-1] for cells in columns.values() if len(cells) > 2]
    if not any(re.fullmatch(r"(?i)(grand )?(totals?|sum|summe|gesamt):?", str(cell)) for cell in last):
        return []
    for cells in columns.values():
        for mark in _decimal_marks(cells) if cells[-1] is not None else ():
            *parts, total = [_number(cell, mark) if isinstance(cell, str) else cell or 0 for cell in cells]
            if total and abs(sum(parts) - total) <= abs(total) / 1000:
                return [each.pop() for each in columns.values()]
    return []


def _decimal_marks(cells: list[Any]) -> set[str]:
    """The decimal marks under which every cell is a number."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    if any(re.match(r"0\d|\+\d{7}|\d{19,}$", text) for text in texts):
        return set()
    return {mark for mark, number in _NUMBERS.items() if all(number.fullmatch(_signed(text)) for text in texts)}


def _signed(text: str) -> str:
    """Accounts write -5 as (5) or 5-."""
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def _numbers(name: str, cells: list[Any], marks: set[str], delimiter: str) -> Any:
    texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str)]
    # Between commas, a point is a decimal point unless the file shows otherwise.
    unclear = [text for text in texts if "," in text or ("." in text and delimiter not in (",", "\x1f"))]
    if len(marks) > 1 and unclear:
        raise ValueError(f'Column {name!r} is ambiguous: {unclear[0]} reads two ways. Pass decimal="." or decimal=",".')
    mark = max(marks)
    values = {text: _number(text, mark) for text in texts}
    series = pd.Series([values.get(cell, cell) for cell in cells], dtype=None if any(cells) else float)
    # A spreadsheet saves 22.0 as 22, so the two must read alike.
    is_whole = len(series) > 0 and series.notna().all() and (series.abs() < 2**53).all() and (series % 1 == 0).all()
    return series.astype("int64") if is_whole else series


def _number(text: str, mark: str) -> int | float:
    plain = (
        re.sub(r"['’\s]", "", _signed(text))
        .replace("," if mark == "." else ".", "")
        .replace(",", ".")
        .replace("−", "-")
    )
    return int(plain) if plain.lstrip("+-").isdigit() and abs(int(plain)) < _LARGEST_INTEGER else float(plain)


def _date_orders(cells: list[Any]) -> set[bool]:
    """The values of dayfirst under which every cell is a date."""
    texts = set(cells) - {None}
    return {first for first in (True, False) if texts and all(_date(str(text), first) for text in texts)}


def _dates(name: str, cells: list[Any], orders: set[bool]) -> Any:
    texts = [cell for cell in dict.fromkeys(cells) if cell is not None]
    readings = [{text: _date(text, first) for text in texts} for first in orders]
    unclear = [text for text in texts if readings[0][text] != readings[-1][text]]
    if unclear:
        raise ValueError(f"Column {name!r} is ambiguous: {unclear[0]} reads two ways. Pass dayfirst=True or False.")
    return pd.Series([readings[0].get(cell) for cell in cells], dtype="datetime64[us]")


def _date(text: str, dayfirst: bool) -> datetime.datetime | None:
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day, clock = found.groups()
        elif found := _YEAR_LAST.fullmatch(text):
            day, month, year, clock = found.groups() if dayfirst else found.group(2, 1, 3, 4)
        else:
            return pd.Timestamp(text).to_pydatetime() if _IN_WORDS.fullmatch(text) else None
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        date = datetime.date(century + int(year), int(month), int(day))
        return datetime.datetime.combine(date, pd.Timestamp(f"2000-01-01 {clock}").time() if clock else datetime.time())
    except ValueError:
        return None


def _other(name: str, cells: list[Any]) -> Any:
    if all(cell is None or str(cell).lower() in _BOOLEANS for cell in cells):
        return pd.Series([_BOOLEANS.get(str(cell).lower(), float("nan")) for cell in cells])
    words = [cell for cell in cells if isinstance(cell, str) and not any(n.fullmatch(cell) for n in _NUMBERS.values())]
    if 0 < len(words) <= (len(cells) - cells.count(None)) / 10:
        _warn(f"Column {name!r} is mostly numbers, but stays text because of {words[0]!r}.")
    return pd.Series([float("nan") if cell is None else str(cell) for cell in cells])
