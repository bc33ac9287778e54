import datetime

import openpyxl
import pandas as pd
import pytest

from library import read_table

PLAIN = "id,name,day,amount\n007,Café,2025-03-14,1234.5\n012,Tea,2025-04-03,2\n"
EXPECTED = {
    "id": ["007", "012"],
    "name": ["Café", "Tea"],
    "day": [pd.Timestamp(2025, 3, 14), pd.Timestamp(2025, 4, 3)],
    "amount": [1234.5, 2.0],
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, **options):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(str(tmp_path / "t.csv"), **options).to_dict("list")

    return write_and_read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        PLAIN.replace("\n", "\r\n").encode("cp1252"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",\n").replace(",", ", "),
        PLAIN.replace("é", "e\u0301") + "Total,,,1236.5\n",
        "sep=|\n" + PLAIN.replace(",", "|"),
        "Sales, spring,,\nMade by:,the shop\n\n" + PLAIN.replace("\n0", "\n,,,\n0") + "\n\n",
        "Sales\nid;name;day;amount\n007;Café;14.03.2025;1.234,50\n012;Tea;03.04.2025;2,00\n",
        'id,name,day,amount\n007,Café,3/14/25,"1,234.50"\n012,Tea,4/3/25,2\n',
        "id;name;day;amount\n007;Café;14 Mar 2025;1\xa0234,5\n012;Tea;3 Apr 2025;2\n",
    ],
)
def test_reads_the_same_table_however_it_was_saved(read, content):
    assert read(content) == EXPECTED


def test_reads_a_spreadsheet(tmp_path):
    book = openpyxl.Workbook()
    rows = [[7, "Café", datetime.date(2025, 3, 14), 1234.5], [], ["012", "Tea", datetime.date(2025, 4, 3), "2"]]
    for row in [["Sales"], [], list(EXPECTED), *rows]:
        book.active.append(row)
    book.active["A4"].number_format = "000"
    book.save(tmp_path / "t.xlsx")
    assert read_table(str(tmp_path / "t.xlsx")).to_dict("list") == EXPECTED


@pytest.mark.parametrize(
    "content, argument, value, expected",
    [
        ("a,b\n03/04/2025,1\n", "dayfirst", True, pd.Timestamp(2025, 4, 3)),
        ("a,b\n03/04/2025,1\n", "dayfirst", False, pd.Timestamp(2025, 3, 4)),
        ("a;b\n1.234;1\n", "decimal", ",", 1234),
        ("a\tb\n1,234\t1\n", "decimal", ",", 1.234),
        ("a,b\nМосква,1\n".encode("cp1251"), "encoding", "cp1251", "Москва"),
        ("a,b\n1,2\n3,4\n5,6\n7,8,9\n", "header_row", 1, 1),
    ],
)
def test_names_the_argument_that_settles_an_ambiguity(read, content, argument, value, expected):
    with pytest.raises(ValueError, match=argument):
        read(content)
    assert read(content, **{argument: value})["a"][0] == expected


@pytest.mark.parametrize(
    "content, expected",
    [
        ("a;b\n1.234;0,5\n", {"a": [1234], "b": [0.5]}),
        ("price\n1,5\n2,25\n", {"price": [1.5, 2.25]}),
        (",a,a\n0,x,NA\n1,y,FR\n", {"Unnamed: 0": [0, 1], "a": ["x", "y"], "a.1": ["NA", "FR"]}),
        ('a,b\n"two\nlines",1.2.3\n', {"a": ["two\nlines"], "b": ["1.2.3"]}),
        ("a,b\n(1.5),２\n3-,4\n", {"a": [-1.5, -3], "b": [2, 4]}),
        ("a,b\nx,1\ny,2\nTotal,9\n", {"a": ["x", "y", "Total"], "b": [1, 2, 9]}),
        ("a,b\n", {"a": [], "b": []}),
    ],
)
def test_reads_awkward_tables(read, content, expected):
    assert read(content) == expected


def test_warns_of_a_sheet_where_there_are_none(read):
    with pytest.warns(UserWarning, match="no sheets"):
        assert read(PLAIN, sheet="Sheet1") == read(PLAIN)


def test_warns_of_the_titles_that_it_leaves_out(read):
    with pytest.warns(UserWarning, match="row 2 as the header"):
        assert read("Sales,,,\n" + PLAIN) == read(PLAIN)


def test_refuses_an_unclosed_quote(read):
    with pytest.raises(ValueError, match="Row 2"):
        read('a,b\n1,"x\n2,y\n')
