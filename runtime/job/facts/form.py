"""What read_table evens out in a file, and a function that reads the file in another way meets as it is."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterable

from .reader import part_of_reader

MOST_BYTES = 8 * 1024 * 1024
NAMES = {"utf-8": "UTF-8", "utf-8-sig": "UTF-8 with a BOM", "utf-16": "UTF-16", "utf-32": "UTF-32"}
SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
NUMERALS = {
    "decimal commas": r'(?m)(^|[;\t"])-?[\d.]+,\d\d?([;\t"]|\r?$)',
    "marks between thousands": r'"-?\d{1,3}(,\d{3})+(\.\d+)?"',
    "brackets or a last minus for negatives": r'(?m)(^|[,;\t"])(\([\d.,]+\)|[\d.]+-)([,;\t"]|\r?$)',
}


def text_of(path: str) -> tuple[str, dict[str, str]]:
    """Its text, or that of a workbook's cells, and how it is saved."""
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as book:
            parts = [name for name in book.namelist() if re.search(r"sharedStrings|sheet\d+\.xml$", name)]
            data = b"".join(book.open(name).read(MOST_BYTES // len(parts)) for name in parts)
        return data.decode(errors="replace"), {"format": "a workbook"}
    with open(path, "rb") as file:
        data = file.read(MOST_BYTES)
    encoding = next(iter(part_of_reader("encoding").encodings_of(data)), None)
    text = io.TextIOWrapper(io.BytesIO(data), encoding, errors="replace").read() if encoding else ""
    start = text[:20_000]
    if not text or "\0" in start or start.lstrip()[:1] in ("{", "["):
        return "", {}
    return text, {
        "format": "text",
        "encoding": NAMES.get(re.sub("-[lb]e$", "", str(encoding)), "a code page"),
        "separator": SEPARATORS.get(part_of_reader("dialect").delimiter_of(start), "commas"),
        "way of writing numbers": next((name for name, form in NUMERALS.items() if re.search(form, start)), "plain"),
    }


def padded_in(text: str, labels: Iterable[str]) -> list[str]:
    """The cells that are one of the labels, with spaces around it."""
    found: set[str] = set()
    for label in labels:
        if any(label + space in text or space + label in text for space in " \xa0"):
            pattern = rf'(?m)(?:^|[,;\t|">])([ \xa0]*{re.escape(label)}[ \xa0]*)(?=[,;\t|"<\r]|$)'
            found |= set(re.findall(pattern, text)) - {label}
    return sorted(found)
