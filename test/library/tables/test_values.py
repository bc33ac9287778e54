import contextvars
import datetime

import pandas as pd
import pytest

from library._read_table.date_order import FALLBACK_DATE_ORDER

CENTRAL = """Dvořák Jiří Plzeň Přerov České Třebíč Černý Němec Kůň Kočka Čech Łódź Gdańsk Wałęsa Częstochowa Michał
    Świdnica Dąbrowa Żory Petrović Győr Košice,Prešov,Trenčín"""
WESTERN = """Søren Tromsø Møen Færøerne Ærø Müller Größe José Muñoz España São Conceição Noël Crème Hélène deuxième cœur
    Œuvre sœur Città più così però caffè Forlì où Åsa Jyväskylä fenêtre 25m³ ¿Qué? don’t “fine” N°5 Þór Škoda Nº1 £5x"""


def column(name, *cells):
    return f"{name},n\n" + "".join(f'"{cell}",1\n' for cell in cells)


@pytest.mark.parametrize(
    "cells, numbers",
    [
        (["$1,200.50", "($45.00)", "-$3", "$-4", "$ -", "7"], [1200.5, -45, -3, -4, 0, 7]),
        (["12,50 €", "1.200,00 €"], [12.5, 1200]),
        (["15%", "0.7 %", "-100%"], [0.15, 0.007, -1]),
        (["CHF 1'200.50", "CHF 3"], [1200.5, 3]),
        (["£1,200", "£3"], [1200, 3]),
        (["5 kg", "2.5kg"], [5, 2.5]),
    ],
)
def test_amounts_with_a_unit_are_text_until_asked_for(read, cells, numbers):
    result = read(column("a", *cells))
    assert result.cells["a"] == cells and result.tells("A2", "units=True")
    result = read(None, units=True)
    assert (result.cells["a"], result.said) == (numbers, "")


@pytest.mark.parametrize("cells", [["$5", "€5"], ["5%", "5"]])
def test_two_units_in_a_column_are_refused(read, cells):
    with pytest.raises(ValueError, match="A2.*A3.*text="):
        read(column("a", *cells), units=True)


def test_long_ids_are_exact_beside_a_blank(read):
    assert read(column("a", "123456789012345678", "", "9007199254740993")).cells["a"] == [
        123456789012345678,
        None,
        9007199254740993,
    ]


@pytest.mark.parametrize("cells", [["Smith", "None"], ["Pass", "NA"], ["A", "NA", "B"]])
def test_a_word_that_is_read_as_missing_is_named(read, cells):
    result = read(column("a", *cells))
    assert result.cells["a"][1] is None and result.tells("A3", "missing=[]")
    result = read(None, missing=[])
    assert (result.cells["a"], result.said) == (cells, "")


def test_among_numbers_such_words_are_plainly_missing(read):
    result = read(column("a", "1.5", "NA", "-"), missing=["-"])
    assert (result.cells["a"], result.said) == ([1.5, None, None], "")


def test_a_short_year_is_not_in_the_future_without_a_warning(read):
    result = read(column("born", "03/04/55", "25/12/80"))
    assert result.cells["born"] == [pd.Timestamp(1955, 4, 3), pd.Timestamp(1980, 12, 25)]
    assert result.tells("A2", "first_year")
    assert read(column("day", "3-Apr-55")).tells("A2", "2055", "first_year")
    result = read(None, first_year=1930)
    assert (result.cells["day"], result.said) == ([pd.Timestamp(1955, 4, 3)], "")


def test_sections_are_distinct_or_named_and_prices_are_numbers(read):
    assert read(column("Section", "1.1", "1.10")).cells["Section"] == ["1.1", "1.10"]
    assert read(column("ref", "1.1", "1.2", "1.10")).tells("A4", "A2", "text=['ref']")
    assert read(column("ref", "2.2", "2.20")).tells("text=['ref']")
    assert read(None, text=["ref"]).cells["ref"] == ["2.2", "2.20"]
    for name in ("price", "a"):
        result = read(column(name, "2.5", "2.50"))
        assert (result.cells[name], result.said) == ([2.5, 2.5], "")


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-14T09:00:00Z",
        "2025-03-14 10:00:00+01:00",
        "2025-03-14T14:30:00.000+0530",
        "14/03/2025 09:00 UTC",
        "2025-03-14 10:00 Europe/Berlin",
        "2025-03-14T10:00+01:00[Europe/Paris]",
        "Fri Mar 14 09:00:00 UTC 2025",
        "Mar 14, 2025 4:00 AM EST",
        "Fri, 14 Mar 2025 01:00:00 -0800",
    ],
)
def test_times_with_a_zone_are_text_until_asked_for(read, cell):
    result = read(column("at", cell, "2025-07-01T02:00:00+02:00"))
    assert result.cells["at"][0] == cell and result.tells("A2", "zones=True")
    utc = datetime.UTC
    assert read(None, zones=True).cells["at"] == [
        datetime.datetime(2025, 3, 14, 9, tzinfo=utc),
        datetime.datetime(2025, 7, 1, tzinfo=utc),
    ]


def test_a_time_with_no_zone_is_not_given_one(read):
    with pytest.raises(ValueError, match="A3"):
        read(column("at", "2025-03-14T09:00Z", "2025-03-14 09:00"), zones=True)


def test_what_a_spreadsheet_has_damaged_is_named(read):
    assert read(column("order date", "45730", "45731")).tells("A3", "to_datetime")
    assert read(column("order id", "1.23457E+17", "2.5E+17")).tells("A3", "last digits")


def test_commas_in_a_comma_separated_file_mark_thousands(read):
    result = read('a,b\nx,"12,450"\ny,"1,204"\n')
    assert result.cells["b"] == [12450, 1204] and result.tells("B2", 'decimal=","')
    assert read(None, decimal=",").cells["b"] == [12.45, 1.204]


@pytest.mark.parametrize("cells", [["1,5", "2.5"], ["13/01/2025", "01/13/2025"], ["1", "2", "oops"]])
def test_a_column_that_contradicts_itself_stays_text_with_a_warning(read, cells):
    result = read(column("a", *cells))
    assert result.cells["a"] == cells and result.tells("text=['a']")


@pytest.mark.parametrize(
    "word",
    CENTRAL.split(),
)
def test_a_central_european_code_page_is_never_garbled(read, word):
    content = f"a;b\n{word};1\n".encode("cp1250")
    with pytest.raises(ValueError, match='Line 2.*encoding.*"cp1250"'):
        read(content)
    assert read(content, encoding="cp1250").cells["a"] == [word]


@pytest.mark.parametrize(
    "names, encoding",
    [
        ("Jānis Bērziņš,Līga Kalniņa", "cp1257"),
        ("Rūta Kazlauskienė,Šarūnas Žukauskas", "cp1257"),
        ("Ayşe Yıldız,Çağla Doğan", "cp1254"),
        ("Ľubica Kováčová,Matúš Ďurica", "cp1250"),
    ],
)
def test_a_code_page_is_told_from_two_names_at_the_end_of_a_long_file(read, names, encoding):
    text = "day,name,amount\n" + "2026-03-01,Tea shop,4.50\n" * 20_000
    text += "".join(f"2026-03-02,{name},5\n" for name in names.split(","))
    with pytest.raises(ValueError, match=f'Line 20002.*encoding="{encoding}'):
        read(text.encode(encoding))


@pytest.mark.parametrize("town", ["Muğla", "Tekirdağ", "Aydın", "ELAZIĞ"])
def test_one_turkish_word_is_not_garbled(read, town):
    content = f"town;n\nAnkara;1\n{town};2\n".encode("cp1254")
    with pytest.raises(ValueError, match=f'Line 3.*encoding="cp1254" \\({town}'):
        read(content)


@pytest.mark.parametrize("cell", ["£5", "£1,200.50", "½", "12,50 €", "a – b", "20 °C", "don’t"])
def test_western_signs_are_no_sign_of_another_code_page(read, cell):
    assert read(f"a;b\nx;{cell}\ny;z\n".encode("cp1252")).cells["b"] == [cell, "z"]


def test_the_refusal_shows_a_word_that_tells_the_code_pages_apart(read):
    with pytest.raises(ValueError, match=r'"cp1250" \(město\).*"cp1252" \(mìsto\)'):
        read("jméno;město;částka\nJiří;Plzeň;5\n".encode("cp1250"))


def test_a_stray_zero_byte_is_refused_and_not_taken_for_utf16(read):
    rows = "1,Zoë tea\n" * 500
    with pytest.raises(ValueError, match="not a text table"):
        read(f"id,name\n{rows}\0x{rows}".encode())


def test_utf8_with_a_stray_byte_is_refused(read):
    with pytest.raises(ValueError, match="Line 4 is not utf-8"):
        read("name,n\nZoë,1\nMüller,2\n".encode() + b"\xa35,3\n")


def test_western_words_are_read(read):
    words = WESTERN.split()
    assert read(("a;b\n" + "".join(f"{word};1\n" for word in words)).encode("cp1252")).cells["a"] == words


@pytest.mark.parametrize(
    "text, encoding",
    [("台北市", "big5"), ("高雄", "big5"), ("Muğla Işık", "cp1254"), ("Kadıköy", "cp1254"), ("Szőke", "cp1250")],
)
def test_the_refusal_of_a_code_page_names_the_one_that_reads_it(read, text, encoding):
    content = f"a,b\n{text},1\n".encode(encoding)
    with pytest.raises(ValueError, match=f'encoding="{encoding}'):
        read(content)
    assert read(content, encoding=encoding).cells["a"] == [text]


def test_text_that_is_wrapped_for_a_spreadsheet_is_unwrapped(read):
    result = read('id,zip,note,n\n="00123",="10115",="a,b",="1.5"\n"=""00124""",="20095",="",2\n')
    assert result.said == ""
    assert result.cells == {"id": ["00123", "00124"], "zip": ["10115", "20095"], "note": ["a,b", None], "n": [1.5, 2]}


@pytest.mark.parametrize("cell", ["2026.04.19.", "2026. 04. 19.", "2026. 4. 19", "19.04.2026.", "19. 4. 2026"])
def test_dates_with_points(read, cell):
    assert read(column("day", cell)).cells["day"] == [pd.Timestamp(2026, 4, 19)]


def test_an_earlier_order_of_day_and_month_counts_only_where_the_file_leaves_it_open(read):
    earlier = read("day,iso\n25/03/2026,2026-03-25\n").table.attrs["date_order"]
    assert earlier == {"day": "day_first"}

    def month(cell, **options):
        FALLBACK_DATE_ORDER.set(earlier)
        result = read(column("day", cell), **options)
        return result.cells["day"][0].month, result.table.attrs["date_order"]["day"], result.said

    run = contextvars.copy_context().run
    assert run(month, "03/04/2026") == (4, "day_first", "")
    assert run(month, "03/25/2026") == run(month, "03/04/2026", dayfirst=False) == (3, "month_first", "")
    with pytest.raises(ValueError, match="dayfirst"):
        read(column("day", "03/04/2026"))
