"""Runs the tests of many drafts in three runs of pytest, and names those that plainly pass the gate."""

from __future__ import annotations

import ast
import contextlib
import importlib
import io
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

from exchange import serve
from read_signatures import library_names
from stand_ins import stand_ins

# The library's own loader looks for edits at each import, which takes long among thousands of functions.
LOADER = """
import importlib
__path__.append({library!r})
def __getattr__(name):
    try:
        globals()[name] = getattr(importlib.import_module("library." + name), name)
    except ModuleNotFoundError as error:
        raise AttributeError(name) from error
    return globals()[name]
"""


def gate_many(library: str, code: dict[str, str], tests: dict[str, str]) -> list[str]:
    os.environ.pop("JARVIS_CALLS", None)
    # All stand-ins go in together, so a test that calls a second function could fail for that one's sake.
    tests = {name: source for name, source in tests.items() if library_names(ast.parse(source)) == [name]}
    outcomes = run_all(library, code, tests)
    passing = outcomes.passed - outcomes.failed
    idle = {name: list(stand_ins(code[name], name).values()) for name in passing}
    for place in (0, -1):
        sources = {**code, **{name: each[place] for name, each in idle.items()}}
        passing &= run_all(library, sources, {name: tests[name] for name in passing}).refuted
    return sorted(passing)


class Outcomes:
    """The functions that have a test which passed, one which failed, and one which failed on an assert."""

    def __init__(self) -> None:
        self.passed: set[str] = set()
        self.failed: set[str] = set()
        self.refuted: set[str] = set()

    def pytest_runtest_makereport(self, item: Any, call: Any) -> None:
        name = item.path.stem.removeprefix("test_")
        if call.excinfo:
            self.failed.add(name)
            # An error in the test's own lines, as when it indexes None, is a check of the result too.
            if call.excinfo.errisinstance(Exception) and "not raised" not in str(call.excinfo.value):
                self.refuted.add(name)
        elif call.when == "call":
            self.passed.add(name)


def run_all(library: str, code: dict[str, str], tests: dict[str, str]) -> Outcomes:
    outcomes = Outcomes()
    if not tests:
        return outcomes
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        stage = Path(folder)
        for each in ("library", "tests", "work"):
            (stage / each).mkdir()
        files = {f"library/{name}.py": source for name, source in code.items()}
        files |= {f"tests/test_{name}.py": source for name, source in tests.items()}
        for file, source in {**files, "library/__init__.py": LOADER.format(library=library)}.items():
            (stage / file).write_text(source, encoding="utf-8")
        sys.path.insert(0, folder)
        os.chdir(stage / "work")
        options = ["--tb=no", "--assert=plain", "-p", "no:cacheprovider", "-c", os.devnull, "--noconftest", "-s"]
        arguments = [*options, "--continue-on-collection-errors", "--rootdir", folder, str(stage / "tests")]
        importlib.import_module("pytest").main(arguments, plugins=[outcomes])
        os.chdir(stage.parent)
    for module in [each for each in sys.modules if each.split(".")[0] == "library" or each.startswith("test_")]:
        del sys.modules[module]
    return outcomes


if __name__ == "__main__":
    sys.dont_write_bytecode = True
    serve(gate_many)
