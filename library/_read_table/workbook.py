"""Picks a workbook's sheet, and deals with its merged cells and formulas."""

from __future__ import annotations

import io
import zipfile

from .grid import RowGrid, Rows
from .header import are_years, kind_of
from .messages import address, some_of, warn
from .options import Options
from .sheets import Merge, Readers, Sheet, ods_sheets, xls_sheets
from .strays import without_strays
from .xlsx import xlsx_sheets


def sheet_readers(data: bytes, path: str) -> Readers:
    is_zip = data.startswith(b"PK")
    is_ods = is_zip and "mimetype" in zipfile.ZipFile(io.BytesIO(data)).namelist()
    try:
        return (ods_sheets if is_ods else xlsx_sheets if is_zip else xls_sheets)(data)
    except ImportError:
        raise
    except Exception as error:  # Each reader has errors of its own.
        raise ValueError(f"{path} is damaged, has a password, or is no workbook ({error}). Save it as .xlsx.") from None


def sheet_grid(data: bytes, path: str, options: Options) -> RowGrid:
    readers = sheet_readers(data, path)
    if options.sheet is not None and options.sheet not in readers:
        raise ValueError(f"There is no sheet {options.sheet!r}. Pass one of {list(readers)} as sheet.")

    sheets: dict[str, Sheet] = {}
    for title in readers if options.sheet is None else [options.sheet]:
        sheets[title] = readers[title]()
        if sum(len(row) - row.count("") > 1 for row in sheets[title].rows) > 1:
            break
    else:
        title = max(sheets, key=lambda each: sum(map(any, sheets[each].rows)))
    if options.sheet is None and len(readers) > 1:
        warn(f"Read {title!r} of {list(readers)}. Pass sheet for another.")
    return grid_of(sheets[title], options)


def grid_of(sheet: Sheet, options: Options) -> RowGrid:
    advice = "Open the workbook in a spreadsheet program, have it recalculate, and save it."
    if sheet.uncalculated:
        warn(f"The formulas in {some_of(sheet.uncalculated)} were never calculated, so they read as missing. {advice}")
    if sheet.stale:
        warn(f"The formulas in {some_of(sheet.stale)} await calculation, so their results may be wrong. {advice}")
    sheet.rows = without_strays(sheet.rows)
    if options.merged is not False:
        _spread(sheet, options)
    return RowGrid(sheet.rows)


def _spread(sheet: Sheet, options: Options) -> None:
    """A label holds for every cell that it covers. A number stays in one, so that it counts once."""
    rows = sheet.rows
    merges = [each for each in sheet.merges if each.top < len(rows) and any(rows[each.top][each.left :][:1])]
    done = _join_header_rows(rows, merges) if options.header_row is None else []
    for merge in sorted(set(merges) - set(done)):
        value = rows[merge.top][merge.left]
        beside = [cell for each in rows[merge.top : merge.bottom + 1] for cell in each if cell]
        if len(beside) == 1:
            continue
        done.append(merge)
        is_leading_year = are_years([value]) and not any(rows[merge.top][: merge.left])
        if kind_of(value) == "number" and not is_leading_year:
            continue
        above = rows[merge.top - 1] if merge.top else []
        across = [
            p for p in range(merge.left + 1, merge.right + 1) if kind_of([*above[p:], ""][0]) in ("text", "missing")
        ]
        for row in rows[merge.top : merge.bottom + 1]:
            row += [""] * (merge.right + 1 - len(row))
            for place in [merge.left, *across]:
                row[place] = value
    if done and options.merged is None:
        ranges = [f"{address(each.top, each.left)}:{address(each.bottom, each.right)}" for each in sorted(done)]
        warn(
            f"The cells {some_of(ranges)} are merged. A label was repeated in each, and a number kept in the first. "
            "Pass merged=False to leave labels in the first too, or merged=True."
        )


def _join_header_rows(rows: Rows, merges: list[Merge]) -> list[Merge]:
    """Where "Q1" spans "Units" and "Price", the names become "Q1 Units" and "Q1 Price". Gives the merges used."""
    # A merged cell alone in its row is a title.
    top = next((index for index, row in enumerate(rows[:-2]) if len(row) - row.count("") > 1), None)
    spans = [each for each in merges if each.top == top]
    if top is None or not spans:
        return []
    upper, lower = rows[top], rows[top + 1]
    values = [cell for cell in lower if kind_of(cell) in ("number", "date")]
    groups = [each for each in spans if each.right > each.left]
    is_named_below = all(len(list(filter(None, lower[each.left : each.right + 1]))) > 1 for each in groups)
    has_values_further = any(kind_of(cell) in ("number", "date") for cell in rows[top + 2])
    if (values and not are_years(values)) or not is_named_below or not has_values_further:
        return []
    width = max(len(upper), len(lower), *(each.right + 1 for each in spans))
    upper, lower = (row + [""] * (width - len(row)) for row in (upper, lower))
    for each in spans:
        upper[each.left : each.right + 1] = [upper[each.left]] * (each.right - each.left + 1)
    rows[top], rows[top + 1] = [], [f"{group} {name}".strip() for group, name in zip(upper, lower)]
    return spans
