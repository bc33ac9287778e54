"""Tables that are read again each time: ledgers, databases, lookup tables and years to date."""

import sqlite3

import numpy as np
import pandas as pd
import pytest
from bank import MONTHS, WITH_PANDAS, WITH_READ_TABLE, Bank, changed, rows_of, text_of
from forked import Job
from job.facts.cells import Setting
from job.facts.naming import Names
from job.facts.tables import describe_table


def until(month, count=24):
    return [row for each in MONTHS if each <= month for row in rows_of(each, count)]


def in_cents(rows):
    return changed(rows, 3, lambda amount: round(amount * 100))


@pytest.mark.parametrize("order", [list, lambda rows: rows[::-1], lambda rows: sorted(rows, key=lambda row: row[1])])
@pytest.mark.parametrize("count", [24, 1500])
def test_a_growing_table_is_judged_by_its_new_rows(tmp_path, order, count):
    bank = Bank(tmp_path, path="ledger.csv").done(*MONTHS[:4], content=lambda month: order(until(month, count)))
    old, new = until("2026-04", count), rows_of("2026-05")

    def found(rows):
        return bank.month("2026-05", order(old + rows), dry=True).kinds

    assert found(new) == found([]) == []
    assert "scale" in found(in_cents(new))
    assert found(changed(new, 3, lambda amount: -amount)) == ["signs"]
    assert found(changed(new, 3, lambda _: "", slice(10))) == ["blanks"]
    assert "repeats" in found(new + new)
    assert found(new[:15]) == ["gap"]


@pytest.mark.parametrize("again, repeated", [(0, 0), (3, 3), (150_000, pytest.approx(150_000, rel=0.05))])
def test_repeats_are_counted_in_a_long_table(again, repeated):
    frame = pd.DataFrame({"payee": "Rail", "amount": np.random.default_rng(1).random(150_000)})
    assert describe_table(pd.concat([frame, frame[:again]]), Setting(Names([], {})))["repeated"] == repeated


def test_a_very_long_file_is_judged_by_its_end(tmp_path):
    old = text_of(rows_of("2026-01", 220_000))
    bank = Bank(tmp_path, WITH_PANDAS, "ledger.csv").done("2026-01", content=lambda _: old)
    assert bank.month("2026-02", old + text_of(rows_of("2026-02"))[27:], dry=True).status == "done"
    assert "In the 24 new rows" in bank.month("2026-02", old + text_of(in_cents(rows_of("2026-02")))[27:]).said


def test_a_year_to_date_may_be_filled_in_and_start_anew(tmp_path):
    bank = Bank(tmp_path, path="ytd-{period}.csv").done(*MONTHS[8:], "2026-02", "2026-10", content=until)
    bank.done("2027-01")
    assert bank.month("2027-02", rows_of("2027-01") + rows_of("2027-02")).status == "done"


def test_last_month_with_this_one_is_no_ledger(tmp_path):
    both = rows_of("2026-03") + rows_of("2026-04")
    assert "seen" in Bank(tmp_path / "named").done("2026-03").month("2026-04", both).kinds
    assert "seen" in Bank(tmp_path / "same", path="bank.csv").done("2026-02", "2026-03").month("2026-04", both).kinds


CLOSE = """import os
import pandas as pd
from library import read_table

def close(path, month):
    table = read_table(path).merge(read_table("budgets.csv"), on="category").assign(month=f"for {month}")
    book = f"ytd-{month[:4]}.xlsx"
    if os.path.exists(book):
        old = read_table(book)
        table = pd.concat([old[old["month"] != f"for {month}"], table])
    table.to_excel(book, index=False)
    return {"year": float(table["amount"].sum())}
"""


def test_the_jobs_own_workbook_and_a_lookup_table_never_hold_it(tmp_path):
    bank = Bank(tmp_path, CLOSE, month="{period}")
    budgets = "category,since,budget\nFood,2026-09-01,400\nTravel,2026-09-01,100\nHome,2026-09-02,250\n"
    bank.write("budgets.csv", budgets)
    bank.done(*MONTHS[8:], "2027-01", "2026-03", "2026-11", "2027-02")
    bank.write("budgets.csv", budgets + "Car,2027-03-01,90000\n")
    bank.done("2027-03")


def test_a_ledger_that_the_job_has_begun_may_be_saved_again(tmp_path):
    bank = Bank(tmp_path, CLOSE.replace(".xlsx", ".csv").replace("to_excel", "to_csv"), month="{period}")
    bank.write("budgets.csv", "category,limit\nFood,400\nTravel,100\nHome,250\n")
    bank.done("2026-03").write("ytd-2026.csv", (bank.folder / "ytd-2026.csv").read_text().replace("\n", "\r\n"))
    bank.done("2026-04")


def test_a_backfill_is_not_held_for_what_a_later_period_accepted(tmp_path):
    bank = Bank(tmp_path, path="ledger.csv").done(*MONTHS[1:6], content=until)
    ledger = until("2026-06") + changed(rows_of("2026-07", 100), 3, lambda amount: -amount)
    assert "signs" in bank.month("2026-07", ledger, accept=True).kinds
    assert "signs" not in bank.month("2026-01", ledger).kinds


ORDERS = """import sqlite3

def orders(path, month):
    query = "select sum(amount) from orders where substr(date, 1, 7) = ? and category = 'Food'"
    return sqlite3.connect(path).execute(query, [month]).fetchone()[0]
"""


@pytest.mark.parametrize("count", [24, 110_000])
def test_a_database_is_judged_by_its_new_rows(tmp_path, count):
    job = Job(tmp_path, ORDERS, path="shop.db", month="{period}")
    database = sqlite3.connect(job.folder / "shop.db")
    database.execute("create table orders (date, payee, category, amount)")

    def run(month, rows):
        with database:
            database.execute("delete from orders where date like ?", [f"{month}%"])
            database.executemany("insert into orders values (?, ?, ?, ?)", rows)
        return job.run(month)

    assert run("2026-02", rows_of("2025-12", count) + rows_of("2026-02")).status == "done"
    assert run("2026-03", rows_of("2026-03")).status == "done"
    assert "In orders: In the 24 new rows" in run("2026-04", changed(rows_of("2026-04"), 3, lambda each: -each)).said
    assert "scale" in run("2026-04", in_cents(rows_of("2026-04"))).kinds
    assert run("2026-04", rows_of("2026-04")).status == "done"
    assert job.run("2026-02").status == "done"


FETCH = """import json
from library import source

def fetched(month):
    return sum(float(row["amount"]) for row in payments(month)["data"])

@source
def payments(month):
    return {"data": json.load(open("api.json"))}
"""


def test_what_a_source_returns_is_judged_as_a_file_is(tmp_path):
    job = Job(tmp_path, FETCH, month="{period}")

    def found(month, rows):
        records = [{"at": f"{at}T10:00:00Z", "payee": payee, "amount": str(amount)} for at, payee, _, amount in rows]
        job.write("api.json", str(records).replace("'", '"'))
        return job.run(month).kinds

    march, april = rows_of("2026-03"), rows_of("2026-04")
    assert found("2026-03", march) == []
    assert found("2026-04", march) == found("2026-04", march[10:] + april) == ["dates", "seen"]
    assert found("2026-04", april[:15]) == ["gap"]
    assert found("2026-04", april) == []


def test_a_table_with_no_dates_may_stay_as_it_was(tmp_path):
    def payroll(month):
        return text_of(
            [[f"E{n}", "Food", 2000 + 50 * n + (n == int(month[5:]))] for n in range(20)], "name,category,amount"
        )

    Bank(tmp_path, WITH_READ_TABLE).done(*MONTHS[:4], content=payroll)
