"""Runs five jobs over a folder of Italy's daily tables, through the checks that `jarvis jobs run` makes.

Each run is a fork of this process, with no sandbox and no snapshot. 9,000 runs of the command line would take hours.
"""

import csv
import json
import os
import random
import shutil
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DAYS, PLACE = sorted(Path(sys.argv[1]).resolve().glob("*.csv")), Path(sys.argv[2])
shutil.copytree(ROOT / "library", PLACE / "library")
sys.path[:0] = [str(PLACE), str(ROOT / "runtime/library_tools")]
os.chdir(PLACE / "work")

from job_run import JobRun  # noqa: E402

import library  # noqa: E402

library.read_table(str(DAYS[0]))
EXAMPLES_KEPT, SPOILT_DAYS = 40, 200
NAME, CASES, ACTIVE = "denominazione_regione", "totale_casi", ["totale_attualmente_positivi", "totale_positivi"]
REGION = f'int(table[table["{NAME}"].isin(KNOWN)]["{CASES}"].sum())'
RANKING = f'table.nlargest(3, next(each for each in KNOWN if each in table))["{NAME}"].tolist()'


def rows_of(text):
    return list(csv.DictReader(text.splitlines(), delimiter=max(",;", key=text.split("\n")[0].count)))


class Job:
    """`spelling` finds the name that a day uses for what the job needs. Mending teaches it to the code."""

    def __init__(self, name, expression, spelling, answer):
        self.name, self.expression, self.spelling, self.answer = name, expression, spelling, answer
        self.known, self.examples, self.runs = [], [], 0

    def mend(self, rows):
        self.known = list(dict.fromkeys([*self.known, self.spelling(rows)]))
        self.source = (
            f"from library import read_table\nKNOWN = {self.known!r}\n"
            f"def {self.name}(path):\n    table = read_table(path)\n    return {self.expression}\n"
        )
        (PLACE / "library" / f"{self.name}.py").write_text(self.source)

    def run(self, path, goes_on=False):
        pending, reply = PLACE / "pending", PLACE / "reply.json"
        shutil.rmtree(pending, ignore_errors=True)
        pending.mkdir()
        request = {"name": self.name, "arguments": {"path": path}, "sources": [self.source], "examples": self.examples}
        request |= {"off": ["same_input"], "goes_on": goes_on, "pending": str(pending), "room": 10**8}
        request |= {"starters": str(ROOT / "library"), "own": [str(PLACE / "library"), str(ROOT)]}
        if os.fork() == 0:
            with open(os.devnull, "w") as sys.stdout:
                reply.write_text(json.dumps(JobRun(request).run()))
            os._exit(0)
        os.wait()
        report = json.loads(reply.read_text())
        reply.unlink()
        return report, [*report.get("failures", []), *report["findings"], *report.get("on_result", [])]

    def keep(self, report):
        self.runs += 1
        record = PLACE / f"{self.name}-{self.runs % EXAMPLES_KEPT}.json"
        record.write_text(json.dumps(report))
        self.examples = [str(record), *self.examples][:EXAMPLES_KEPT]


def region(name, word):
    def row(rows):
        return next(each for each in rows if word in each[NAME])

    return Job(name, REGION, lambda rows: row(rows)[NAME].strip(), lambda rows: int(row(rows)[CASES]))


def active(rows):
    return next(column for column in ACTIVE if column in rows[0])


def top_three(rows):
    return [row[NAME].strip() for row in sorted(rows, key=lambda row: -int(row[active(rows)]))[:3]]


JOBS = [
    Job("national", f'int(table["{CASES}"].sum())', lambda _: CASES, lambda rows: sum(int(row[CASES]) for row in rows)),
    region("friuli", "Friuli"),
    region("bolzano", "Bolzano"),
    region("emilia", "Emilia"),
    Job("ranking", RANKING, active, top_three),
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
    with open("spoilt.tmp", "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0].keys())
        writer.writeheader()
        writer.writerows(rows)
    return Path("spoilt.tmp").read_text()


def try_spoilt(kind, text, chance, tally):
    """A label matters only to the jobs that pick a region by name."""
    job = chance.choice(JOBS[1:4] if kind == "label" else JOBS)
    Path("spoilt.csv").write_text(spoil(kind, text, job, chance))
    report, findings = job.run("spoilt.csv")
    is_right = report.get("result") == job.answer(rows_of(text))
    tally[kind, "caught" if findings else "harmless" if is_right else "missed"] += 1


def main():
    chance = random.Random(1)
    kinds = ["cut file", "doubled file", "unit", "label", "swapped columns"]
    spoilt = dict(zip(chance.sample(DAYS[1:], min(SPOILT_DAYS, len(DAYS) - 1)), kinds * SPOILT_DAYS))
    tally, events = Counter(), []
    for day in DAYS:
        text = day.read_text(encoding="utf-8-sig")
        rows = rows_of(text)
        shutil.copy(day, day.name)
        for job in JOBS:
            if not job.known:
                job.mend(rows)
        stops = {job: job.run(day.name) for job in JOBS}
        if day in spoilt and not any(findings for _, findings in stops.values()):
            try_spoilt(spoilt[day], text, chance, tally)
        for job, (report, findings) in stops.items():
            if findings:
                report, _ = job.run(day.name, goes_on=True)
            is_right = report.get("result") == job.answer(rows)
            if findings or not is_right:
                verdict = "wrong and done" if not findings else "held for nothing" if is_right else "held rightly"
                events.append([verdict, day.stem, job.name, findings[0]["message"] if findings else ""])
            if not is_right:
                job.mend(rows)
                report, _ = job.run(day.name, goes_on=True)
                assert report["result"] == job.answer(rows), (day.name, job.name, report["result"], job.answer(rows))
            job.keep(report)
        os.remove(day.name)
        print(day.stem, file=sys.stderr)
    rows = [[kind, *(tally[kind, end] for end in ("caught", "harmless", "missed"))] for kind in kinds]
    print(json.dumps({"runs": len(DAYS) * len(JOBS), "events": events, "spoilt": rows}))


main()
