"""Where each cell of a sheet goes when its table gets other rows, and what a range that named them becomes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from .areas import LAST_ROW, Area
from .references import Reference, rewritten, written_like

# A chart's one cell is a series that may grow. A format may also lose its cells, which a formula may not.
Use = Literal["formula", "series", "format"]


@dataclass
class Move:
    title: str
    old: Area
    new: Area
    # The columns in which what is under the table moves with its end. None if nothing is there.
    band: Area | None
    # The new number of each old row that stays, or that has a new row in its place.
    rows: dict[int, int]
    replaced: set[int]
    # Who refers to only some of the rows.
    partial: dict[str, None] = field(default_factory=dict)

    @property
    def growth(self) -> int:
        return self.new.bottom - self.old.bottom

    def area(self, area: Area, use: Use, is_range: bool = True, owner: str = "") -> Area | None:
        """None if its cells are gone."""
        old, band = self.old, self.band
        if area.top > old.bottom:
            is_carried = band and band.left <= area.left and area.right <= band.right
            return area._replace(top=self._below(area.top), bottom=self._below(area.bottom)) if is_carried else area
        if area.bottom < old.top or not area.shares_columns(old) or len(area.rows) == LAST_ROW:
            return area
        # A column of changes starts in the second row.
        is_from_top = area.top <= old.top + (len(old.rows) > 3) or use == "format"
        top = area.top if is_from_top else self.rows.get(area.top, min(area.top, self.new.bottom))
        if area.bottom > old.bottom:
            return area._replace(
                top=top, bottom=max(self._below(area.bottom) if band else area.bottom, self.new.bottom)
            )
        may_grow = len(area.rows) > 1 or use != "formula" or is_range
        if area.bottom == old.bottom and is_from_top and may_grow and (top <= self.new.bottom or use != "format"):
            return area._replace(top=min(top, self.new.bottom), bottom=self.new.bottom)
        if self.growth and use != "format" and (len(area.rows) > 1 or area.top > old.top):
            self.partial[owner] = None
        ends = [self.rows[row] for row in area.rows if row in self.rows]
        if band or ends and ends[0] != area.top or len(ends) == len(area.rows):
            return area._replace(top=min(ends), bottom=max(ends)) if ends else None
        return area if area.top in self.rows or area.top > self.new.bottom else None

    def frame(self, area: Area) -> Area | None:
        """For a filter or a print area, which takes in new columns too."""
        moved = self.area(area, "format")
        is_around = area.top < self.old.top <= area.bottom + 1 and area.left <= self.old.left
        return moved._replace(right=self.new.right) if moved and is_around and area.right == self.old.right else moved

    def framed(self, formula: str) -> str:
        def change(each: Reference) -> str:
            moved = each.cells and each.sheet("") == self.title.lower() and self.frame(Area.of(each.cells))
            return each.prefix + written_like(each.cells, moved) if moved else each.text

        return rewritten(formula, change)

    def cell(self, row: int, column: int) -> int | None:
        """The new row of what is attached to a cell. None if that cell's data was replaced."""
        if row in self.replaced and column in self.old.columns:
            return None
        moved = self.rows.get(row) if column in self.old.columns else None
        return moved or (
            self._below(row) if row > self.old.bottom and self.band and column in self.band.columns else row
        )

    def formula(self, formula: str, own: str, owner: str, use: Use = "formula") -> str:
        """`own` is the sheet that it stands on, and `owner` names it in a message."""
        return rewritten(formula, lambda reference: self.reference(reference, own, owner, use))

    def reference(self, reference: Reference, own: str, owner: str, use: Use = "formula") -> str:
        if not reference.cells or reference.sheet(own) != self.title.lower():
            return reference.text
        area, is_range = Area.of(reference.cells), ":" in reference.cells
        # A rule's formula is written for its first cell, which stays the first.
        if use == "format" and not is_range and area.top <= self.old.bottom:
            return reference.text
        moved = self.area(area, use, is_range, owner)
        if not moved and use != "format":
            raise ValueError(
                f"{owner} refers to {reference.text}, a row that the new table does not have. "
                "Make it refer to the whole column, or write to another sheet."
            )
        return reference.prefix + written_like(reference.cells, moved) if moved and moved != area else reference.text

    def _below(self, row: int) -> int:
        return row if row == LAST_ROW else min(row + self.growth, LAST_ROW)
