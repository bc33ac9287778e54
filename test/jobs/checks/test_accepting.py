"""What accepting teaches the rules, and the rules on a result."""

import ast
import json
from pathlib import Path

import pytest
from bank import MONTHS, WITH_READ_TABLE, Bank, changed, rows_of
from forked import ROOT, Job
from job.rules import judging, tables


def test_names_json_lists_just_the_rules_that_there_are():
    pairs = [
        node
        for name in ("inputs", "results", "__init__")
        for node in ast.walk(ast.parse(Path(judging.__file__).with_name(f"{name}.py").read_text()))
    ]
    firsts = [node.elts[0] for node in pairs if isinstance(node, ast.Tuple) and node.elts]
    firsts += [node.value for node in pairs if isinstance(node, ast.keyword) and node.arg == "kind"]
    kinds = {each.value for each in firsts if isinstance(each, ast.Constant)}
    assert {*kinds, *tables.ON_TABLES, *tables.ON_VALUES, "same_input"} == set(judging.RULES)
    documented = (ROOT / "docs/checks.md").read_text()
    assert [rule for rule in judging.RULES if f"`{rule}`" not in documented] == []


def test_one_short_file_does_not_turn_the_count_of_rows_off(tmp_path):
    bank = Bank(tmp_path).done("2026-01", content=lambda month: rows_of(month, 1000))
    assert "rows" in bank.month("2026-02", rows_of("2026-02", 300), accept=True).kinds
    bank.done("2026-03", "2026-04", content=lambda month: rows_of(month, 1000))
    assert "rows" in bank.month("2026-05", rows_of("2026-05", 3)).kinds


def test_two_repeats_do_not_open_the_way_for_900(tmp_path):
    def numbered(month, repeats=0):
        rows = [",".join(map(str, [f"{month}/{n}", *row])) for n, row in enumerate(rows_of(month, 1000))]
        return "\n".join(["id,date,payee,category,amount", *rows, *rows[:repeats]])

    bank = Bank(tmp_path).done("2026-01", content=numbered)
    assert bank.month("2026-02", numbered("2026-02", 2), accept=True).kinds == ["repeats"]
    assert bank.month("2026-03", numbered("2026-03", 2)).status == "done"
    assert bank.month("2026-04", numbered("2026-04", 900)).kinds == ["repeats"]


ODD = {
    "gap": lambda month: rows_of(month)[:15],
    "seen": lambda month: rows_of(MONTHS[MONTHS.index(month) - 1])[-4:] + rows_of(month),
    "blanks": lambda month: changed(rows_of(month), 3, lambda _: "", slice(6)),
    "outlier": lambda month: [[f"{month}-01", "Opening balance", "", 500], *rows_of(month)],
    "spelling": lambda month: changed(rows_of(month), 2, str.upper, slice(1)),
}


@pytest.mark.parametrize("rule", ODD)
def test_an_odd_period_counts_as_usual_only_once_it_was_accepted_twice(tmp_path, rule):
    bank = Bank(tmp_path).done("2026-01", "2026-02")
    assert bank.month("2026-03", ODD[rule]("2026-03"), accept=True).kinds == [rule]
    assert bank.month("2026-03", ODD[rule]("2026-03")[::-1], dry=True).status == "done"
    assert bank.month("2026-04", dry=True).status == "done"
    assert bank.month("2026-04", ODD[rule]("2026-04"), accept=True).kinds == [rule]
    assert bank.month("2026-05", ODD[rule]("2026-05")).status == "done"


def test_other_signs_are_accepted_for_as_long_as_they_last(tmp_path):
    def flipped(month):
        return changed(rows_of(month), 3, lambda amount: -amount)

    bank = Bank(tmp_path).done("2026-01")
    assert bank.month("2026-02", flipped("2026-02"), accept=True).kinds == ["signs"]
    assert bank.month("2026-03", flipped("2026-03"), dry=True).status == "done"
    assert bank.done("2026-03").month("2026-04", flipped("2026-04")).kinds == ["signs"]


def test_an_accepted_warning_does_not_accept_the_next_about_other_rows(tmp_path):
    def doubtful(month, label):
        return [*rows_of(month), ["", label, "Home", 12.5]]

    bank = Bank(tmp_path).done("2026-01")
    assert "warning" in bank.month("2026-02", doubtful("2026-02", "Total"), accept=True).kinds
    assert "warning" in bank.month("2026-03", doubtful("2026-03", "Subtotal")).kinds


def test_a_label_that_was_once_absent_may_still_not_be_renamed(tmp_path):
    bank = Bank(tmp_path).done("2026-01")
    bank.month("2026-02", changed(rows_of("2026-02"), 2, lambda _: "Home"), accept=True)
    renamed = changed(rows_of("2026-04"), 2, lambda label: label.replace("Food", "Groceries"))
    assert bank.done("2026-03").month("2026-04", renamed).kinds == ["label"]


DOUBLES = """from library import read_table

def doubles(path):
    table = read_table(path)
    twice = table[table.duplicated(["payee", "amount"])]
    twice.to_csv("doubles.csv", index=False)
    return {"count": len(twice), "amount": float(twice["amount"].sum()), "payees": twice["payee"].tolist()}
"""


def test_a_reconciliation_may_find_nothing(tmp_path):
    march = rows_of("2026-03")
    Bank(tmp_path, DOUBLES).done("2026-03", content=lambda _: [*march, ["2026-03-28", *march[3][1:]]]).done("2026-04")


def test_a_few_totals_may_not_come_to_nothing(tmp_path):
    body = 'return table[table["date"] < "2026-04-01"].groupby("category")["amount"].sum().to_dict()'
    bank = Bank(tmp_path, WITH_READ_TABLE.split("food =")[0] + body).done("2026-03")
    assert bank.month("2026-04").kinds == ["zero"]


INVOICES = """import glob

def invoices(folder):
    amounts = [float(open(path).read().split()[-1]) for path in glob.glob(f"{folder}/*.txt")]
    return {"count": len(amounts), "total": sum(amounts)}
"""


@pytest.mark.parametrize("counts, status", [([3, 1], "done"), ([3, 0], "done"), ([3, 7], "done"), ([20, 8], "held")])
def test_a_few_invoices_may_come_and_go(tmp_path, counts, status):
    job = Job(tmp_path, INVOICES, folder="{period}")
    for month, count in zip(MONTHS, counts):
        (job.folder / month).mkdir()
        for number in range(count):
            job.write(f"{month}/{number}.txt", f"Invoice {month}/{number} for {100 + number}.50")
        run = job.run(month)
    assert run.status == status, run


def test_a_result_far_from_its_median_is_held(tmp_path):
    bank = Bank(
        tmp_path, WITH_READ_TABLE.replace("(path)\n", '(path)\n    table["amount"] *= float(open("rate").read())\n')
    )
    bank.write("rate", "1.1")
    bank.done(*MONTHS[:3]).write("rate", "5.5")
    assert bank.month("2026-04").kinds == ["median"]


def test_an_example_that_lacks_the_newer_facts_holds_nothing(tmp_path):
    bank = Bank(tmp_path).done("2026-02", "2026-03")
    newer = {"marks", "amounts", "dates", "currencies", "is_keyed", "date_orders"}
    for record in [Path(each["record"]) for each in bank.examples.values()]:
        older = json.loads(record.read_text(), object_hook=lambda each: {k: each[k] for k in each.keys() - newer})
        record.write_text(json.dumps(older))
    assert bank.month("2026-04", changed(rows_of("2026-03"), 3, lambda amount: -amount)).status == "done"


def test_the_facts_keep_no_cell_of_a_column_that_the_job_does_not_use(tmp_path):
    assert "Greengrocer" not in json.dumps(Bank(tmp_path).month("2026-03", rows_of("2026-03", 200)).report)
