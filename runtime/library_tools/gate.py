"""Runs a draft's tests in a package that lies over the real library, so that nothing is saved yet."""

from __future__ import annotations

import ast
import contextlib
import importlib
import importlib.util
import io
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from exchange import serve
from packages import imported_packages
from stand_ins import stand_ins, with_result_replaced


def gate(library: str, name: str, code: str, tests: str | None, others: dict[str, str]) -> dict[str, Any]:
    """`others` are the saved tests that the draft might break, by the name of their function."""
    if importlib.util.find_spec("pytest") is None:
        return {"problem": f"pytest is missing from {sys.executable}. The user must install it there."}
    os.environ.pop("JARVIS_CALLS", None)
    broken = {}
    for other, source in others.items():
        failed, report = run_tests(library, {name: code}, other, source)
        if failed and failed - run_tests(library, {}, other, source)[0]:
            broken[other] = report
    problem = None if tests is None else weakness(library, name, code, tests)
    return {"problem": problem, "broken": broken, "packages": imported_packages(ast.parse(code))}


def weakness(library: str, name: str, code: str, tests: str) -> str | None:
    failed, report = run_tests(library, {name: code}, name, tests)
    print(report, end="")
    if failed:
        return "The tests did not pass."
    sources = stand_ins(code, name)
    for result, source in sources.items():
        if not run_tests(library, {name: source}, name, tests, "-x")[0]:
            return f"The tests are too weak: they still pass when {name} only returns {result}. Assert exact values."
    if len(sources) > 1 and only_expects_errors(library, name, code, tests, sources["None"]):
        return f"The tests only expect exceptions, so no test checks a result. Assert what {name} returns."
    return None


def only_expects_errors(library: str, name: str, code: str, tests: str, idle: str) -> bool:
    """Tests that pass when the result is thrown away are still sound if they check what the function does."""
    if run_tests(library, {name: with_result_replaced(code, name, "return None")}, name, tests, "-x")[0]:
        return False
    never_returning = with_result_replaced(code, name, "raise SystemExit('It returned.')")
    if not run_tests(library, {name: never_returning}, name, tests, "-x")[0]:
        return True
    failed, report = run_tests(library, {name: idle}, name, tests, "--tb=line", "-r", "N")
    return len(re.findall(r"(?m)^\S+:\d+: .*(?:DID NOT RAISE|not raised)", report)) >= len(failed)


class Failures:
    def __init__(self) -> None:
        self.names: set[str] = set()

    def pytest_runtest_logreport(self, report: Any) -> None:
        if report.failed:
            self.names.add(report.nodeid)


def run_tests(library: str, drafts: dict[str, str], name: str, tests: str, *flags: str) -> tuple[set[str], str]:
    """Gives what failed, and pytest's report. Tests start in an empty folder, away from the user's files."""
    import pytest

    failures, report = Failures(), io.StringIO()
    path, environment = list(sys.path), dict(os.environ)
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(report):
        stage = Path(folder)
        lay_over(library, drafts, stage)
        test_file = stage / f"test_{name}.py"
        test_file.write_text(tests, encoding="utf-8")
        (stage / "work").mkdir()
        os.chdir(stage / "work")
        options = ["-q", "--tb=short", "--disable-warnings", "-p", "no:cacheprovider", "-c", os.devnull, "--noconftest"]
        status = pytest.main([*options, *flags, "--rootdir", folder, str(test_file)], plugins=[failures])
        os.chdir(stage.parent)
    # Runs share a process, so that pytest and heavy packages load only once.
    for module in [each for each in sys.modules if each.split(".")[0] in ("library", test_file.stem)]:
        del sys.modules[module]
    sys.path[:] = path
    os.environ.clear()
    os.environ.update(environment)
    failed = failures.names or (set() if status == 0 else {"collection"})
    return failed, report.getvalue().replace(f"{folder}/", "").replace("../", "")


def lay_over(library: str, drafts: dict[str, str], stage: Path) -> None:
    overlay = stage / "library"
    overlay.mkdir()
    loader = Path(library, "__init__.py").read_text(encoding="utf-8")
    (overlay / "__init__.py").write_text(f"{loader}\n__path__.append({library!r})\n", encoding="utf-8")
    for name, code in drafts.items():
        (overlay / f"{name}.py").write_text(code, encoding="utf-8")
    sys.path.insert(0, str(stage))
    os.environ["PYTHONPATH"] = os.pathsep.join([str(stage), os.environ.get("PYTHONPATH", "")])
    importlib.invalidate_caches()


if __name__ == "__main__":
    serve(gate)
