"""Parses a large file with pandas' C reader.

Columns that the sample shows to be plain numbers are left to it. One that holds a surprise further down is read again
as text, so that it is judged as it would be in a small file.
"""

from __future__ import annotations

import io
import itertools
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from .cells import GAP, MISSING_SIGNS, MISSING_WORDS
from .grid import Array, Column, Rows
from .numerals import EXACT_LIMIT, decimal_marks, may_be_sections
from .options import Options
from .packed import is_cut, packed_types, unpack

_NOT_NUMBERS = MISSING_WORDS | MISSING_SIGNS
# The reader takes 007 and +4412345678 for numbers, so their first characters are disguised on the way to it.
_DISGUISES = {"0": "\x01", "+": "\x02"}


def parse_columns(
    data: bytes, offset: int, start: int, sample: Rows, names: list[str], dialect: dict[str, Any], options: Options
) -> list[Column]:
    # The reader does not always notice a row that is too long. A spare column does.
    width = max(len(names), *map(len, sample)) + 1
    by_column = itertools.zip_longest(*sample, fillvalue="")
    samples = [[cell for cell in cells if cell not in _NOT_NUMBERS] for cells in by_column]
    marks = [decimal_marks(cells) for cells in samples]
    mark = options.decimal or ("," if {","} in marks else ".")
    is_point_sure = mark == "." and (dialect["sep"] == "," or options.decimal == ".")
    is_settled = [is_point_sure or each == {mark} for each in marks]
    plain = {
        place
        for place, (cells, name) in enumerate(itertools.zip_longest(samples, names[: len(samples)], fillvalue=""))
        if marks[place] and _is_plain(list(cells), str(name), mark if is_settled[place] else "")
    }
    if options.text or any(each.encode() in data for each in _DISGUISES.values()):
        plain = set()

    packed = packed_types({place: cells for place, cells in enumerate([*samples, []]) if place not in plain})
    while True:
        has_long_numbers = any(len(cell) > 15 for place in plain for cell in samples[place])
        precision = {"float_precision": "round_trip"} if has_long_numbers else {}
        stream = _Disguised(data, ord(dialect["sep"])) if plain else io.BytesIO(data)
        stream.seek(offset)
        types = {place: packed.get(place, "O") for place in range(width) if place not in plain}
        cells = _parse(stream, width, types, {**dialect, **precision, "decimal": mark if plain else "."})
        surprising = {place for place in plain if not _is_faithful(cells[place], samples[place], is_settled[place])}
        cut = {place for place in packed if is_cut(cells[place])}
        if not surprising and not cut:
            break
        plain, packed = plain - surprising, {place: packed[place] for place in packed.keys() - cut}

    rows = np.arange(start, start + len(cells[0]), dtype=np.int32)
    return [
        Column(place, rows, None, [], numbers=cells.pop(0), marks=marks[place])
        if place in plain
        else _text_column(place, rows, cells.pop(0), is_disguised=bool(plain))
        for place in range(width)
    ]


def _is_plain(cells: list[str], name: str, mark: str) -> bool:
    number = re.compile(rf"-?\d{{1,15}}(?:[{mark}]\d*(?:[eE][-+]?\d+)?)?" if mark else r"-?\d{1,15}")
    has_sections = may_be_sections(cells, name) and any(cell.endswith(".1") for cell in cells)
    return bool(cells) and all(map(number.fullmatch, cells)) and not has_sections


def _parse(stream: io.BytesIO, width: int, types: dict[int, str], dialect: dict[str, Any]) -> list[Array]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = pd.read_csv(
            stream,
            header=None,
            names=range(width),
            dtype=types,
            keep_default_na=False,
            na_values={place: _NOT_NUMBERS for place in range(width) if place not in types},
            skip_blank_lines=False,
            skipinitialspace=True,
            engine="c",
            **dialect,
        )
    return [np.asarray(table[place].values, dtype=types.get(place)) for place in range(width)]


def _is_faithful(numbers: Array, sample: list[str], is_settled: bool) -> bool:
    if numbers.dtype.kind not in ("if" if is_settled else "i"):
        return False
    has_exponents = any("e" in cell.lower() for cell in sample)
    return has_exponents or not ((numbers >= EXACT_LIMIT) | (numbers <= -EXACT_LIMIT)).any()


def _text_column(place: int, rows: Array, cells: Array, is_disguised: bool) -> Column:
    if cells.dtype.kind == "S":
        codes, text = unpack(cells)
    else:
        column = Column.of(place, rows, cells)
        codes, text = column.codes, column.joined
    for character, disguise in _DISGUISES.items() if is_disguised else ():
        text = text.replace(disguise, character)
    column = Column(place, rows, codes, text.split(GAP)[1:-1])
    column.joined = text
    if any(column.holds(GAP + space) or column.holds(space + GAP) for space in " \t\n"):
        return Column(place, rows, codes, [value.strip(" \t\n") for value in column.values])
    return column


class _Disguised(io.BytesIO):
    """Gives whole lines, with each 0 or + that starts a cell and comes before a digit disguised."""

    def __init__(self, data: bytes, delimiter: int) -> None:
        super().__init__(data)
        self.delimiter = delimiter

    def read(self, size: int | None = -1) -> bytes:
        block = super().read(size) + self.readline()
        text = np.frombuffer(b"\n\n" + block + b"\n", dtype=np.uint8)
        is_edge = (text <= ord('"')) | (text == self.delimiter)
        is_sign = (text == ord("0")) | (text == ord("+")) if b"+" in block else text == ord("0")
        starts = np.flatnonzero(is_edge[:-1] & is_sign[1:]) + 1
        is_inside = (text[starts - 1] == ord(" ")) & ~is_edge[starts - 2]
        starts = starts[~is_inside & (text[starts + 1] - np.uint8(ord("0")) < 10)]
        if not len(starts):
            return block
        text = text.copy()
        text[starts] = np.where(text[starts] == ord("0"), ord(_DISGUISES["0"]), ord(_DISGUISES["+"]))
        return text[2:-1].tobytes()

    read1 = read
