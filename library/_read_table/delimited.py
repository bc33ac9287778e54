"""Delimited text. Its dialect is worked out from a sample, and an engine parses the rest."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .dialect import HEAD_BYTES, NO_DELIMITER, delimiter_of, is_aligned_by_spaces
from .engine import parse_columns
from .grid import SAMPLE_ROWS, Column, RowGrid, Rows
from .options import Options
from .quotes import unwrapped, with_sound_quotes, without_padding


def text_grid(data: bytes, options: Options) -> TextGrid:
    quoting = csv.QUOTE_NONE if options.quotes is False else csv.QUOTE_MINIMAL
    csv.field_size_limit(max(csv.field_size_limit(), min(len(data), 2**31 - 1)))
    declared = re.match(rb'"?sep=([\0-\x7f])"?.*\n', data)
    if declared:
        data, delimiter = b"\n" + data[declared.end() :], declared[1].decode()
    else:
        head = data[:HEAD_BYTES].decode(errors="ignore")
        delimiter = delimiter_of(head, quoting)
        if delimiter == NO_DELIMITER and is_aligned_by_spaces(head):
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
