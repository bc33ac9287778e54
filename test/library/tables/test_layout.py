import pandas as pd
import pytest

SALES = "item,amount\nTea,700\nCake,500\n"
CELLS = {"item": ["Tea", "Cake"], "amount": [700, 500]}


@pytest.mark.parametrize(
    "content, cell",
    [
        (SALES + "Total,1200\nSource: finance\n", "A4"),
        (SALES + "\nGRAND TOTAL:,1200\n\nPrepared by finance, March\nConfidential\n", "A5"),
        (SALES + 'Total,"$1,200.00"\n', "A4"),
        (SALES + "Total (EUR),1200\nAverage,600\n", "A4"),
        (SALES + "Gesamtsumme,1200\n", "A4"),
        (SALES + "合计,1200\n", "A4"),
        (SALES + "Overall,1200\n", "A4"),
        (SALES + "Total,1201\n", "A4"),
        (SALES + "* provisional\n", "A4"),
        ("item,amount\nAll items total,1200\nTea,700\nCake,500\n", "A2"),
        ("item,amount\nTea,700\nSubtotal,700\n\nCake,500\nSubtotal,500\nTotal,1200\n", "A3"),
        ("item,amount\nTea,700\nDrinks Total,700\nCake,500\nFood Total,500\n", "A3"),
    ],
)
def test_totals_and_notes_are_left_out_with_a_warning(read, content, cell):
    result = read(content)
    assert result.cells == CELLS
    assert result.tells(cell, "totals=True")


def test_a_total_with_no_label_is_left_out(read):
    assert read(SALES + "Jam,30\n,1230\n").cells["amount"] == [700, 500, 30]


def test_subtotals_with_no_label_are_left_out(read):
    result = read("region,item,n\nN,a,10\nN,b,20\nN,,30\nS,a,40\nS,b,50\nS,,90\nTotal,,120\n")
    assert result.cells["n"] == [10, 20, 40, 50] and result.tells("row 4", "row 7", "row 8")


def test_two_tables_of_text_are_told_apart(read):
    for second in ("product,colour\nHat,Red\n", "Product,Colour,Size\nHat,Red,L\nCap,Blue,M\n"):
        result = read(f"name,city\nAnn,Rome\nBo,Oslo\n\n{second}")
        assert result.cells["name"] == ["Ann", "Bo"] and result.tells("table=2")


def test_totals_can_be_kept(read):
    result = read(SALES + "Total,1200\n", totals=True)
    assert (result.cells["amount"], result.said) == ([700, 500, 1200], "")


def test_a_total_that_does_not_add_up_is_kept_with_a_warning(read):
    result = read(SALES + "Total,1500\n")
    assert len(result.table) == 3 and result.tells("A4", "totals=False")
    assert read(SALES + "Total,1500\n", totals=False).cells == CELLS


@pytest.mark.parametrize(
    "content",
    [
        "film,year\nGhost,1990\nTotal Recall,1990\nHeat,1995\nUp,2009\n",
        "film,year\nGhost,1990\nHeat,1995\nUp,2009\nTotal Recall,1990\n",
        "name,score\nAnn,1\nBo,2\nCy,4\nMary Ann,\n",
        "name,score\nAnn,1\nBo,2\nCy,0\n,3\n",
        "name,score\nAnn,1\nBo,2\n\nCy,4\nDi,5\n",
        "colour,n\n#ff0000,1\n#00ff00,2\nblue,3\n#0000ff,4\n",
        "region,2023,2024\nN,1,2\nS,3,4\nE,5,6\nW,7,8\n",
        "2022,2023,2024\n1,2,3\n4,5,6\n7,8,9\n1,1,1\n",
        "country,1/22/20,1/23/20\nA,1,2\nB,1,2\nC,1,2\nD,1,2\n",
        "full name\nAnn Lee\nBo Li\nCy Ng\nDi Wu\n",
        'id,address,n\n1,"1 High St, Flat 2\nLeeds, UK",5\n2,b,6\n3,c,7\n4,d,8\n',
    ],
)
def test_a_clean_table_keeps_every_row_and_gets_no_warning(read, content):
    result = read(content)
    assert (len(result.table), result.said) == (4, "")


@pytest.mark.parametrize(
    "content",
    [
        "1,2\n3,4\n",
        "1.5;2\n3.25;4\n",
        "2025-01-01,5\n2025-01-02,6\n",
        "7\n8\n",
        "Ann,2025-01-01\nBo,2025-01-02\n",
        "1,,3\n4,5,6\n",
        ",2,3.5\n4,5,6.5\n",
        "2020,5\n2021,6\n",
    ],
)
def test_a_file_with_no_header_keeps_every_row(read, content):
    result = read(content)
    assert len(result.table) == 2 and result.tells("header_row=1")
    assert len(read(content, header_row=1).table) == 1
    assert read(content, header_row=0).said == ""


@pytest.mark.parametrize(
    "second, cells",
    [
        ("city,people\nRome,3\nOslo,1\n", {"city": ["Rome", "Oslo"], "people": [3, 1]}),
        ("Cities\ncity,land,n,m,k\nRome,IT,3,1,2\n", {"city": ["Rome"], "land": ["IT"], "n": [3], "m": [1], "k": [2]}),
        ("item,amount\nJam,3\n", {"item": ["Jam"], "amount": [3]}),
    ],
)
def test_of_two_tables_the_first_is_read_and_the_other_can_be_had(read, second, cells):
    result = read(f"{SALES}\n{second}")
    assert result.cells == CELLS and result.tells("A5", "table=2")
    assert read(None, table=2).cells == cells
    assert read(None, table=1).said == ""
    with pytest.raises(ValueError, match="table is 3"):
        read(None, table=3)


def test_details_above_a_statement_are_no_table(read):
    result = read("Account,Savings\nBalance,120\n\nday,what,amount\n2025-01-02,Tea,3\n2025-01-03,Jam,4\n")
    assert result.cells["amount"] == [3, 4]


@pytest.mark.parametrize("later", ['3" pipe', 'pipe 3"'])
@pytest.mark.parametrize("padding", [0, 3000])
def test_a_stray_quote_never_merges_rows(read, later, padding):
    content = "item,n\n" + "bolt,0\n" * padding + f'"5 pipe,1\nnut,2\n{later},3\n'
    with pytest.raises(ValueError, match=f"A{padding + 2}.*quotes=False"):
        read(content)
    assert read(content, quotes=False).cells["item"][-3:] == ['"5 pipe', "nut", later]


@pytest.mark.parametrize(
    "cell, value",
    [
        ('"Big" Joe', '"Big" Joe'),
        ('"say "hi", Bo"', 'say "hi", Bo'),
        (r'"a \"b\", c"', 'a "b", c'),
        ('3" x 4"', '3" x 4"'),
    ],
)
def test_quotes_inside_a_cell_are_kept(read, cell, value):
    assert read(f"a,b\n{cell},1\nx,2\n").cells == {"a": [value, "x"], "b": [1, 2]}


@pytest.mark.parametrize(
    "content",
    [
        "# made by the till, v2, today\n# do not edit\n" + SALES,
        "| item | amount |\n|---|---:|\n| Tea | 700 |\n| Cake | 500 |\n",
        "item    amount\nTea        700\nCake       500\n",
        "item,amount\nTea,700\nitem,amount\nCake,500\n",
    ],
)
def test_other_ways_to_lay_out_a_table(read, content):
    assert read(content).cells == CELLS


ROWS = 3000
LONG = "id,amount,day\n" + "".join(f"{n},{n}.25,2025-01-{n % 28 + 1:02}\n" for n in range(ROWS))


@pytest.mark.parametrize(
    "last, column, value, said",
    [
        ("007,1,2025-01-01", "id", "007", ""),
        ("+4412345678,1,2025-01-01", "id", "+4412345678", ""),
        ("123456789012345678,1,2025-01-01\n,1,2025-01-01", "id", 123456789012345678, ""),
        ("12345678901234567890,1,2025-01-01", "id", "12345678901234567890", ""),
        ('1,"1,234.50",2025-01-01', "amount", 1234.5, ""),
        ("1,(5),2025-01-01", "amount", -5, ""),
        ("1,$5,2025-01-01", "amount", "$5", "B3002"),
        ("1,oops,2025-01-01", "amount", "oops", "B3002"),
        ("1,#DIV/0!,2025-01-01", "amount", None, "B3002"),
        ("1,1,2025-02-30", "day", "2025-02-30", "C3002"),
        ("1,1,not known until the end of the year", "day", "not known until the end of the year", "C3002"),
        ("1,1,14.03.2025", "day", pd.Timestamp(2025, 3, 14), ""),
    ],
)
def test_a_surprise_on_the_last_row_of_a_long_file_is_caught(read, last, column, value, said):
    result = read(f"{LONG}{last}\n")
    assert result.cells[column][ROWS] == value
    assert said in result.said and bool(said) == bool(result.said)


def test_the_end_of_a_long_file_is_judged_as_that_of_a_short_one(read):
    total = sum(n + 0.25 for n in range(ROWS))
    assert read(f"{LONG}Total,{total},\nSource: finance\n").cells == read(LONG).cells
    assert read(f"{LONG}\na,b,c,d,e,f\n1,2,3,4,5,6\n").cells == read(LONG).cells
    for extra in (",9", ",9,9,9"):
        with pytest.raises(ValueError, match="Row 3002.*header_row"):
            read(f"{LONG}1,2,2025-01-01{extra}\n")
    with pytest.raises(ValueError, match="A3002.*decimal"):
        read("a;b\n" + "1;x\n" * ROWS + "1.000;x\n")


PAYMENTS = """date,payee,type,code,amount
2026-03-02,Acme,Goods,120,410.20
2026-03-09,Total Gas Ltd,Fuel,318,88.10
2026-03-16,Birch,Lump Sum,318,1500
2026-03-23,Cole,Lump Sum,318,250.75
"""


@pytest.mark.parametrize(
    "last",
    [
        "",
        ",,,,2249.05",
        "\n,,,,2249.05\n\nSource: ledger",
        ",,,1074,2249.05",
        "Transactions Total,,,,2249.05",
        ",Transactions Total,,4,2249.05",
        "2026-03-31,Transactions Total,,,2249.05",
        "2026-03-31,,,,2249.05",
        "Yhteensä,,,,2249.05",
        "Total,,,,2249",
    ],
)
def test_the_sum_goes_and_payments_that_are_named_like_one_stay(read, last):
    result = read(f"{PAYMENTS}{last}\n")
    assert result.cells["payee"] == ["Acme", "Total Gas Ltd", "Birch", "Cole"]
    assert result.tells("Left out totals") if last else result.said == ""


@pytest.mark.parametrize(
    "last",
    [
        ",,,,2300",
        "Transactions Total,,,,900",
        "2026-03-30,Total Oil,Fuel,5,2249.05",
        "2026-03-30,Dunn,,5,2249.05",
    ],
)
def test_a_row_that_may_be_a_total_is_kept_and_named(read, last):
    result = read(f"{PAYMENTS}{last}\n")
    assert len(result.table) == 5 and result.tells("row 6", "totals=False")
    assert len(read(None, totals=False).table) == 4


def test_payments_to_one_supplier_named_total_stay_though_they_are_equal(read):
    result = read("payee,amount\nAcme,50\nTotal Gas,50\nTotal Gas,50\nBirch,70\n")
    assert result.cells["amount"] == [50, 50, 50, 70]


@pytest.mark.parametrize("content", ["2026-03-02,Tea,3.50\n", "Tea,3", "Tea;2000\n", "Tea,3,4\n"])
def test_one_row_with_no_header_is_one_row(read, content):
    result = read(content)
    assert len(result.table) == 1 and result.tells("header_row=1")


@pytest.mark.parametrize(
    "content",
    [
        '"item"\t,"amount"\t\n"Tea"\t,"700"\t\n"Cake"\t,"500"\t\n',
        '"item"\t;"amount"\n"Tea"\t;700\n"Cake"\t;500\n',
        "item,\tamount\nTea,\t\t700\nCake,\t500\n",
        'item\t,amount\n"Tea"\t\t,\t"700"\nCake \t, 500\n',
    ],
)
def test_tabs_that_pad_cells_are_no_delimiter(read, content):
    result = read(content)
    assert (result.cells, result.said) == (CELLS, "")


@pytest.mark.parametrize(
    "content, second",
    [
        ("item,amount,,city,people\nTea,700,,Rome,3\nCake,500,,Oslo,1\n", ["Rome", "Oslo"]),
        ("item,amount,,city,people\nTea,700,,Rome,3\nCake,500,,,\n", ["Rome"]),
        ("Sales,,,,,\nitem,amount,,,,\nTea,700,,,city,n\nCake,500,,,Rome,3\n,,,,Oslo,1\n", ["Rome", "Oslo"]),
    ],
)
def test_tables_side_by_side_are_told_apart(read, content, second):
    result = read(content)
    assert result.cells == CELLS and result.tells("'city'", "table=2")
    assert read(None, table=2).cells["city"] == second
    assert len(read(None, table=0).cells) == 4


@pytest.mark.parametrize(
    "content", ["region,q1,,q2,q3\nN,1,,2,3\nS,4,,5,6\n", "day,payee,,kind,n\n2026-01-02,A,,x,3\n2026-01-03,B,,y,4\n"]
)
def test_an_empty_column_inside_a_table_does_not_split_it(read, content):
    result = read(content)
    assert (result.table.shape, result.said) == ((2, 4), "")
