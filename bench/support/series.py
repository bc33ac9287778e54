"""Runs jobs over a series of real files, and judges each run by an answer that is worked out apart."""

import csv
import io
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "test/jobs/checks"))

from forked import Job  # noqa: E402


class Tracked(Job):
    """`code_for` gives the function that knows a list of spellings, and `spellings_in` those that some rows use."""

    def __init__(self, place, name, code_for, spellings_in, answer):
        super().__init__(Path(place) / name, "", path="{period}.csv")
        self.name, self.code_for, self.spellings_in, self.answer, self.known = name, code_for, spellings_in, answer, []

    def mend(self, rows):
        self.known = list(dict.fromkeys([*self.known, *self.spellings_in(rows)]))
        self.code = self.code_for(self.known)

    def on(self, period, content):
        for old in self.folder.iterdir():
            old.unlink()
        self.write(f"{period}.csv", content)
        return self.run(period, dry=True)

    def is_right(self, run, rows):
        result, answer = run.result, self.answer(rows)
        return abs(result - answer) < 0.011 if isinstance(result, float) else result == answer

    def settle(self, run, content, rows):
        """Goes on as a user would: accepts what is right, and otherwise mends the function or the file."""
        is_right = self.is_right(run, rows)
        if is_right:
            self.keep(run, run.findings)
        else:
            self.mend(rows)
            mended = self.on(run.period, content)
            if not self.is_right(mended, rows):
                mended = self.on(run.period, text_of(rows))
            assert self.is_right(mended, rows), (self.name, mended, mended.result, self.answer(rows))
            self.keep(mended, [])
        if run.status == "done":
            return None if is_right else "wrong and done"
        return "held for nothing" if is_right else "held rightly"


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text, newline=""), delimiter=max(",;", key=text.split("\n")[0].count)))


def text_of(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0].keys(), extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def ending_of(job, run, rows):
    """Of a run on a spoilt file, where `rows` are the sound ones."""
    return "caught" if run.status != "done" else "harmless" if job.is_right(run, rows) else "missed"


def tallied(tally, kinds):
    return [[kind, *(tally[kind, end] for end in ("caught", "harmless", "missed"))] for kind in kinds]
