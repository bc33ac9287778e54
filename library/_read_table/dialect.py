"""Tells what parts the cells of a text, from its start."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from typing import Any

from .numerals import is_number
from .quotes import without_padding

HEAD_BYTES = 200_000
# Stands for the delimiter of a file that has one column.
NO_DELIMITER = "\x1f"
_DIALECT_ROWS = 200


def delimiter_of(head: str, quoting: Any = csv.QUOTE_MINIMAL) -> str:
    uncommented = re.sub(r"\A(#.*\n)+(?=.+\n.)", "", head)
    fits = {each: _fit(uncommented, each, quoting) for each in ",\t;|"}
    if "\t" in head and any(fits[each] != (0, 0) and _is_padded(uncommented, each) for each in ",;|"):
        del fits["\t"]
    best = max(fits, key=fits.__getitem__)
    if fits[best] != (0, 0):
        return best
    # One column, whose commas are all inside quotes, was written with commas between cells.
    return "," if "," in head and "," not in re.sub(r'"[^"]*"', "", head) else NO_DELIMITER


def _fit(text: str, delimiter: str, quoting: Any) -> tuple[float, int]:
    """How evenly a delimiter splits the rows. Among equals a comma loses, since it may be a decimal mark."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, quoting=quoting, skipinitialspace=True)
    rows = list(itertools.islice(filter(any, reader), _DIALECT_ROWS))
    wide = [row for row in rows if len(row) > 1]
    if not wide:
        return 0, 0
    width, count = Counter(len(row) for row in wide).most_common(1)[0]
    # Under a header that it does not split, it is part of the values.
    is_in_values = rows[0] is not wide[0] and delimiter == "," and _is_one_amount(wide[0])
    if is_in_values or (count < len(rows) / 4 and len(wide) < len(rows) / 2):
        return 0, 0
    has_names = any(re.search(r"[^\W\d]", cell) for cell in wide[0][1:])
    return count / len(rows) + has_names, 0 if delimiter == "," else width


def _is_padded(text: str, delimiter: str) -> bool:
    """Whether every tab stands beside this delimiter, or at the edge of a line."""
    return b"\t" not in without_padding(text.encode(), delimiter)


def _is_one_amount(row: list[str]) -> bool:
    return is_number(re.sub(r"[$€£¥%]", "", ",".join(row)).strip())


def is_aligned_by_spaces(head: str) -> bool:
    """Every line has as many words, and some column of them is numbers. Names and addresses have not both."""
    lines = [line.split() for line in head.split("\n")[:_DIALECT_ROWS] if line.strip()]
    if len(lines) < 3 or len(lines[0]) < 2 or '"' in head or any(len(line) != len(lines[0]) for line in lines):
        return False
    numeric = sum(all(map(is_number, column)) for column in zip(*lines[1:]))
    is_one_number = all(is_number(" ".join(line)) for line in lines[1:])
    return not is_one_number and (numeric >= 2 or (numeric == 1 and head.count("  ") >= len(lines) - 1))
