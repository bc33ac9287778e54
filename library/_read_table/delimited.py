"""Delimited text. Its dialect is worked out from a sample, and an engine parses the rest."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .engine import parse_columns
from .grid import SAMPLE_ROWS, Column, RowGrid, Rows
from .numerals import is_number
from .options import Options
from .quotes import unwrapped, with_sound_quotes, without_padding

_DIALECT_ROWS = 200
# Stands for the delimiter of a file that has one column.
_NO_DELIMITER = "\x1f"


def text_grid(data: bytes, options: Options) -> TextGrid:
    quoting = csv.QUOTE_NONE if options.quotes is False else csv.QUOTE_MINIMAL
    csv.field_size_limit(max(csv.field_size_limit(), min(len(data), 2**31 - 1)))
    declared = re.match(rb'"?sep=([\0-\x7f])"?.*\n', data)
    if declared:
        data, delimiter = b"\n" + data[declared.end() :], declared[1].decode()
    else:
        head = data[:200_000].decode(errors="ignore")
        delimiter = _delimiter(head, quoting)
        if delimiter == _NO_DELIMITER and _is_aligned_by_spaces(head):
            data, delimiter = re.sub(rb" +", b"\t", re.sub(rb"(?m)^ +| +$", b"", data)), "\t"
    if delimiter != "\t" and b"\t" in data:
        data = without_padding(data, delimiter)
    if options.quotes is not False and b"=" in data and b'="' in data:
        data = unwrapped(data, delimiter)
    if options.quotes is None:
        data = with_sound_quotes(data, delimiter)
    return TextGrid(data, delimiter, quoting, options)


@dataclass
class TextGrid:
    data: bytes
    delimiter: str
    quoting: Any
    options: Options
    is_headed: bool = False
    _samples: dict[int, Rows] = field(default_factory=dict)

    def sample(self, start: int) -> Rows:
        if start not in self._samples:
            self._samples[start] = list(itertools.islice(self._rows(self._stream_at(start)), SAMPLE_ROWS))
        return self._samples[start]

    def columns(self, start: int, names: list[str]) -> list[Column]:
        sample = self.sample(start)
        if len(sample) == SAMPLE_ROWS:
            dialect = {"sep": self.delimiter, "quoting": self.quoting}
            try:
                return parse_columns(
                    self.data, self._stream_at(start).tell(), start, sample, names, dialect, self.options
                )
            except pd.errors.ParserError:  # A row is wider than the sample, which only the slower reader allows.
                sample = list(self._rows(self._stream_at(start)))
        return RowGrid([[]] * start + sample).columns(start, names)

    def _stream_at(self, start: int) -> io.BytesIO:
        stream = io.BytesIO(self.data)
        for _ in itertools.islice(self._rows(stream), start):
            pass
        return stream

    def _rows(self, stream: io.BytesIO) -> Iterator[list[str]]:
        lines = map(bytes.decode, stream)
        for row in csv.reader(lines, delimiter=self.delimiter, quoting=self.quoting, skipinitialspace=True):
            yield [cell.strip(" \t\n") for cell in row]


def _delimiter(head: str, quoting: Any) -> str:
    uncommented = re.sub(r"\A(#.*\n)+(?=.+\n.)", "", head)
    fits = {each: _fit(uncommented, each, quoting) for each in ",\t;|"}
    if "\t" in head and any(fits[each] != (0, 0) and _is_padded(uncommented, each) for each in ",;|"):
        del fits["\t"]
    best = max(fits, key=fits.__getitem__)
    if fits[best] != (0, 0):
        return best
    # One column, whose commas are all inside quotes, was written with commas between cells.
    return "," if "," in head and "," not in re.sub(r'"[^"]*"', "", head) else _NO_DELIMITER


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


def _is_aligned_by_spaces(head: str) -> bool:
    """Every line has as many words, and some column of them is numbers. Names and addresses have not both."""
    lines = [line.split() for line in head.split("\n")[:_DIALECT_ROWS] if line.strip()]
    if len(lines) < 3 or len(lines[0]) < 2 or '"' in head or any(len(line) != len(lines[0]) for line in lines):
        return False
    numeric = sum(all(map(is_number, column)) for column in zip(*lines[1:]))
    is_one_number = all(is_number(" ".join(line)) for line in lines[1:])
    return not is_one_number and (numeric >= 2 or (numeric == 1 and head.count("  ") >= len(lines) - 1))
