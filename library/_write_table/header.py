"""The table's row of names, the widths of its columns, and the named table that frames it."""

from __future__ import annotations

import re

import pandas as pd

from .book import Book, NamedTable
from .cells import entries
from .columns import Columns
from .move import Move
from .package import append, find
from .sheet import Sheet
from .template import Template

_FROZEN = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
)
_USUAL_WIDTH, _WIDEST = 9, 60


def write_header(
    book: Book, sheet: Sheet, template: Template, columns: Columns, move: Move, table: pd.DataFrame, as_values: set[int]
) -> None:
    row, old = template.header, move.old
    styles = {column: sheet.get(row, column).style for column in old.columns}
    widths = {column: sheet.column_look(column).get("width") for column in old.columns}
    labels = list(map(str, table.columns)) if template.named else list(table.columns)
    if not template.names and row == 1:
        sheet.head = re.sub(r"(?s)<sheetViews\s*(/>|>.*</sheetViews>)", _FROZEN, sheet.head)
    for column in range(columns.right + 1, old.right + 1):
        sheet.rows[row].pop(column, None)
    for index, (column, entry) in enumerate(zip(columns.places, entries(labels, book.epoch))):
        values, model = table.iloc[:, index], columns.models.get(column)
        if column in columns.renamed:
            if column > old.right and sheet.get(row, column).is_filled:
                raise ValueError(
                    f"Sheet {sheet.title!r} has no room for the new column {labels[index]!r} beside its table."
                )
            sheet.put(row, column, entry.styled(styles.get(model or min(column, old.right), 0), book.styles))
        if model != column:
            longest = max(len(str(each)) for each in [labels[index], *values.tolist()])
            sheet.set_width(column, float(widths.get(model or 0) or min(longest + 2, _WIDEST)))
        # A number that does not fit is shown as ###.
        if values.dtype.kind in "iuf" and values.notna().any():
            code = book.styles.code_of(sheet.get(old.top, column).style).split(";")[0]
            needed = len(f"{values.abs().max():{',' * (',' in code)}.0f}") + len(
                re.findall(r"[$€£%]|\.|(?<=\.)0|(?<=\.0)0", code)
            )
            if needed + 1 > float(sheet.column_look(column).get("width", _USUAL_WIDTH)):
                sheet.set_width(column, min(needed + 2, _WIDEST))
    if template.named:
        _resize(
            template.named, move, {n: it for n, it in zip(columns.places, labels) if n in columns.renamed}, as_values
        )
    sheet.is_changed = True


def _resize(named: NamedTable, move: Move, renamed: dict[int, str], as_values: set[int]) -> None:
    root, totals = named.element, named.area.bottom - named.data.bottom
    (group,) = find(root, "tableColumns")
    listed = dict(zip(move.old.columns, find(group, "tableColumn")))
    for column, name in renamed.items():
        if column not in listed:
            number = max(int(each.getAttribute("id")) for each in listed.values()) + 1
            listed[column] = append(group, "tableColumn", id=number)
        listed[column].setAttribute("name", name.replace("\n", "_x000a_"))
    if len({each.getAttribute("name").lower() for each in listed.values()}) < len(listed):
        raise ValueError("Two columns have the same name, which a named table does not allow. Rename one.")
    group.setAttribute("count", str(len(listed)))
    formulas = [each for column in as_values for each in find(listed[column], "calculatedColumnFormula")]
    for each in [*find(root, "filterColumn"), *find(root, "sortState"), *formulas]:
        each.parentNode.removeChild(each)
    frame = move.new._replace(top=move.new.top - 1)
    root.setAttribute("ref", str(frame._replace(bottom=frame.bottom + totals)))
    for each in find(root, "autoFilter"):
        each.setAttribute("ref", str(frame))
