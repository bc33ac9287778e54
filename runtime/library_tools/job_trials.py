"""Calls a job's function on copies of its examples, each in a process and a folder of its own."""

from __future__ import annotations

import contextlib
import importlib
import json
import os
import shutil
import sys
from typing import Any

from exchange import serve
from job_tools.calling import call_job
from job_tools.result_rules import describe_result
from job_tools.undo_log import is_within
from job_tools.watcher import WRITING, kept_name


def trials(name: str, folder: str, examples: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """`folder` is the job's own. The working folder is a scratch one."""
    # Forking after the import pays for it once.
    with contextlib.suppress(Exception):
        getattr(importlib.import_module("library"), name)
    return [trial(name, folder, os.path.abspath(str(index)), **example) for index, example in enumerate(examples)]


def trial(name: str, folder: str, place: str, files: str, arguments: dict[str, Any]) -> dict[str, Any]:
    if os.path.isdir(files):
        shutil.copytree(files, place)
    here, answer = os.path.join(place, "folder"), f"{place}.json"
    os.makedirs(here, exist_ok=True)
    if (child := os.fork()) == 0:
        try:
            os.chdir(here)
            with open(answer, "w", encoding="utf-8") as file:
                sys.addaudithook(lambda event, details: guard(event, details, folder, place))
                called = call_job(name, relocated(arguments, folder, place))
                text = json.dumps({**called, "parts": describe_result(called["substance"])})
                for copy, original in ((here, folder), (os.path.join(place, "elsewhere"), "")):
                    text = text.replace(json.dumps(copy)[1:-1], json.dumps(original)[1:-1])
                file.write(text)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    with open(answer, encoding="utf-8") as file:
        return dict(json.loads(file.read() or '{"error": "It did not return."}'))


def relocated(value: Any, folder: str, place: str) -> Any:
    """A path that leads out of the job's folder, or to it by its full name, now leads to the copy."""
    if isinstance(value, dict):
        return {key: relocated(item, folder, place) for key, item in value.items()}
    if isinstance(value, list):
        return [relocated(item, folder, place) for item in value]
    if not isinstance(value, str) or not value.startswith(("/", "~/", "../")):
        return value
    path = os.path.normpath(os.path.join(folder, os.path.expanduser(value)))
    copy = os.path.join(place, kept_name(path, folder))
    return copy if os.path.isdir(os.path.dirname(copy)) else value


def guard(event: str, details: tuple[Any, ...], folder: str, place: str) -> None:
    """The sandbox refuses these as well. This is for where there is none."""
    if event in ("socket.connect", "socket.sendto"):
        raise PermissionError("An example is tried with no network.")
    is_write = event in ("os.remove", "os.rename", "os.rmdir") or (event == "open" and details[2] & WRITING)
    for given in details[: 2 if event == "os.rename" else 1] if is_write else []:
        path = "" if isinstance(given, int) else os.path.abspath(os.fsdecode(given))
        if is_within(path, folder) and not is_within(path, place):
            raise PermissionError("An example is tried without writing to the job's folder.")


if __name__ == "__main__":
    serve(trials)
