"""A DataFrame's columns, made ready once for all that is told of them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from .naming import Names, plain
from .past import Counterpart
from .types import Days, Table
from .written import amounts_in, times_in

#: In a longer table, only the columns that the job names are described, and its dates.
MOST_ROWS_FOR_ALL_COLUMNS = 50_000
#: Up to here Python's own lists are quicker than pandas, which counts when there are thousands of files.
FEW_ROWS = 3000
MOST_CITED = 3
ID_NAME = re.compile(r"(.* )?(id|no|nr|num|number|ref|reference|invoice|uuid|\w+nummer)|id .*|(transaction|order)id")


@dataclass
class Setting:
    """What a table is described against."""

    names: Names
    days: Days | None = None
    counterparts: list[Counterpart] = field(default_factory=list)
    #: The table's name in its file.
    name: str = "0"

    def of(self, name: str) -> Setting:
        return replace(self, name=name)

    def earlier(self, with_own: bool = True) -> list[Table]:
        others = [each for each in self.counterparts if with_own or not each.example.get("is_own")]
        return [table for each in others[:4] if (table := each.table(self.name))]


class Cells:
    """`origin` is what library/_read_table/origin.py tells."""

    def __init__(self, frame: Any, names: Names, origin: dict[str, Any]) -> None:
        self.frame, self.names, self.origin, self.count = frame, names, origin, len(frame)
        self.columns = {str(name): cells for name, cells in frame.items()}
        self.named = names.among(self.columns)
        self.lists = {name: cells.tolist() for name, cells in self.columns.items()} if self.count <= FEW_ROWS else {}
        self.numbers: dict[str, Any] = {}
        self.times: dict[str, Any] = {}
        self.units = {name: {unit} for name, unit in origin.get("units", {}).items()}
        #: The first cells of each column of text.
        self.texts: dict[str, list[str]] = {}
        for name, cells in self.columns.items():
            self.take_in(name, cells)

    def take_in(self, name: str, cells: Any) -> None:
        kind = cells.dtype.kind
        is_wanted = name in self.named or self.count <= MOST_ROWS_FOR_ALL_COLUMNS
        if kind == "M":
            self.times[name] = (cells.dt.tz_localize(None) if hasattr(cells.dtype, "tz") else cells).to_numpy("M8[m]")
        elif kind in "iuf":
            if is_wanted:
                self.numbers[name] = cells.to_numpy("float64", na_value=float("nan"))
        elif kind != "m":
            first = self.cells_at(name, range(min(self.count, 1000)))
            texts = self.texts[name] = [str(cell) for cell in first if not is_blank(cell)]
            if texts and (times := times_in(cells, texts[:20])) is not None:
                self.times[name] = times
            elif texts and name in self.named and (found := amounts_in(cells, texts[:20])):
                self.numbers[name], self.units[name] = found

    @cached_property
    def amounts(self) -> list[str]:
        return [name for name in self.named if name in self.numbers and not self.is_id(name)]

    @cached_property
    def party(self) -> str | None:
        """The text that varies most."""
        texts = [name for name in self.texts if not (name in self.times or name in self.numbers or self.is_id(name))]
        return max(texts, key=lambda name: len(set(self.texts[name])), default=None)

    def is_id(self, name: str) -> bool:
        return name == "#" or bool(ID_NAME.fullmatch(plain(name)))

    def blanks(self, name: str) -> Any:
        import numpy as np

        if name in self.lists:
            return np.fromiter(map(is_blank, self.lists[name]), bool, self.count)
        cells = self.columns[name]
        # Only a source or a database gives empty text, where read_table would give no value.
        may_be_empty = name in self.texts and "rows" not in self.origin
        return (cells.isna() | cells.isin([""]) if may_be_empty else cells.isna()).to_numpy()

    def cells_at(self, name: str, positions: Iterable[int]) -> list[Any]:
        if name in self.lists:
            return [self.lists[name][at] for at in positions]
        return list(self.columns[name].iloc[list(positions)].tolist())

    def only(self, positions: Any) -> Cells:
        rows = [self.row_of(at) - 1 for at in positions]
        return Cells(self.frame.iloc[positions], self.names, self.origin | {"rows": rows})

    def row_of(self, position: int) -> int:
        """As a spreadsheet counts, where the file is known. Otherwise the first record is 1."""
        return int(self.origin["rows"][position] if "rows" in self.origin else position) + 1

    def cite(self, positions: Iterable[int]) -> list[str]:
        """The first few, each by its number, date, party and amount."""
        cited = []
        for _, at in zip(range(MOST_CITED), positions):
            days = [str(times[at])[:10] for times in self.times.values()][:1]
            amounts = [f"{self.numbers[name][at]:,.2f}".removesuffix(".00") for name in self.amounts[:1]]
            party = [str(cell)[:40] for cell in self.cells_at(self.party, [at])] if self.party else []
            details = ", ".join(each for each in (*days, *party, *amounts) if each not in ("NaT", "nan", "None", ""))
            row = "a row" if self.origin.get("is_sample") else f"row {self.row_of(at)}"
            cited.append(f"{row} ({details})" if details else row)
        return cited

    def address(self, name: str, position: int) -> str:
        place = self.origin.get("places", {}).get(name, 26)
        cell = f"cell {chr(ord('A') + place)}{self.row_of(position)}, in " if place < 26 else ""
        return cell + self.cite([position])[0]


def is_blank(cell: Any) -> bool:
    if isinstance(cell, (str, float)):
        return cell != cell or cell == ""
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")
