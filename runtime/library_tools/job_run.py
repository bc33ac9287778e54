"""One run of a job: checks the files that its arguments name, calls its function under watch, and checks the rest."""

from __future__ import annotations

import json
import os
import warnings
from typing import Any

from exchange import serve
from job_tools.calling import call_job
from job_tools.files import describe_file, digest_of, group_of, named_paths, shown, without_numbers
from job_tools.input_rules import count_files, count_findings, input_findings
from job_tools.judging import Finding
from job_tools.naming import Names
from job_tools.result_rules import describe_output, describe_result, leap_findings, result_findings
from job_tools.tables import Facts, TableReader
from job_tools.undo_log import UndoLog, is_within
from job_tools.watcher import Watcher

#: Of a run's files, so many are read as tables. The others get the checks that any file does.
MOST_TABLES = 40
MOST_OUTPUT_TABLES = 5
LARGEST_OUTPUT_TABLE = 5_000_000
#: These are about the code and its packages, and say nothing of the data.
IGNORED_WARNINGS = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ImportWarning, ResourceWarning)


class JobRun:
    def __init__(self, request: dict[str, Any]) -> None:
        self.request = request
        self.folder = os.getcwd()
        self.examples = [read_json(path)["observed"] for path in request["examples"]]
        self.names = Names(request["sources"], request["arguments"])
        self.reader = TableReader(request["starters"], self.names)
        self.log = UndoLog(request["pending"])
        kept_in = os.path.join(request["pending"], "files")
        self.watcher = Watcher(self.log, kept_in, request["room"], request["own"])
        self.named = {path: name for name, path in named_paths(request["arguments"])}
        self.named_files = list(filter(os.path.isfile, self.named))
        self.inputs: dict[str, Facts] = {}
        #: The number of files in each folder that an argument names.
        self.listed = {name: len(visible_in(path)) for path, name in self.named.items() if self.is_subfolder(path)}

    def run(self) -> dict[str, Any]:
        missing = self.missing_inputs()
        if missing:
            return {"failures": missing, "findings": []}
        findings = self.check_named_inputs()
        if findings and not self.request["goes_on"]:
            return {"findings": findings}

        for path in self.named_files:
            self.watcher.keep(path)
        with warnings.catch_warnings(record=True) as caught, self.watcher.watching():
            warnings.simplefilter("default")
            called = call_job(self.request["name"], self.request["arguments"])
        raised = list({str(each.message): 0 for each in caught if not issubclass(each.category, IGNORED_WARNINGS)})
        observed = self.observe(called["substance"], raised)
        for line in filter(None, [called["printed"], *(f"Warning: {each}" for each in raised + self.input_warnings())]):
            print(line)

        findings += self.wanted(input_findings(observed["inputs"], self.examples, self.names))
        if "error" in called:
            return {
                "failures": [{"kind": "error", "file": None, "message": called["error"]}],
                "findings": unique(findings),
            }
        findings += self.wanted(self.count_findings(observed) + self.sameness(observed["inputs"]))
        on_result = self.wanted(result_findings(observed, self.examples))
        if findings and self.request["goes_on"] and self.examples:
            on_result += self.wanted(leap_findings(observed, self.examples[0]))
        self.warn_if_renamed_copy(observed["inputs"])
        return {
            "result": called["result"],
            "substance": called["substance"],
            "observed": observed,
            "findings": unique(findings),
            "on_result": on_result,
        }

    def wanted(self, findings: list[Finding]) -> list[Finding]:
        return [finding for finding in findings if finding["kind"] not in self.request["off"]]

    def is_subfolder(self, path: str) -> bool:
        return os.path.isdir(path) and not is_within(self.folder, path)

    def input_arguments(self) -> dict[str, bool]:
        """Those that named an input last time, and whether that must be there: one that was also written need not."""
        latest = self.examples[0] if self.examples else {"inputs": [], "outputs": {}, "listed": {}}
        files = {each["group"]: each["path"] not in latest["outputs"] for each in latest["inputs"] if each["is_named"]}
        return {**files, **dict.fromkeys(latest["listed"], True)}

    def missing_inputs(self) -> list[Finding]:
        needed = self.input_arguments()
        absent = [path for path, name in self.named.items() if needed.get(name) and not os.path.exists(path)]
        return [{"kind": "input", "file": shown(path, self.folder), "message": "It is missing."} for path in absent]

    def check_named_inputs(self) -> list[Finding]:
        """Before the function starts, so that one which sends something sends nothing on doubtful input."""
        if not self.examples:
            return []
        latest, known = self.examples[0], self.input_arguments()
        inputs = self.describe([path for path in self.named_files if self.named[path] in known])
        findings = input_findings(inputs, self.examples, self.names)
        findings += count_findings(self.listed, [each["listed"] for each in self.examples], list(latest["listed"]))
        others = [each for each in latest["inputs"] if not each["is_named"]]
        are_unchanged = all(
            os.path.isfile(each["path"]) and digest_of(each["path"]) == each["digest"] for each in others
        )
        if inputs and are_unchanged and not (others and latest["has_listed"]):
            findings += self.sameness(inputs + others)
        return self.wanted(findings)

    def describe(self, paths: list[str]) -> list[Facts]:
        """As they were before the function changed them. New and changed files are the first to be read as tables."""
        known = {each["digest"]: each for example in self.examples[:1] for each in example["inputs"]}
        for path in sorted(set(paths) - set(self.inputs), reverse=True):
            source = self.watcher.copies.get(path, path)
            if not os.path.isfile(source) or not os.access(source, os.R_OK):
                continue
            has_room = sum("tables" in each for each in self.inputs.values()) < MOST_TABLES
            earlier = known.get(digest_of(source)) if has_room and path not in self.named else None
            facts = earlier or describe_file(source, self.reader if has_room else None)
            name = shown(path, self.folder)
            group = self.named.get(path) or group_of(name)
            self.inputs[path] = {**facts, "path": name, "group": group, "is_named": path in self.named}
        return [self.inputs[path] for path in sorted(paths) if path in self.inputs]

    def observe(self, result: Any, raised: list[str]) -> Facts:
        written = self.log.written()
        # A library in C reads without Python's knowing, so a named file that was not written counts as read.
        unseen = [path for path in self.named_files if os.path.realpath(path) not in written]
        inputs = self.describe(list({*self.watcher.used, *unseen, *self.inputs}))
        outputs = {shown(path, self.folder): digest_of(path) for path in written}
        is_only_a_name = isinstance(result, str) and shown(os.path.abspath(result), self.folder) in outputs
        parts = describe_result("" if is_only_a_name else result)
        for path in [each for each in written if os.path.getsize(each) <= LARGEST_OUTPUT_TABLE][:MOST_OUTPUT_TABLES]:
            for table in describe_file(path, self.reader).get("tables", [])[:1]:
                parts |= describe_output(without_numbers(shown(path, self.folder)), table)
        tables = [table for file in inputs for table in file.get("tables", [])]
        used_folders = {
            name for path, name in self.named.items() if any(is_within(each, path) for each in self.watcher.used)
        }
        return {
            "inputs": inputs,
            "outputs": outputs,
            "parts": parts,
            "warnings": raised,
            "unused_columns": sorted(
                {name for table in tables for name in set(table["columns"]) - set(self.names.among(table["columns"]))}
            ),
            "listed": {name: count for name, count in self.listed.items() if name in used_folders},
            "has_listed": self.watcher.has_listed,
            "is_complete": self.watcher.is_complete,
        }

    def input_warnings(self) -> list[str]:
        tables = [table for file in self.inputs.values() for table in file.get("tables", [])]
        return [message for table in tables for message in table["warnings"]]

    def count_findings(self, observed: Facts) -> list[Finding]:
        earlier = [count_files(each["inputs"]) for each in self.examples]
        has_counted = self.examples and self.examples[0]["listed"]
        return (
            []
            if has_counted or not earlier
            else count_findings(count_files(observed["inputs"]), earlier, list(earlier[0]))
        )

    def warn_if_renamed_copy(self, inputs: list[Facts]) -> None:
        earlier = {each["digest"]: each["path"] for example in self.examples for each in example["inputs"]}
        for file in inputs:
            if file["is_named"] and earlier.get(file["digest"], file["path"]) != file["path"]:
                print(f"Warning: {file['path']} holds just what {earlier[file['digest']]} did.")

    def sameness(self, inputs: list[Facts]) -> list[Finding]:
        before = self.examples[0]["inputs"] if self.examples else []
        if not inputs or sorted(each["digest"] for each in inputs) != sorted(each["digest"] for each in before):
            return []
        return [{"kind": "same_input", "file": inputs[0]["path"], "message": "The input is the same as last time."}]


def visible_in(folder: str) -> list[str]:
    return [name for name in os.listdir(folder) if not name.startswith(".")] if os.access(folder, os.R_OK) else []


def read_json(path: str) -> Any:
    with open(path, encoding="utf-8") as file:
        return json.load(file)


def unique(findings: list[Finding]) -> list[Finding]:
    return list({(each["file"], each["message"]): each for each in findings}.values())


if __name__ == "__main__":
    serve(lambda **request: JobRun(request).run())
