"""Runs three jobs over a folder of monthly payments, and spoils each month in each way.

It does so for the whole files, and for small exports of 24 of each month's rows with only one or two examples.
"""

import json
import random
import sys
from collections import Counter
from datetime import datetime
from pathlib import Path

from series import Tracked, ending_of, rows_of, tallied, text_of

MONTHS, PLACE = sorted(Path(sys.argv[1]).resolve().glob("*.csv")), sys.argv[2]
SMALL = 24
COLUMNS = ["Entity", "Date", "Expense Type", "Supplier", "Transaction number", "Amount"]
WITH_READ_TABLE = "from library import read_table\ndef {}(path):\n    table = read_table(path, units=True)\n"
WITH_PANDAS = "import pandas\ndef {}(path):\n    table = pandas.read_csv(path, encoding_errors='replace')\n"
TOTAL = "    return float(table['Amount'].sum())\n"


def is_agency(row):
    return row["Entity"] == "GPA" or "property" in row["Entity"].lower()


def total_of(rows):
    return sum(float(row["Amount"]) for row in rows)


def jobs_in(place):
    def agency(known):
        chosen = f"    table = table[table['Entity'].isin({known!r})]\n"
        return WITH_READ_TABLE.format("agency") + chosen + TOTAL

    def spellings(rows):
        return sorted({row["Entity"] for row in filter(is_agency, rows)})

    return [
        Tracked(place, "total", lambda _: WITH_READ_TABLE.format("total") + TOTAL, lambda _: [], total_of),
        Tracked(place, "by_pandas", lambda _: WITH_PANDAS.format("by_pandas") + TOTAL, lambda _: [], total_of),
        Tracked(place, "agency", agency, spellings, lambda rows: total_of(filter(is_agency, rows))),
    ]


def sound_rows(month, last):
    """The payments, without those that the month before has already reported."""
    rows = [row for row in rows_of(month.read_bytes().decode("utf-8-sig", "replace")) if row["Amount"]]
    for row in [each for each in rows if "," in each["Date"]]:
        row["Date"] = datetime.strptime(row["Date"], "%A, %B %d, %Y").date().isoformat()
    reported = {(row["Date"], float(row["Amount"]), row["Supplier"]) for row in last}
    return [row for row in rows if (row["Date"], float(row["Amount"]), row["Supplier"]) not in reported]


def changed(rows, column, change, share=1.0):
    chosen = set(random.Random(1).sample(range(len(rows)), round(len(rows) * share)))
    return [row | {column: change(row[column])} if at in chosen else row for at, row in enumerate(rows)]


def respelt(rows):
    """A third of the agency's rows, in a way that the series itself never has."""
    ours = list(filter(is_agency, rows))
    return changed(ours, "Entity", lambda name: f"{name.lower()}.", 0.34) + [row for row in rows if row not in ours]


def row_like(rows, **cells):
    return dict.fromkeys(rows[0], "") | {"Entity": next(filter(is_agency, rows), rows[0])["Entity"], **cells}


SPOILINGS = {
    "other signs": lambda rows, last, month: changed(rows, "Amount", lambda amount: f"-{amount}"),
    "cents": lambda rows, last, month: changed(rows, "Amount", lambda amount: round(float(amount) * 100)),
    "last month's rows, shuffled": lambda rows, last, month: random.Random(1).sample(last, len(last)),
    "14 of last month's rows too": lambda rows, last, month: rows + random.Random(1).sample(last, 14),
    "stops on the 17th": lambda rows, last, month: [row for row in rows if row["Date"] <= f"{month}-17"],
    "a label respelt in some rows": lambda rows, last, month: respelt(rows),
    "an opening balance": lambda rows, last, month: [
        row_like(rows, Date=f"{month}-01", Supplier="Opening balance", Amount=round(total_of(rows) / 2)),
        *rows,
    ],
    "a total row": lambda rows, last, month: [*rows, row_like(rows, Amount=f"{total_of(rows):.2f}")],
    "another currency": lambda rows, last, month: changed(rows, "Amount", lambda each: f"{float(each) * 1.2:.2f} €"),
    "blank amounts in 10 of 24 rows": lambda rows, last, month: changed(rows, "Amount", lambda _: "", 10 / 24),
    "a doubled file": lambda rows, last, month: rows + rows,
    "an infinite amount": lambda rows, last, month: [row_like(rows, **rows[0] | {"Amount": "inf"}), *rows[1:]],
}


def run_month(jobs, month, content, rows, last, outcome):
    runs = {job: job.on(month, content) for job in jobs}
    for kind, spoil in SPOILINGS.items() if last else ():
        # A spoiling is tried only where the sound month is done, so that it alone is what is caught.
        for job in [each for each in jobs if runs[each].status == "done"]:
            ending = ending_of(job, job.on(month, text_of(spoil(rows, last, month))), rows)
            outcome["tally"][kind, ending] += 1
            if ending == "missed":
                print("missed", kind, month, job.name, len(rows), file=sys.stderr)
    for job, run in runs.items():
        outcome["runs"] += bool(last)
        if verdict := job.settle(run, content, rows):
            outcome["events"].append([verdict, month, job.name, run.said.split("\n")[0]])
            print(*outcome["events"][-1], file=sys.stderr)


def main():
    series = {size: jobs_in(Path(PLACE) / size) for size in ("whole", "small")}
    outcomes = {size: {"runs": 0, "events": [], "tally": Counter()} for size in series}
    last, last_small = [], []
    for number, month in enumerate(MONTHS):
        rows = sound_rows(month, last)
        small = [{name: row[name] for name in COLUMNS} for row in random.Random(number).sample(rows, SMALL)]
        small.sort(key=lambda row: row["Date"])
        for job in [] if last else [*series["whole"], *series["small"]]:
            job.mend(rows)
        for job in series["small"]:
            job.examples = dict(list(job.examples.items())[-1 - number % 2 :])
        run_month(series["whole"], month.stem, month.read_bytes(), rows, last, outcomes["whole"])
        run_month(series["small"], month.stem, text_of(small), small, last_small, outcomes["small"])
        last, last_small = rows, small
    for outcome in outcomes.values():
        outcome["spoilt"] = tallied(outcome.pop("tally"), SPOILINGS)
    print(json.dumps(outcomes))


main()
