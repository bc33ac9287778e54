"""What read_table evens out in a file, and a function that reads the file in another way meets as it is."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterable

MOST_BYTES = 8 * 1024 * 1024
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
    is_wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    text = data.decode("utf-16" if is_wide else "utf-8", "replace")
    start = text[:20_000]
    if "\0" in start or start.lstrip()[:1] in ("{", "["):
        return "", {}
    encoding = "a code page" if "\ufffd" in text[:-3] else "UTF-8 with a BOM" if text[:1] == "\ufeff" else "UTF-8"
    separator = max(SEPARATORS, key=lambda mark: sum(mark in line for line in start.splitlines()[:20]))
    return text, {
        "format": "text",
        "encoding": "UTF-16" if is_wide else encoding,
        "separator": SEPARATORS[separator],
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
