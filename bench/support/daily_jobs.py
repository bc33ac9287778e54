"""Runs five jobs over a folder of Italy's daily tables, and spoils some of the days."""

import json
import random
import sys
from collections import Counter
from pathlib import Path

from series import Tracked, ending_of, rows_of, tallied, text_of

DAYS, PLACE = sorted(Path(sys.argv[1]).resolve().glob("*.csv")), sys.argv[2]
SPOILT_DAYS = 200
NAME, CASES, ACTIVE = "denominazione_regione", "totale_casi", ["totale_attualmente_positivi", "totale_positivi"]
REGION = f'int(table[table["{NAME}"].isin(KNOWN)]["{CASES}"].sum())'
RANKING = f'table.nlargest(3, next(each for each in KNOWN if each in table))["{NAME}"].tolist()'


def job_of(name, expression, spelling, answer):
    def code_for(known):
        body = f"    table = read_table(path)\n    return {expression}\n"
        return f"from library import read_table\nKNOWN = {known!r}\ndef {name}(path):\n{body}"

    return Tracked(PLACE, name, code_for, lambda rows: [spelling(rows)], answer)


def region(name, word):
    def row(rows):
        return next(each for each in rows if word in each[NAME])

    return job_of(name, REGION, lambda rows: row(rows)[NAME].strip(), lambda rows: int(row(rows)[CASES]))


def active(rows):
    return next(column for column in ACTIVE if column in rows[0])


def top_three(rows):
    return [row[NAME].strip() for row in sorted(rows, key=lambda row: -int(row[active(rows)]))[:3]]


def all_cases(rows):
    return sum(int(row[CASES]) for row in rows)


JOBS = [
    job_of("national", f'int(table["{CASES}"].sum())', lambda _: CASES, all_cases),
    region("friuli", "Friuli"),
    region("bolzano", "Bolzano"),
    region("emilia", "Emilia"),
    job_of("ranking", RANKING, active, top_three),
]


def spoil(kind, text, job, chance):
    rows, used = rows_of(text), CASES if job.name != "ranking" else active(rows_of(text))
    if kind == "cut file":
        return text[: chance.randrange(len(text) // 4, len(text) - 1)]
    if kind == "doubled file":
        return text + text.split("\n", 1)[1]
    for row in rows:
        if kind == "unit":
            row[used] = int(row[used]) * 100
        elif kind == "label":
            row[NAME] = row[NAME].upper()
        elif job.name == "national":
            row[used], row["tamponi"] = row["tamponi"], row[used]
        else:
            row[used], row[NAME] = row[NAME], row[used]
    return text_of(rows)


def main():
    chance = random.Random(1)
    kinds = ["cut file", "doubled file", "unit", "label", "swapped columns"]
    spoilt = dict(zip(chance.sample(DAYS[1:], min(SPOILT_DAYS, len(DAYS) - 1)), kinds * SPOILT_DAYS))
    tally, events = Counter(), []
    for day in DAYS:
        text = day.read_text(encoding="utf-8-sig")
        rows = rows_of(text)
        for job in [each for each in JOBS if not each.known]:
            job.mend(rows)
        runs = {job: job.on(day.stem, day.read_bytes()) for job in JOBS}
        if (kind := spoilt.get(day)) and all(run.status == "done" for run in runs.values()):
            # A label matters only to the jobs that pick a region by name.
            job = chance.choice(JOBS[1:4] if kind == "label" else JOBS)
            tally[kind, ending_of(job, job.on(day.stem, spoil(kind, text, job, chance)), rows)] += 1
        for job, run in runs.items():
            if verdict := job.settle(run, day.read_bytes(), rows):
                events.append([verdict, day.stem, job.name, run.said.split("\n")[0]])
                print(*events[-1], file=sys.stderr)
    print(json.dumps({"runs": len(DAYS) * len(JOBS), "events": events, "spoilt": tallied(tally, kinds)}))


main()
