"""Bank exports of about 24 rows a month, and functions that add them up."""

import random

from forked import Job

HEADER = "date,payee,category,amount"
PAYEES = {
    "Food": ["Corner Shop", "Bakery", "Market Hall", "Greengrocer"],
    "Travel": ["Rail", "Bus Co", "Fuel Stop"],
    "Home": ["Water Works", "Hardware", "Power Co"],
}
MONTHS = [f"2026-{number:02}" for number in range(1, 13)]

WITH_READ_TABLE = """from library import read_table

def spend(path):
    table = read_table(path)
    food = table[table["category"] == "Food"]
    return {"total": round(float(table["amount"].sum()), 2), "food": round(float(food["amount"].sum()), 2)}
"""
WITH_PANDAS = WITH_READ_TABLE.replace("from library import read_table", "from pandas import read_csv").replace(
    "read_table", "read_csv"
)
WITH_CSV = """import csv

def spend(path):
    rows = list(csv.DictReader(open(path, encoding="utf-8")))
    total = sum(float(row["amount"] or 0) for row in rows)
    food = sum(float(row["amount"] or 0) for row in rows if row["category"] == "Food")
    return {"total": round(total, 2), "food": round(food, 2)}
"""


def rows_of(month, count=24, seed=0, days=range(1, 29)):
    chance = random.Random(f"{month} {seed}")
    rows = []
    for number in range(count):
        category = ["Food", "Travel", "Food", "Home"][number % 4]
        day, amount = days[number * len(days) // count], round(chance.lognormvariate(3.3, 0.9), 2)
        rows.append([f"{month}-{day:02}", chance.choice(PAYEES[category]), category, amount])
    return rows


def text_of(rows, header=HEADER, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in [header.split(","), *rows])


def changed(rows, column, change, where=slice(None)):
    chosen = range(len(rows))[where]
    return [
        [change(cell) if at in chosen and place == column else cell for place, cell in enumerate(row)]
        for at, row in enumerate(rows)
    ]


def total_of(rows):
    return round(sum(row[3] for row in rows), 2)


class Bank(Job):
    def __init__(self, place, code=WITH_READ_TABLE, path="bank-{period}.csv", **arguments):
        super().__init__(place, code, path=path, **arguments)

    def month(self, period, content=None, **options):
        content = rows_of(period) if content is None else content
        self.write(
            self.arguments["path"].format(period=period), text_of(content) if isinstance(content, list) else content
        )
        return self.run(period, **options)

    def done(self, *periods, content=rows_of):
        for period in periods:
            run = self.month(period, content(period))
            assert run.status == "done", run
        return self
