import pandas as pd
import pytest

from library import write_table

TABLE = pd.DataFrame({"name": ["Café", "=1+1"], "amount": [-1.5, 2]}).set_index("name")


def test_writes_csv_that_a_spreadsheet_reads_as_text(tmp_path):
    assert write_table(TABLE, str(tmp_path / "t.csv")) == str(tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text("utf-8") == "\ufeffname,amount\nCafé,-1.5\n'=1+1,2.0\n"


def test_writes_xlsx_with_no_formulas(tmp_path):
    write_table(TABLE, str(tmp_path / "t.xlsx"))
    assert pd.read_excel(tmp_path / "t.xlsx").to_dict("list") == {"name": ["Café", "=1+1"], "amount": [-1.5, 2]}


def test_refuses_other_formats():
    with pytest.raises(ValueError, match="xlsx"):
        write_table(TABLE, "t.pdf")


def test_adds_a_sheet_and_keeps_the_others(tmp_path):
    write_table(TABLE, str(tmp_path / "t.xlsx"), sheet="One")
    write_table(TABLE.head(1), str(tmp_path / "t.xlsx"), sheet="Two")
    sheets = pd.read_excel(tmp_path / "t.xlsx", sheet_name=None)
    assert {title: len(table) for title, table in sheets.items()} == {"One": 2, "Two": 1}
