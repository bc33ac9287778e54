"""Runs a job through runtime/job/run.py, as `jarvis jobs run` does, but in a fork of this process.

There is no sandbox and no history, so a run takes a twentieth of a second. The benchmarks use it too.
"""

import calendar
import contextlib
import datetime
import gc
import json
import os
import re
import shutil
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
sys.path[:0] = [str(ROOT), str(ROOT / "runtime/library_tools"), str(ROOT / "runtime")]

from job.facts.cells import Setting  # noqa: E402
from job.facts.naming import Names  # noqa: E402
from job.facts.tables import describe_table  # noqa: E402
from job.run import run  # noqa: E402
from job.stage.copying import Copier  # noqa: E402
from job.stage.layout import Stage  # noqa: E402

import library  # noqa: E402

MOST_EXAMPLES = 40


def days_of(period):
    if re.fullmatch(r"\d{4}-\d\d", period):
        return {"first": f"{period}-01", "last": f"{period}-{calendar.monthrange(*map(int, period.split('-')))[1]}"}
    return {"first": period, "last": period} if re.fullmatch(r"\d{4}-\d\d-\d\d", period) else None


class Run:
    def __init__(self, period, report):
        self.period, self.report, self.result = period, report, report.get("result")
        self.findings = [*report.get("onInputs", []), *report.get("onResult", [])]
        failures = report.get("failures", [])
        is_held = self.findings and all(each["kind"] == "error" for each in failures)
        self.status = "held" if is_held else "failed" if failures else "done"
        self.kinds = sorted({each["kind"] for each in self.findings})
        self.said = "\n".join(each["message"] for each in self.findings or failures)

    def __repr__(self):
        return f"{self.period} {self.status} {self.kinds}: {self.said}"


class Job:
    """In `arguments`, {period} stands for the period: a month, a day, or any other word."""

    def __init__(self, place, code, **arguments):
        self.place, self.code, self.arguments = Path(place), code, arguments
        self.folder = self.place / "folder"
        self.folder.mkdir(parents=True, exist_ok=True)
        self.examples = {}

    def write(self, name, content):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def run(self, period, accept=False, dry=False):
        stage = self.place / "stage"
        shutil.rmtree(stage, ignore_errors=True)
        view = Path(f"{stage}/mirror{self.folder}")
        for folder in (view, stage / "open", stage / "tmp"):
            folder.mkdir(parents=True)
        layer = {"folder": str(self.folder), "view": str(view), "staged": f"mirror{self.folder}"}
        layout = {
            "layers": [layer],
            "folder": str(self.folder),
            "own": [str(ROOT), str(self.place / "library"), str(stage)],
        }
        layout |= dict.fromkeys(["isOverlay", "isConfined", "isMarked"], False)
        (stage / "stage.json").write_text(json.dumps(layout | dict.fromkeys(["state", "private", "guarded"], [])))
        Copier(Stage(str(stage)), None).copy()
        done = Run(period, self.call(stage, view, period))
        if not dry and (done.status == "done" or (accept and "failures" not in done.report)):
            shutil.copytree(view, self.folder, dirs_exist_ok=True)
            self.keep(done, done.findings)
        return done

    def call(self, stage, view, period):
        name = re.search(r"(?m)^def (\w+)", self.code)[1]
        (self.place / "library").mkdir(exist_ok=True)
        (self.place / "library" / f"{name}.py").write_text(self.code)
        request = {
            **{"stage": str(stage), "name": name, "code": [self.code]},
            "arguments": {key: value.format(period=period) for key, value in self.arguments.items()},
            **{"examples": self.nearest_to(period), "days": days_of(period), "date_orders": None},
            **{"is_preview": False, "is_offline": False, "records": None, "clock": None, "attach": []},
            **{"imports": [], "is_packed": False, "parcel": None},
        }
        if os.fork() == 0:
            try:
                os.chdir(view)
                sys.dont_write_bytecode, tempfile.tempdir = True, str(stage / "tmp")
                library.__path__.insert(0, str(self.place / "library"))
                with contextlib.redirect_stdout(None):
                    (stage / "report.json").write_text(json.dumps(run(request), allow_nan=False))
            except BaseException:
                (stage / "report.json").write_text(json.dumps({"crash": traceback.format_exc()}))
            finally:
                os._exit(0)
        os.wait()
        report = json.loads((stage / "report.json").read_text())
        assert "crash" not in report, report["crash"]
        return report

    def nearest_to(self, period):
        def distance(other):
            if not days_of(period):
                return other != period
            ours, theirs = (datetime.date.fromisoformat(days_of(each)["first"]) for each in (period, other))
            return abs(ours - theirs), theirs > ours

        periods = sorted(reversed(self.examples), key=distance)
        return [self.examples[each] | {"is_own": each == period} for each in periods]

    def keep(self, done, accepted):
        record = self.place / f"{done.period}.json"
        record.write_text(json.dumps({"observed": done.report["observed"]}))
        self.examples.pop(done.period, None)
        self.examples[done.period] = {"record": str(record), "days": days_of(done.period), "accepted": accepted}
        for period in list(self.examples)[:-MOST_EXAMPLES]:
            os.remove(self.examples.pop(period)["record"])


def warm_up():
    """So that no fork has to import the reader, or what it first needs for a file that is not UTF-8."""
    with tempfile.NamedTemporaryFile(suffix=".csv") as file, warnings.catch_warnings(action="ignore"):
        file.write("day,shop,amount\n2026-03-14,Café,1.5\n".encode("cp1252"))
        file.flush()
        describe_table(library.read_table(file.name), Setting(Names([], {})))
    gc.freeze()


warm_up()
