"""Each period has a file of its own. What would give a wrong total is held, and nothing else is."""

import io
import random

import pytest
from bank import HEADER, MONTHS, WITH_CSV, WITH_PANDAS, WITH_READ_TABLE, Bank, changed, rows_of, text_of, total_of
from forked import Job

MARCH, APRIL = rows_of("2026-03"), rows_of("2026-04")
READERS = {"read_table": WITH_READ_TABLE, "pandas": WITH_PANDAS, "csv": WITH_CSV}
TOTAL = ["Total", "", "", total_of(APRIL)]


@pytest.fixture(
    scope="module",
    params=[("read_table", 1, "bank-{period}.csv"), ("pandas", 1, "bank.csv"), ("csv", 3, "bank.csv")],
    ids=str,
)
def bank(request, tmp_path_factory):
    reader, examples, path = request.param
    return Bank(tmp_path_factory.mktemp("bank"), READERS[reader], path).done(*MONTHS[3 - examples : 3])


def spelt(spelling, count=3):
    return changed(APRIL, 2, lambda _: spelling, slice(0, 2 * count, 2))


SPOILT = {
    "other signs": (changed(APRIL, 3, lambda amount: -amount), "signs", "24 of 24 amounts are negative"),
    "half the signs": (changed(APRIL, 3, lambda amount: -amount, slice(12)), "signs", "12 of 24"),
    "last month shuffled": (random.Random(1).sample(MARCH, 24), "seen", "24 of its 24 rows were seen before"),
    "14 of last month": (MARCH[10:] + APRIL, "seen", f"row 2 ({MARCH[10][0]}, {MARCH[10][1]}, {MARCH[10][3]:.2f})"),
    "3 of last month": (MARCH[-3:] + APRIL, "seen", "3 of its 27"),
    "last month, recategorised": (changed(MARCH[10:], 2, lambda _: "Home") + APRIL, "seen", "14 of its 38"),
    "another year": (rows_of("2025-04"), "dates", "24 of 24 dates are outside"),
    "stops on the 17th": ([row for row in APRIL if row[0] <= "2026-04-17"], "gap", "to 2026-04-17"),
    "starts on the 12th": ([row for row in APRIL if row[0] >= "2026-04-12"], "gap", "the first 11 days"),
    "capitals": (spelt("FOOD"), "spelling", '"FOOD" (3 rows) is not "Food"'),
    "small letters": (spelt("food", 1), "spelling", '"food" (1 row) is not "Food"'),
    "a full stop": (spelt("Food."), "spelling", '"Food."'),
    "wide letters": (spelt("Ｆｏｏｄ"), "spelling", '"Ｆｏｏｄ"'),
    "another name": (spelt("Groceries", 12), "label", 'New: "Groceries" (12)'),
    "opening balance": (
        [["2026-04-01", "Opening balance", "", 5000], *APRIL],
        "outlier",
        "(2026-04-01, Opening balance, 5,000)",
    ),
    "small balance": ([["2026-04-01", "Balance brought forward", "Home", 300], *APRIL], "outlier", "a balance"),
    "unnamed balance": ([["2026-04-01", "Kontostand alt", "", 900], *APRIL], "outlier", "rows that lack"),
    "one huge row": ([*APRIL, ["2026-04-28", "Rail", "Travel", 9000]], "outlier", "one row holds"),
    "a sum like a payment": ([*APRIL, ["2026-04-28", "Konto", "Home", TOTAL[3]]], "outlier", "equals the sum"),
    "10 blanks": (changed(APRIL, 3, lambda _: "", slice(4, 14)), "blanks", "42% of its cells are empty"),
    "blank categories": (changed(APRIL, 2, lambda _: "", slice(0, 8, 2)), "blanks", "category"),
    "two blank categories": (changed(APRIL, 2, lambda _: "", slice(2)), "blanks", "category"),
    "doubled": (APRIL + APRIL, "repeats", "24 of its rows repeat"),
    "a page twice": (APRIL + APRIL[-6:], "repeats", "row 26"),
    "cents": (changed(APRIL, 3, lambda amount: round(amount * 100)), "scale", "its mean was"),
    "tenfold": (changed(APRIL, 3, lambda amount: round(amount * 10, 1)), "scale", "a typical amount"),
    "infinite": (changed(APRIL, 3, lambda _: "inf", slice(5, 6)), "type", "cell D7"),
}


@pytest.mark.parametrize("name", SPOILT)
def test_a_spoilt_export_is_held_with_its_cause(bank, name):
    rows, rule, words = SPOILT[name]
    run = bank.month("2026-04", rows, dry=True)
    assert run.status == "held" and rule in run.kinds and words in run.said, run


SOUND = {
    "as ever": APRIL,
    "two coffees": [*APRIL, APRIL[4]],
    "two pairs": [*APRIL, APRIL[4], APRIL[8]],
    "two refunds": changed(APRIL, 3, lambda amount: -amount, slice(2)),
    "one without a category": changed(APRIL, 2, lambda _: "", slice(1, 2)),
    "two booked late": [["2026-03-31", "Bakery", "Food", 3.2], ["2026-03-30", "Rail", "Travel", 18], *APRIL],
    "a quiet last week": rows_of("2026-04", days=range(1, 24)),
    "a payee in capitals": changed(APRIL, 1, str.upper),
    "a new category": changed(APRIL, 2, lambda _: "Gifts", slice(1, 8, 2)),
    "a large purchase": [*APRIL, ["2026-04-20", "Hardware", "Home", 700]],
    "a gym named like a balance": [*APRIL, ["2026-04-20", "New Balance", "Home", 80]],
    "newest first": APRIL[::-1],
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_export_is_done(bank, name):
    run = bank.month("2026-04", SOUND[name], dry=True)
    assert run.status == "done" and run.result["total"] == total_of(SOUND[name]), run


def workbook_of(rows):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [HEADER.split(","), *rows]:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def day_first(date):
    return "/".join(reversed(date.split("-")))


FORMS = {
    "a title": "Statement for April\n\n" + text_of(APRIL),
    "account details": "Account,Current\nNumber,12345678\nBalance,120.50\n\n" + text_of(APRIL),
    "two header rows": "Booking,,Details,\n" + text_of(APRIL),
    "a total": text_of([*APRIL, TOTAL]),
    "a short total": text_of([*APRIL, ["Total"]])[:-1] + f",,,{TOTAL[3]}",
    "a bare sum": text_of([*APRIL, ["", "", "", TOTAL[3]]]),
    "a note": text_of(APRIL) + "\nGenerated on 1 May 2026\n",
    "an accent in Windows-1252": text_of(changed(APRIL, 1, lambda _: "Crème Café", slice(1))).encode("cp1252"),
    "UTF-16": text_of(APRIL, separator="\t").encode("utf-16"),
    "a BOM and CRLF": "\ufeff" + text_of(APRIL).replace("\n", "\r\n"),
    "semicolons": text_of(changed(APRIL, 3, lambda amount: str(amount).replace(".", ",")), separator=";"),
    "quoted decimal commas": text_of(changed(APRIL, 3, lambda amount: f'"{amount:.2f}"'.replace(".", ","))),
    "padded labels": text_of(spelt("Food ")),
    "spaces after commas": text_of(APRIL, separator=", "),
    "the day first": text_of(changed(APRIL, 0, day_first)),
    "a workbook": workbook_of(APRIL),
}


@pytest.mark.parametrize("name", FORMS)
def test_an_everyday_form_gives_the_same_answer_or_a_hold(bank, name):
    run, clean = bank.month("2026-04", FORMS[name], dry=True), bank.month("2026-04", APRIL, dry=True)
    if bank.code == WITH_READ_TABLE or run.status == "done":
        assert (run.status, run.result) == ("done", clean.result), run
    else:
        assert run.status == "held" and {"layout", "spelling"} & set(run.kinds), run


def test_a_total_that_a_function_skips_must_stay(tmp_path):
    def with_total(month):
        return [*rows_of(month), ["Total", "", "", total_of(rows_of(month))]]

    bank = Bank(tmp_path, WITH_PANDAS.replace("(path)\n", "(path)[:-1]\n")).done(
        "2026-02", "2026-03", content=with_total
    )
    assert "It has no totals" in bank.month("2026-04").said


def test_headers_in_capitals_hold_only_a_function_that_minds(tmp_path):
    capitals = text_of(APRIL, HEADER.upper())
    folding = WITH_READ_TABLE.replace("(path)\n", "(path).rename(columns=str.lower)\n")
    tolerant = WITH_CSV.replace('row["amount"]', 'row.get("amount")').replace('row["category"]', 'row.get("category")')
    bank = Bank(tmp_path / "folding", folding).done("2026-03")

    assert bank.month("2026-04", capitals, dry=True).status == "done"
    assert bank.month("2026-04", text_of(spelt("FOOD"), HEADER.upper())).kinds == ["spelling"]
    for name, code in {"strict": WITH_READ_TABLE, "tolerant": tolerant}.items():
        assert '"amount" are gone' in Bank(tmp_path / name, code).done("2026-03").month("2026-04", capitals).said


@pytest.mark.parametrize("test", ['.str.lower() == "food"', '.str.title() == "Food"', '.isin(["Food", "FOOD"])'])
def test_a_spelling_that_the_function_handles_is_no_reason(tmp_path, test):
    bank = Bank(tmp_path, WITH_READ_TABLE.replace(' == "Food"', test)).done("2026-03")
    assert bank.month("2026-04", spelt("FOOD", 12), dry=True).status == "done"
    assert bank.month("2026-04", spelt("Food.")).kinds == ["spelling"]


BY_HAND = """read_table(path, text=["amount"])
    table["amount"] = table["amount"].str.replace(r"[^-0-9,]", "", regex=True).str.replace(",", ".").astype(float)"""


@pytest.mark.parametrize("reading", ["read_table(path, units=True)", BY_HAND])
def test_another_currency_is_held(tmp_path, reading):
    def marked(month, mark="€", rate=1):
        rows = changed(rows_of(month), 3, lambda amount: f"{amount * rate:.2f} {mark}".replace(".", ","))
        return text_of(rows, separator=";")

    bank = Bank(tmp_path, WITH_READ_TABLE.replace("read_table(path)", reading)).done("2026-03", content=marked)
    assert "were in EUR, and are in USD" in bank.month("2026-04", marked("2026-04", "$")).said
    assert "currency" in bank.month("2026-04", marked("2026-04", "SEK", 11)).kinds
    assert bank.month("2026-04", marked("2026-04", rate=-1)).kinds == ["signs"]
    assert bank.month("2026-04", marked("2026-04", "EUR")).status == "done"


def test_another_code_in_a_column_of_currencies_is_held(tmp_path):
    def coded(month, last="EUR"):
        return text_of([[*row, "EUR"] for row in rows_of(month)], f"{HEADER},ccy")[:-4] + last

    assert Bank(tmp_path).done("2026-03", content=coded).month("2026-04", coded("2026-04", "USD")).kinds == ["currency"]


@pytest.mark.parametrize("write", [day_first, lambda date: f"{date[5:7]}/{date[8:]}/{date[:4]}"])
def test_dates_that_read_two_ways_are_read_as_the_examples_were(tmp_path, write):
    code = WITH_READ_TABLE.replace('{"total"', '{"last": str(table["date"].max().date()), "total"')
    bank = Bank(tmp_path, code).done("2026-03", content=lambda month: changed(rows_of(month, 6), 0, write))
    for month in MONTHS[3:5]:
        run = bank.month(month, changed(rows_of(month, 4, days=[2, 3, 9, 11]), 0, write))
        assert run.status == "done" and run.result["last"] == f"{month}-11", run


def test_dates_up_to_the_12th_are_held_only_if_rows_are_missing(tmp_path):
    bank = Bank(tmp_path).done("2026-03", content=lambda month: changed(rows_of(month), 0, day_first))
    assert bank.month("2026-04", changed(APRIL[:10], 0, day_first)).kinds == ["gap", "rows"]
    assert bank.month("2026-04", changed(rows_of("2026-04", days=range(1, 13)), 0, day_first)).status == "done"


@pytest.mark.parametrize("name", ["opening balance", "a sum like a payment", "14 of last month", "doubled"])
def test_a_correction_of_the_only_example_is_judged_whole(tmp_path, name):
    assert Bank(tmp_path).done("2026-04").month("2026-04", SPOILT[name][0]).status == "held"


SHOPS = """import csv, glob

def shops(folder):
    rows = [row for path in glob.glob(f"{folder}/*.csv") for row in csv.DictReader(open(path))]
    return sum(float(row["amount"] or 0) for row in rows if row["category"] == "Food")
"""


def test_each_file_of_a_full_folder_is_judged(tmp_path):
    job = Job(tmp_path, SHOPS, folder="{period}")
    for month in ("2026-03", "2026-04"):
        for shop in range(100):
            job.write(f"{month}/{shop:02}.csv", text_of(rows_of(month, seed=shop)))
        assert job.run(month, dry=month == "2026-04").status == "done"
    spoilt = [SPOILT[name][0] for name in ("cents", "other signs", "capitals", "10 blanks", "infinite")]
    for shop, rows in enumerate([*spoilt, [*APRIL, TOTAL], spelt("Food ")], 90):
        job.write(f"2026-04/{shop}.csv", text_of(rows))
    assert {each["file"] for each in job.run("2026-04").findings} - {None} == {
        f"2026-04/{n}.csv" for n in range(90, 97)
    }


def test_a_handful_of_rows_may_come_and_go(tmp_path):
    bank = Bank(tmp_path)
    for month, count in zip(MONTHS, [3, 6, 3, 1, 0, 2]):
        run = bank.month(month, rows_of(month, count))
        assert run.status == "done", run


def test_a_file_that_was_not_renewed_is_held(bank):
    assert bank.month("2026-04", MARCH, dry=True).kinds == ["dates", "seen"]


def test_periods_with_no_dates_go_by_the_rows_own_month(tmp_path):
    bank = Bank(tmp_path)
    assert bank.month("a", MARCH).status == "done"
    assert bank.month("b", APRIL[:15]).kinds == ["gap"]
    assert bank.month("b", MARCH[10:] + APRIL).kinds == ["seen"]
    assert bank.month("b", APRIL).status == "done"


def test_a_period_may_be_run_again_or_filled_in(tmp_path):
    bank = Bank(tmp_path).done("2026-03", "2026-05", "2026-04", "2026-01")
    assert bank.month("2026-04", changed(APRIL, 3, lambda amount: amount + 1, slice(2))).status == "done"
    assert bank.month("2026-04", APRIL[:14]).kinds == ["gap"]


@pytest.mark.parametrize("seed", range(3))
def test_months_that_differ_by_chance_are_done(tmp_path, seed):
    chance, bank = random.Random(seed), Bank(tmp_path)
    for month in MONTHS:
        rows = rows_of(month, chance.randint(19, 30), seed, days=sorted(chance.choices(range(1, 29), k=30)))
        run = bank.month(month, changed(rows, 3, lambda amount: -amount if chance.random() < 0.05 else amount))
        assert run.status == "done", run
