"""The user's workbook is a template: only the data changes, and all that depends on it follows."""

import os
import re
import warnings

import openpyxl
import pandas as pd
import pytest
from reports import FORMULAS, add_pivot, make_report, parts, results, sales, save_parts

from library import write_table

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.filterwarnings("ignore:.*extension is not supported")]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.xlsx"


def data_of(path, data_only=False):
    return openpyxl.load_workbook(path, data_only=data_only)["Data"]


@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("counts", [[30], [5], [12], [6, 30]])
def test_new_rows_take_the_place_and_look_of_the_old(path, counts, named):
    make_report(path, named=named)
    for count in counts:
        write_table(sales(count), path)
    last, sheet, values = count + 3, data_of(path), data_of(path, data_only=True)

    assert (sheet["A1"].value, sheet["A3"].value, sheet["G4"].value) == ("Sales report", "Day", 5000)
    assert [row[:3] for row in list(sheet.values)[3:last]] == list(map(tuple, sales(count).values))
    looks = [(sheet.cell(row, 1).number_format, sheet.cell(row, 3).fill.patternType) for row in range(4, last + 1)]
    assert looks == [("d mmm", "solid" if row % 2 else None) for row in range(4, last + 1)]
    assert (sheet[f"D{last}"].value, sheet[f"A{last + 1}"].value) == (f"=D{last - 1}+C{last}", "Total")
    assert values[f"D{last}"].value == values[f"C{last + 1}"].value == sales(count).Amount.sum()
    assert sheet[f"A{last + 3}"].comment.text == "Ask Finance" and sheet.max_row == last + 3
    assert set(map(str, sheet.merged_cells)) == {"A1:D1", f"A{last + 3}:C{last + 3}"}
    assert {str(each.sqref) for each in sheet.conditional_formatting} == {f"B4:B{last}", f"C4:C{last}"}
    assert f"AVERAGE($C$4:$C${last})" in parts(path)["xl/worksheets/sheet1.xml"]
    assert str(sheet.data_validations.dataValidation[0].sqref) == f"B4:B{last}"
    assert sheet.tables["Sales"].ref == f"A3:D{last + 1}" if named else sheet.auto_filter.ref == f"A3:D{last}"
    (chart,) = sheet._charts
    series = chart.series[0].val.numRef
    assert (series.f, chart.anchor._from.row) == (f"Data!$C$4:$C${last}", last + 4)
    assert [float(point.v) for point in series.numCache.pt] == sales(count).Amount.tolist()
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize("counts", [[30], [0, 30], [1, 2, 30]])
def test_formulas_on_other_sheets_follow_and_have_their_new_results(path, counts):
    make_report(path, FORMULAS)
    for count in counts[:-1]:
        with warnings.catch_warnings(action="ignore"):
            write_table(sales(count), path)
    write_table(sales(30), path)
    assert results(path) == pytest.approx(list(FORMULAS.values()))


def test_a_report_can_be_read_added_to_and_written_back(path, read):
    write_table(sales(12, month=2), make_report(path, ["=SUM(Amounts)"]))
    old = read(None, path.name, sheet="Data").table
    write_table(pd.concat([old, sales(2)]), path)
    assert results(path) == [2466 + 601] == [data_of(path, data_only=True)["D17"].value]


def test_what_cannot_be_calculated_is_emptied_and_named_with_all_that_rests_on_it(path):
    make_report(path, ["=IFERROR(MYMACRO(Data!C4:C15),0)", "=IFERROR(A1+1,0)", "=SUM(Amounts)", "=MYMACRO(1)"])
    with pytest.warns(UserWarning, match=r"calculate Summary!A1, Summary!A2\. "):
        write_table(sales(2), path)
    assert results(path) == [None, None, 601, -1]


def test_a_list_that_spills_grows(path):
    def edit(book, data):
        summary = book.get_worksheet_by_name("Summary")
        summary.write_dynamic_array_formula("A1:A2", "=FILTER(Data!C4:C15,Data!C4:C15>326)", None, -1)

    write_table(sales(30), make_report(path, edit=edit))
    assert results(path) == [327, 328, 329]


def test_a_pivot_table_grows_and_shows_no_old_figure(path):
    add_pivot(make_report(path, ["=E5*2"]))
    with pytest.warns(UserWarning, match="Summary!A1, the pivot table in Summary!D1:E5"):
        write_table(sales(30), path)
    summary = openpyxl.load_workbook(path, data_only=True)["Summary"]
    cache = summary._pivots[0].cache
    assert (cache.cacheSource.worksheetSource.ref, cache.refreshOnLoad, summary["E5"].value) == ("B3:C33", True, None)


def test_columns_go_by_name_and_a_named_table_takes_in_a_new_one(path):
    make_report(path, ["=SUM(Sales[Amount])", "=Sales[[#Totals],[Amount]]"], named=True)
    write_table(sales(3).assign(Rep="Bo")[["Amount", "Rep", "Day", "Region"]], path)
    table = data_of(path).tables["Sales"]
    assert (table.ref, table.tableColumns[-1].name, data_of(path)["E6"].value) == ("A3:E7", "Rep", "Bo")
    assert results(path) == [903, 903]


def strict(path):
    old, new = "schemas.openxmlformats.org/spreadsheetml/2006/main", "purl.oclc.org/ooxml/spreadsheetml/main"
    save_parts(path, {name: text.replace(old, new) for name, text in parts(path).items()})


@pytest.mark.parametrize(
    "formula, table, spoil, cause",
    [
        ("=COUNTA(Sales[Region])", sales(3).rename(columns={"Region": "Area"}), str, "'Region'.*Summary!A1"),
        ("=Data!C14", sales(3), str, "Summary!A1 refers to Data!C14"),
        ("=1", sales(3).assign(x=1, y=2), str, "cover F4"),
        ("=1", sales(3), strict, "Strict"),
        ("=1", sales(3), lambda path: path.write_bytes(b"\xd0\xcf\x11\xe0"), "password"),
    ],
    ids=range(5),
)
def test_a_write_that_would_break_the_workbook_is_refused(path, formula, table, spoil, cause):
    spoil(make_report(path, [formula], named=True))
    before = path.read_bytes()
    with pytest.raises(ValueError, match=cause):
        write_table(table, path)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


def test_a_range_over_some_of_the_rows_is_named(path):
    with pytest.warns(UserWarning, match="Summary!A1.*only some"):
        write_table(sales(30), make_report(path, ["=SUM(Data!C13:C15)"]))


def test_a_calculated_column_stays_unless_the_table_says_otherwise(path):
    table = sales(3).assign(**{"So far": lambda table: table.Amount.cumsum()})
    write_table(table, make_report(path))
    assert data_of(path)["D6"].value == "=D5+C6"
    with pytest.warns(UserWarning, match="formulas in D4.*report.original.xlsx"):
        write_table(table.assign(**{"So far": 7}), path)
    assert data_of(path)["D6"].value == 7


@pytest.mark.parametrize("own_total", [[], [{"Day": "Total", "Amount": 903}]])
@pytest.mark.parametrize("is_typed", [False, True])
def test_there_is_one_total_and_it_is_the_new_one(path, own_total, is_typed):
    def edit(book, data):
        data.write("C16", 2466 if is_typed else "=SUM(C4:C15)", book.add_format({"bold": True}))

    write_table(pd.DataFrame([*sales(3).to_dict("records"), *own_total]), make_report(path, edit=edit))
    assert [cell.value for cell in data_of(path, data_only=True)["C"][3:8]] == [300, 301, 302, 903, None]


def test_a_period_is_replaced_in_a_report_and_the_rest_keep_their_notes(path):
    def edit(book, data):
        data.write_comment("C15", "Refunded")
        data.write_url("B15", "https://example.com/", None, "East")

    make_report(path, ["=SUM(Amounts)"], edit=edit)
    first_day = sales(1, month=2)
    for table in (sales(2), pd.concat([first_day, first_day]), sales(2)):
        write_table(table, path, key="Day")
    sheet = data_of(path)
    assert (sheet["C16"].value, sheet["C16"].comment.text, sheet["D16"].value) == (211, "Refunded", "=D15+C16")
    assert sheet["B16"].hyperlink.target == "https://example.com/"
    assert results(path) == [2466 + 200 + 601] == [data_of(path, data_only=True)["D18"].value]


def test_a_table_below_stays_and_shared_formulas_are_filled_down(path):
    book = openpyxl.Workbook()
    rows = [["item", "n", "twice"], ["a", 1, "=B2*2"], ["b", 2, "=B3*2"], [], ["city", "people"], ["Rome", "=B2"]]
    for row in rows:
        book.active.append(row)
    book.save(path)
    files = parts(path)
    xml = files["xl/worksheets/sheet1.xml"].replace("<f>B2*2", '<f t="shared" ref="C2:C3" si="0">B2*2')
    xml = re.sub(r"<(/?)(?=\w)", r"<\1x:", xml.replace("<f>B3*2</f>", '<f t="shared" si="0"/>'))
    save_parts(path, {**files, "xl/worksheets/sheet1.xml": xml.replace("xmlns=", "xmlns:x=")})
    write_table(pd.DataFrame({"item": list("xyz"), "n": [4, 5, 6]}), path)
    values = list(openpyxl.load_workbook(path, data_only=True).active.values)
    assert values[3:] == [("z", 6, 12), (None, None, None), ("city", "people", None), ("Rome", 4, None)]


def plain_book(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def values_of(path):
    return [list(row) for row in openpyxl.load_workbook(path, data_only=True).active.values]


def test_a_spacer_column_and_an_opening_balance_stay(path):
    rows = [["a", 1, None, 2, 100], ["b", 1, None, 2, "=E2+B3"], ["c", 1, None, 2, "=E3+B4"]]
    plain_book(path, ["item", "n", None, "m", "balance"], *rows)
    write_table(pd.DataFrame({"item": ["x", "y"], "n": [4, 5], "m": [6, 7]}), path)
    assert values_of(path)[1:] == [["x", 4, None, 6, 100], ["y", 5, None, 7, 105]]


def test_old_rows_below_a_gap_or_a_subtotal_are_never_left_among_the_new(path):
    table = pd.DataFrame({"item": ["x"], "n": [4]})
    with pytest.warns(UserWarning, match="empty row 3.*original"):
        write_table(table, plain_book(path, ["item", "n"], ["a", 1], [], [None, 2], ["b", 3]))
    assert values_of(path) == [["item", "n"], ["x", 4]]
    rows = [["a", 1], ["b", 2], ["Subtotal", "=SUM(B2:B3)"], ["c", 3], ["d", 4], ["Subtotal", "=SUM(B5:B6)"]]
    with pytest.raises(ValueError, match="subtotal in row 4"):
        write_table(table, plain_book(path, ["item", "n"], *rows, ["Total", "=B4+B7"]))


@pytest.mark.parametrize(
    "above, old",
    [
        ([["Sales"], []], []),
        ([["Month", "March"], ["Shop", "Oslo"], []], [["a", "b", "c"], [1, 2, 3], [4, 5, 6]]),
        ([], [["n", "item", "m"], [1, "a", 2], ["Second week"], [3, "b", 4]]),
    ],
)
def test_only_the_old_table_goes_though_its_names_or_rows_are_odd(path, above, old):
    write_table(pd.DataFrame({"n": [7], "item": ["x"], "m": [8]}), plain_book(path, *above, *old))
    filled = [[cell for cell in row if cell is not None] for row in values_of(path)]
    assert filled == [*above, ["n", "item", "m"], [7, "x", 8]]


def test_a_supplier_named_total_does_not_end_the_table(path):
    rows = [["a", 1, "=B2"], ["Total", 2, "=C2+B3"], ["b", 4, "=C3+B4"]]
    write_table(pd.DataFrame({"payee": ["x", "y"], "n": [5, 6]}), plain_book(path, ["payee", "n", "sum"], *rows))
    assert values_of(path)[1:] == [["x", 5, 5], ["y", 6, 11]]


def test_dates_count_from_1904_where_the_workbook_does(path):
    make_report(path, ['=TEXT(MAX(Data!A4:A15),"yyyy-mm-dd")', '=COUNTIF(Data!A4:A15,">="&DATE(2026,3,2))'])
    files = parts(path)
    main = files["xl/workbook.xml"].replace("<workbookPr ", '<workbookPr date1904="1" ')
    save_parts(path, {**files, "xl/workbook.xml": main})
    write_table(sales(3), path)
    assert results(path) == ["2026-03-03", 2] and data_of(path)["A4"].value == pd.Timestamp(2026, 3, 1)
