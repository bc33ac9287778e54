import bz2
import gzip
import io
import json
import struct
import subprocess
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest

from library import read_table

CSV = b"id,day,amount\n007,2025-03-14,1.234\n012,2025-04-03,2\n"
CELLS = {"id": ["007", "012"], "day": [pd.Timestamp(2025, 3, 14), pd.Timestamp(2025, 4, 3)], "amount": [1.234, 2]}
RECORDS = [{"id": "007", "day": "2025-03-14", "amount": 1.234}, {"id": "012", "day": "2025-04-03", "amount": 2}]


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(*rows, merges=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    return book


@pytest.mark.parametrize(
    "name, content",
    [
        ("t.json", json.dumps(RECORDS, indent=2)),
        ("t.json", json.dumps({"data": RECORDS}).encode("utf-16")),
        ("t.jsonl", "\n".join(map(json.dumps, RECORDS))),
        ("t.txt", pd.DataFrame(RECORDS).to_json()),
        ("t.json", pd.DataFrame(RECORDS).to_json(orient="split")),
        ("t.json", json.dumps(pd.DataFrame(RECORDS).to_dict("list"))),
        ("t.csv.gz", gzip.compress(CSV)),
        ("t.csv.bz2", bz2.compress(CSV)),
        ("t.zip", zipped({"data/t.csv": CSV, "__MACOSX/data/._t.csv": b"\0"})),
    ],
    ids=range(9),
)
def test_other_formats_give_the_same_table(read, name, content):
    result = read(content, name)
    assert (result.cells, result.said) == (CELLS, "")


def test_nested_json_becomes_columns(read):
    assert read('[{"a": {"b": 1}, "c": [1]}, {"d": true}]').cells == {
        "a.b": [1, None],
        "c": ["[1]", None],
        "d": [None, True],
    }


@pytest.mark.parametrize(
    "content, cause",
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "a.csv, b.csv"),
        (gzip.compress(CSV)[:-9], "cut short"),
        (zipped({"a.csv": CSV})[:-30], "cut short"),
        (b'{"a": 1}\n{"a": \n', "not valid JSON"),
        (b"<html><table></table></html>", "HTML"),
        (b"", "no table"),
    ],
    ids=range(6),
)
def test_what_is_no_table_is_refused_with_the_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_reads_ods(read, tmp_path):
    pytest.importorskip("odf")
    pd.DataFrame(CELLS).to_excel(tmp_path / "t.ods", index=False)
    assert read(None, "t.ods").cells == CELLS


def test_reads_xls(read):
    xlwt = pytest.importorskip("xlwt")
    book = xlwt.Workbook()
    sheet = book.add_sheet("One")
    for place, (name, cells) in enumerate(CELLS.items()):
        style = xlwt.easyxf(num_format_str="yyyy-mm-dd" if name == "day" else "General")
        for row, cell in enumerate([name, *cells]):
            sheet.write(row, place, cell, style)
    assert read(book, "t.xls").cells == CELLS


def test_reads_parquet(read, tmp_path):
    pytest.importorskip("pyarrow")
    pd.DataFrame(CELLS).set_index("id").to_parquet(tmp_path / "t.parquet")
    assert read(None, "t.parquet").cells == CELLS


def test_names_a_missing_package_where_it_may_not_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    (tmp_path / "t.parquet").write_bytes(b"PAR1....PAR1")
    with pytest.raises(ImportError, match="pip install pyarrow"):
        read_table(str(tmp_path / "t.parquet"))


def test_formulas_that_were_never_calculated_are_named(read):
    result = read(workbook(["a", "b"], [1, "=A2*2"], [2, "=A3*2"]), "t.xlsx")
    assert result.cells["b"] == [None, None] and result.tells("B2, B3", "never calculated")


def test_merged_labels_are_filled_in_and_a_merged_number_counts_once(read):
    rows = [["Sales"], ["region", "item", "fee"], ["North", "Tea", 10], [None, "Jam"], ["South", "Tea", 5]]
    result = read(workbook(*rows, merges=["A1:C1", "A3:A4", "C3:C4"]), "t.xlsx")
    assert result.cells == {"region": ["North", "North", "South"], "item": ["Tea", "Jam", "Tea"], "fee": [10, None, 5]}
    assert result.tells("A3:A4", "C3:C4", "merged=False")
    assert read(None, "t.xlsx", merged=False).cells["region"] == ["North", None, "South"]


def test_a_header_of_two_rows_is_joined(read):
    rows = [["region", "Q1", None, "Q2"], [None, "units", "price", "units", "price"], ["North", 1, 2, 3, 4]]
    result = read(workbook(*rows, merges=["A1:A2", "B1:C1", "D1:E1"]), "t.xlsx")
    assert result.cells == {"region": ["North"], "Q1 units": [1], "Q1 price": [2], "Q2 units": [3], "Q2 price": [4]}


def test_a_sheet_may_hold_two_tables_and_totals(read):
    rows = [["a", "b"], ["x", 1.234], ["y", 2], ["Total", 3.234], [], ["c", "d", "e"], ["z", 1, 2]]
    assert read(workbook(*rows), "t.xlsx").cells == {"a": ["x", "y"], "b": [1.234, 2]}
    assert read(None, "t.xlsx", table=2).cells == {"c": ["z"], "d": [1], "e": [2]}


@pytest.mark.parametrize("cell", ["XFD1048576", "XFD1", "A1048576"])
def test_a_stray_cell_in_a_far_corner_costs_no_memory(read, tmp_path, cell):
    book = workbook(["a", "b"], *[["x", number] for number in range(100)])
    book.active[cell] = "oops"
    book.save(tmp_path / "t.xlsx")
    # A process of its own, since a failed allocation would end this one.
    code = """import resource, sys, library
if sys.platform == "linux": resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
print(library.read_table(sys.argv[1]).shape)"""
    done = subprocess.run([sys.executable, "-c", code, tmp_path / "t.xlsx"], capture_output=True, text=True)
    assert done.stdout == "(100, 2)\n" and f"Left out {cell}" in done.stderr


def test_a_sheet_with_cells_all_over_is_refused_by_its_limit(read):
    book = workbook(["a", "b"], [1, 2])
    for number in range(1, 150):
        book.active.cell(number * 900, number * 90, "x")
    with pytest.raises(ValueError, match="limit of 20,000,000"):
        read(book, "t.xlsx")


def test_what_unpacks_past_the_limit_is_refused(read):
    with pytest.raises(ValueError, match="100 MB and over 100 times"):
        read(gzip.compress(b"1,2\n" * 2**18) * 1024, "t.csv.gz")


def test_long_ids_and_errors_in_a_workbook(read, tmp_path):
    workbook(["id", "n"], [1, 5], [2, "#DIV/0!"]).save(tmp_path / "t.xlsx")
    with zipfile.ZipFile(tmp_path / "t.xlsx") as archive:
        parts = {name: archive.read(name).replace(b"<v>1<", b"<v>123456789012345679<") for name in archive.namelist()}
    result = read(zipped(parts), "t.xlsx")
    assert result.cells == {"id": [123456789012345679, 2], "n": [5, None]} and result.tells("B3", "error")


def test_reads_xlsb(read):
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def cell(place, value):
        start = struct.pack("<II", place, 0)
        return record(6, start + wide(value)) if isinstance(value, str) else record(5, start + struct.pack("<d", value))

    def xlsb(bottom, right):
        rows = [["item", "n"], ["Tea", 1.5], ["Jam", 2]]
        cells = b"".join(
            record(0, struct.pack("<I21x", number)) + cell(0, row[0]) + cell(1, row[1])
            for number, row in enumerate(rows)
        )
        size = record(148, struct.pack("<4I", 0, bottom, 0, right))
        sheets = record(143) + record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("One")) + record(144)
        links = '<Relationships><Relationship Id="rId1" Type="{}" Target="{}"/></Relationships>'
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
        return zipped(
            {
                "[Content_Types].xml": "<Types/>",
                "_rels/.rels": links.format(f"{kinds}officeDocument", "xl/workbook.bin"),
                "xl/workbook.bin": record(131) + sheets + record(157, bytes(26)) + record(132),
                "xl/_rels/workbook.bin.rels": links.format(f"{kinds}worksheet", "worksheets/sheet1.bin"),
                "xl/worksheets/sheet1.bin": record(129) + size + record(145) + cells + record(146) + record(130),
            }
        )

    assert read(xlsb(2, 1), "t.xlsb").cells == {"item": ["Tea", "Jam"], "n": [1.5, 2]}
    with pytest.raises(ValueError, match="XFD1048576"):
        read(xlsb(1048575, 16383), "t.xlsb")
