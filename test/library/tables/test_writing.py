import datetime
import os
import warnings
import zipfile

import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import BarChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

from library import write_table

TABLE = pd.DataFrame({"item": ["Jam", "Oil", "Rye"], "n": [3, 4, 5]})
pytestmark = pytest.mark.filterwarnings("error")


def parts(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def make_book(path, formula="=1+1", edit=lambda book: None):
    """Data, then Report, with a formula that has a stored result, a format and a chart."""
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in [["item", "n"], ["Secret", 1]]:
        book.active.append(row)
    report = book.create_sheet("Report")
    report.append(["item", "n"])
    report.append(["All", formula])
    report["A1"].font = Font(bold=True)
    chart = BarChart()
    chart.add_data(Reference(report, 2, 1, 2, 2))
    report.add_chart(chart)
    edit(book)
    book.save(path)
    stored = parts(path)
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in stored.items():
            xml = xml.replace(b"<v />", b"<v>2</v>").replace(b"<v></v>", b"<v>2</v>")
            archive.writestr(name, xml.replace(b'fullCalcOnLoad="1"', b""))
    return path


@pytest.mark.parametrize("sheet, titles", [(None, []), ("DATA", []), ("New & old", ["New & old"])])
def test_other_sheets_keep_their_formulas_results_formats_and_charts(tmp_path, sheet, titles):
    path = make_book(tmp_path / "b.xlsx")
    before = parts(path)
    write_table(TABLE.assign(day=pd.Timestamp(2025, 3, 14)), path, sheet=sheet)

    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["Data", "Report", *titles]
    assert list(book[[*titles, "Data"][0]].values)[1] == ("Jam", 3, datetime.datetime(2025, 3, 14))
    assert book["Report"]["B2"].value == "=1+1" and book["Report"]["A1"].font.bold
    assert openpyxl.load_workbook(path, data_only=True)["Report"]["B2"].value == 2
    assert parts(path)["xl/charts/chart1.xml"] == before["xl/charts/chart1.xml"]
    assert any(b"Secret" in xml for xml in parts(path).values()) == bool(titles)
    assert os.listdir(tmp_path) == ["b.xlsx"]


@pytest.mark.parametrize("formula", ["=SUM(Data!B:B)", "=SUM('Data'!B2:B9)", "=SUM(Stock[n])"])
def test_results_that_rest_on_the_sheet_are_calculated(tmp_path, read, formula):
    path = make_book(
        tmp_path / "b.xlsx", formula, lambda book: book["Data"].add_table(Table(displayName="Stock", ref="A1:B2"))
    )
    write_table(TABLE, path)
    assert openpyxl.load_workbook(path)["Data"].tables["Stock"].ref == "A1:B4"
    result = read(None, "b.xlsx", sheet="Report")
    assert (result.cells["n"], result.said) == ([12], "")


def test_what_cannot_stay_is_named_and_the_original_is_kept(tmp_path):
    path = make_book(tmp_path / "b.xlsx", edit=lambda book: setattr(book["Report"]["A2"], "comment", Comment("Hm", "")))
    before = path.read_bytes()
    with pytest.warns(UserWarning, match="comments.*formulas.*b.original.xlsx"):
        write_table(TABLE, path, sheet="Report")
    assert (tmp_path / "b.original.xlsx").read_bytes() == before
    assert len(openpyxl.load_workbook(path)["Report"]._charts) == 1


class Unprintable:
    def __str__(self):
        raise RuntimeError("no text")


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_write_that_fails_leaves_the_old_file(tmp_path, name):
    write_table(TABLE, tmp_path / name)
    before = (tmp_path / name).read_bytes()
    with pytest.raises(RuntimeError):
        write_table(pd.DataFrame({"a": ["x", Unprintable()]}), tmp_path / name)
    assert (tmp_path / name).read_bytes() == before and os.listdir(tmp_path) == [name]


def test_a_link_and_the_mode_of_a_file_stay(tmp_path):
    (tmp_path / "real.csv").touch(0o600)
    (tmp_path / "link.csv").symlink_to("real.csv")
    write_table(TABLE, tmp_path / "link.csv")
    assert (tmp_path / "link.csv").is_symlink() and (tmp_path / "real.csv").stat().st_mode & 0o777 == 0o600
    assert "Jam" in (tmp_path / "real.csv").read_text("utf-8")


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_labels_are_written_and_row_numbers_are_not(tmp_path, read, name):
    def written(table):
        write_table(table, tmp_path / name)
        return read(None, name).cells

    assert written(TABLE.describe())["index"][:2] == ["count", "mean"]
    assert written(TABLE.set_axis(pd.date_range("2025-01-01", periods=3)))["index"][0] == pd.Timestamp(2025, 1, 1)
    assert list(written(TABLE.groupby("item").agg(["min", "max"]))) == ["item", "n min", "n max"]
    assert written(TABLE[TABLE.n > 3].sort_values("n", ascending=False)) == {"item": ["Rye", "Oil"], "n": [5, 4]}
    assert written(TABLE.assign(n=pd.array([123456789012345678, None, 1])))["n"] == [123456789012345678, None, 1]


@pytest.mark.parametrize("text", ["-$5.00", "-5 kg", "+44 20 7946 0958", "+1 (555) 010-2030", "-12,50 €", "--", "-1e5"])
def test_text_that_no_spreadsheet_would_run_is_unchanged(tmp_path, text):
    write_table(pd.DataFrame({"a": [text]}), tmp_path / "t.tsv")
    assert (tmp_path / "t.tsv").read_text("utf-8-sig") == f"a\n{text}\n"


@pytest.mark.parametrize("text", ["=1+1", "-A1", "+SUM(A1)", "@SUM(1)", "-2+3", "-$A$1", " =A1"])
def test_text_that_a_spreadsheet_would_run_is_marked(tmp_path, text):
    write_table(pd.DataFrame({"a": [text]}), tmp_path / "t.tsv")
    assert (tmp_path / "t.tsv").read_text("utf-8-sig") == f"a\n'{text}\n"


def test_text_that_looks_like_an_escape_is_read_as_written(tmp_path, read):
    texts = ["_x0041_", "a_x000D_x0041_b", "_x005F_"]
    write_table(pd.DataFrame({"a": texts}), tmp_path / "t.xlsx")
    assert read(None, "t.xlsx").cells["a"] == texts
    assert pd.read_excel(tmp_path / "t.xlsx", engine="openpyxl").a.tolist() == texts


@pytest.mark.parametrize(
    "columns", [["n", "item"], ["item", "new", "n"], ["item"], ["one", "two", "three"], ["ITEM", "n"]], ids=str
)
def test_a_plain_sheet_takes_the_columns_as_they_are_given(tmp_path, columns):
    write_table(TABLE.reindex([0, 1, -1, 2]), tmp_path / "t.xlsx")
    with warnings.catch_warnings(action="ignore"):
        write_table(pd.DataFrame([range(len(columns))], columns=columns), tmp_path / "t.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.values)
    assert rows == [tuple(columns), tuple(range(len(columns)))]


def month(name, *amounts):
    return pd.DataFrame({"month": name, "amount": list(amounts)})


@pytest.mark.parametrize("name", ["t.csv", "t.tsv", "t.xlsx"])
@pytest.mark.parametrize("as_key", [str, pd.Timestamp, pd.Period, lambda text: int(text[-2:])])
def test_a_key_replaces_its_own_rows_in_their_place_and_keeps_the_rest(tmp_path, read, name, as_key):
    path = tmp_path / name
    for period, *amounts in [["2026-01", 1, 2], ["2026-02", 3], ["2026-03", 4], ["2026-02", 5, 6], ["2026-01", 7]]:
        write_table(month(as_key(period), *amounts), path, key="month")
    before = path.read_bytes()
    write_table(month(as_key("2026-02"), 5, 6), path, key="month")
    assert read(None, name).cells["amount"] == [7, 5, 6, 4]
    assert path.read_bytes() == before and os.listdir(tmp_path) == [name]


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.parametrize(
    ("before", "late", "after"),
    [
        (["2026-01", "2026-03"], "2026-02", [1, 3, 2]),
        (["2026-W09", "2026-W10"], "2026-W08", [3, 1, 2]),
        ([9, 11], 10, [1, 3, 2]),
        (["2026-03", "2026-01"], "2026-04", [3, 1, 2]),
        (["February", "March"], "April", [1, 2, 3]),
    ],
)
def test_a_late_period_takes_its_place_among_the_others(tmp_path, read, name, before, late, after):
    write_table(pd.DataFrame({"month": before, "amount": [1, 2]}), tmp_path / name)
    write_table(month(late, 3), tmp_path / name, key="month")
    assert read(None, name).cells["amount"] == after


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_key_that_could_book_a_period_twice_is_refused(tmp_path, read, name):
    path = tmp_path / name
    write_table(month(pd.Timestamp(2026, 3, 1), 1), path)
    write_table(month("2026-03", 2), path, key=["month"])
    for table, key, cause in [
        (month("March 2026", 3), "month", "booked twice"),
        (month(None, 3), "month", "empty"),
        (month("2026-03", 3), "period", "key must name"),
        (month("2026-03", 3).assign(period="x"), "period", "period"),
    ]:
        with pytest.raises(ValueError, match=cause):
            write_table(table, path, key=key)
    assert read(None, name).cells["amount"] == [2]
